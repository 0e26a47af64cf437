"""Each report is one page that loads nothing, and in which a user's names stay text."""

import base64
from html.parser import HTMLParser
from xml.etree import ElementTree

import click
import numpy as np
import pytest
import yaml

import mvcodec
from mveval.cli import command
from mveval.pictures import vectors_as_svg
from mveval.plots import plot
from tests.support import run, scene, write_clip

NAME = '<script>$\\frac$ \u52d5"&.y4m'


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for key, value in attributes if key in ("src", "href")]

    def handle_data(self, data):
        self.text += data


@pytest.mark.parametrize(
    "arguments",
    [
        ("compare", NAME, "out.bin", NAME),
        ("motion", NAME, "--search", "three-step", "--study", "searches", "--study", "noise"),
        ("sweep", "plan.yaml", "-j", 1),
    ],
    ids=lambda arguments: arguments[0],
)
def test_report(arguments, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    mvcodec.encode(write_clip(NAME, scene(frames=4)), "out.bin")
    plan = {"clips": ["*.y4m"], "vmaf": False, "decoder": "mvdec", "encoders": {"a": {}, "<b>": {}}}
    (tmp_path / "plan.yaml").write_text(yaml.safe_dump(plan | {"points": [4, 9]}))
    run("mveval", *arguments, "--report", "out.html")
    page = Page((tmp_path / "out.html").read_text("utf-8"))
    assert NAME.removesuffix(".y4m") in page.text
    assert not {"script", "b"} & set(page.tags)
    assert page.tags.count("img") > page.tags.count("figure") >= 2
    assert "table" in page.tags
    assert all(link.startswith("data:image/") for link in page.links)
    vector = (link.partition(",")[2] for link in page.links if link.startswith("data:image/svg"))
    drawn = "".join("".join(ElementTree.fromstring(base64.b64decode(v)).itertext()) for v in vector)
    assert "PSNR, dB" in drawn
    assert "psnr_" not in drawn


def test_series_differ_without_colour_and_keep_their_look_in_every_panel():
    curves = {str(number): [(0, 0), (1, number)] for number in range(8)}
    first, second = plot({"a": curves, "b": {"7": curves["7"]}}, "x", "y").axes
    looks = [(line.get_marker(), line.get_linestyle()) for line in (*first.lines, *second.lines)]
    assert len(set(looks)) == 8
    assert looks[8] == looks[7]


def test_an_arrow_runs_from_its_blocks_centre_to_its_match():
    vectors = np.float32([[[np.nan, np.nan], [3, -2]]])
    path = ElementTree.fromstring(vectors_as_svg(np.zeros((16, 32), np.uint8), vectors, 16))[1]
    assert path.get("d").startswith("M24.0 8.0L27.0 6.0L")
    assert path.get("d").count("M") == 1


def test_help_describes_every_command_and_option():
    assert "..." not in command.get_help(click.Context(command)).partition("Commands:")[2]
    options = [
        p for c in command.commands.values() for p in c.params if isinstance(p, click.Option)
    ]
    assert [option.name for option in options if not (option.help or "")[:1].isalpha()] == []
