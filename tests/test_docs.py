"""The documentation's examples run, and its links lead somewhere."""

import re
import runpy
import shlex
from dataclasses import fields
from pathlib import Path

import pytest

import mvcodec
from mvcodec import Config
from mvcodec.config import schema
from mveval.cli import command as mveval
from tests.support import ROOT, run, scene, write_clip

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page):
    """Each example's language, the file that it stands for if it names one, and its text."""
    return re.findall(
        r"```(python|yaml|sh)\n(?:# file: (\S+)\n)?(.*?)```", page.read_text(), re.DOTALL
    )


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """With the files that examples take for granted."""
    monkeypatch.chdir(tmp_path)
    write_clip("in.y4m", scene())
    write_clip("in.yuv", scene(352, 288, 4))
    for name, mode in (("out.bin", "split"), ("out.m1v", "standard")):
        mvcodec.encode("in.y4m", name, mode=mode)
    return tmp_path


def run_lines(text):
    for line in text.splitlines():
        words = shlex.split(line, comments=True)
        if words and words[0] in ("mvenc", "mvdec", "mveval"):
            redirected = words[-2:-1] == [">"]
            printed = run(*words[: -2 if redirected else None]).stdout
            if redirected:
                Path(words[-1]).write_bytes(printed)


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p)], ids=lambda page: page.stem)
def test_examples_run(page, folder):
    names = {}
    for language, file, text in blocks(page):
        if file:
            (folder / file).write_text(text)
        elif language == "python":
            exec(text, names)
        elif language == "sh":
            run_lines(text)


@pytest.mark.parametrize("name", ["mvenc", "mvdec", *(f"mveval {n}" for n in mveval.commands)])
def test_examples_in_help_run(name, folder):
    (folder / "plan.yaml").write_text("{clips: [in.y4m], encoders: {fast: {}}, vmaf: false}")
    (folder / "clips").mkdir()
    for clip in ("salesman", "akiyo", "trevor", "tennis"):
        write_clip(f"clips/{clip}.y4m", scene())
    examples = re.split("Examples?:", run(*name.split(), "--help").stdout.decode())[1]
    assert name in examples
    run_lines(examples)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_resolve(page):
    targets = re.findall(r"\]\(([^)#]+)[^)]*\)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_setting_is_documented():
    text = (ROOT / "docs/configuration.md").read_text()
    sections = (Config, schema.Lookahead, schema.Motion, schema.Decision, schema.Player, schema.Asp)
    keys = [item.name for section in sections for item in fields(section) if item.metadata]
    assert [key for key in keys if f"{key}`" not in text] == []


def test_the_reference_page_is_what_its_script_prints():
    page = runpy.run_path(str(ROOT / "scripts/reference.py"))["page"]()
    assert page == (ROOT / "docs/reference.md").read_text()
    assert "|  |" not in page  # everything is described
