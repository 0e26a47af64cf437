"""The documentation's Python examples run, and its links lead somewhere."""

import re
from dataclasses import fields

import pytest

from mvcodec import Config
from mvcodec.config import schema
from tests.support import ROOT, scene, write_clip

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def examples(page):
    return re.findall(r"```python\n(?!# file)(.*?)```", page.read_text(), re.DOTALL)


@pytest.mark.parametrize("page", [p for p in PAGES if examples(p)], ids=lambda page: page.stem)
def test_python_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_clip("in.y4m", scene())
    exec("\n".join(examples(page)), {})


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_resolve(page):
    targets = re.findall(r"\]\(([^)#]+)[^)]*\)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_setting_is_documented():
    text = (ROOT / "docs/configuration.md").read_text()
    sections = (Config, schema.Lookahead, schema.Motion, schema.Decision)
    keys = [item.name for section in sections for item in fields(section) if item.metadata]
    assert [key for key in keys if f"{key}`" not in text] == []
