import io
import sys
from functools import partial

import tqdm

import mvcodec
from mvcodec.commands.running import progress_bar
from tests.support import scene


def test_the_bar_has_a_total_and_names_each_pass(monkeypatch, caplog):
    caplog.set_level("INFO", "mvcodec")
    terminal = type("Terminal", (io.StringIO,), {"isatty": lambda _: True})()
    monkeypatch.setattr(sys, "stderr", terminal)
    eager = partial(tqdm.tqdm, mininterval=0)
    monkeypatch.setattr(tqdm, "tqdm", lambda **options: eager(**options | {"delay": 0}))
    with progress_bar(name="encoding") as progress:
        mvcodec.encode(scene(), bitrate="100k", progress=progress)
    drawn = terminal.getvalue().split("\r")
    for name in ("pass 1 of 2", "pass 2 of 2"):
        assert any(line.startswith(name) and " 3/12 " in line for line in drawn)
