"""Each report is one page that loads nothing, and in which a user's names stay text."""

from html.parser import HTMLParser

import pytest
import yaml

import mvcodec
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
        ("compare", NAME, "out.bin"),
        ("compare", NAME, "out.bin", NAME),
        ("motion", NAME, "--search", "three-step"),
        ("sweep", "plan.yaml", "-j", 1),
    ],
    ids=lambda arguments: f"{arguments[0]}{len(arguments)}",
)
def test_report(arguments, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    mvcodec.encode(write_clip(NAME, scene(frames=4)), "out.bin")
    plan = {"clips": ["*.y4m"], "vmaf": False, "decoder": "mvdec", "encoders": {"a": {}, "<b>": {}}}
    (tmp_path / "plan.yaml").write_text(yaml.safe_dump(plan))
    run("mveval", *arguments, "--report", "out.html")
    page = Page((tmp_path / "out.html").read_text("utf-8"))
    assert NAME.removesuffix(".y4m") in page.text
    assert not {"script", "b"} & set(page.tags)
    assert page.tags.count("img") > page.tags.count("figure") >= 2
    assert "table" in page.tags
    assert all(link.startswith("data:image/png") for link in page.links)
