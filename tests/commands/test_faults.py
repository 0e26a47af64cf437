"""Limits, and failures of the surroundings: each ends promptly, in one line, with no stray file."""

import os
import resource
import signal
import struct
import zlib

import pytest

import mvcodec
from mvcodec.syntax.bits import BitWriter
from tests.support import noise, run, scene, write_clip


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    mvcodec.encode(write_clip("in.y4m", noise(128, 96, 8)), "in.bin")
    return tmp_path


def capped(kind, limit):
    def apply():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(kind, (limit, limit))

    return {"preexec_fn": apply, "timeout": 60}


@pytest.mark.parametrize(
    "command",
    [
        *(f"mvenc in.y4m out.{suffix}" for suffix in ("bin", "mpg", "mp4", "mkv")),
        "mvenc -q 31 --recon out.y4m in.y4m other.bin",
        "mvdec in.bin out.yuv",
        "mvdec in.bin out%d.png",
        "mvdec in.bin out.gif",
        "mveval synth pan out.y4m",
    ],
)
def test_a_full_disk_leaves_the_earlier_file(command, folder):
    earlier = folder / next(word for word in command.split() if "out" in word).replace("%d", "0")
    earlier.write_text("earlier")
    before = set(folder.iterdir())
    done = run(*command.split(), status=1, **capped(resource.RLIMIT_FSIZE, 20_000))
    assert "cannot write it" in done.stderr
    assert (set(folder.iterdir()), earlier.read_text()) == (before, "earlier")


@pytest.mark.parametrize(
    "command",
    ["mvenc in.y4m {}/a.mpg", "mvdec in.bin {}/%d.png", "mvenc in.y4m a.bin --stats {}/a"],
)
@pytest.mark.parametrize("place", ["absent", "in.bin", "locked"])
def test_an_unwritable_folder(command, place, folder):
    (folder / "locked").mkdir(0o555)
    if place == "locked" and os.access("locked", os.W_OK):
        pytest.skip("this user may write anywhere")
    assert "cannot write it" in run(*command.format(place).split(), status=1).stderr
    assert len(list(folder.rglob("*"))) == 3


def huge_png():
    def chunk(data):
        return struct.pack(">I", len(data) - 4) + data + struct.pack(">I", zlib.crc32(data))

    header = chunk(b"IHDR" + struct.pack(">IIBBBBB", 12000, 12000, 8, 2, 0, 0, 0))
    return b"\x89PNG\r\n\x1a\n" + header + chunk(b"IDAT" + zlib.compress(b"")) + chunk(b"IEND")


def huge_mpeg4():
    layer = BitWriter().put(1 << 1, 10).put(1, 4).put(0, 3).marker().put(25, 16).marker().put(0, 1)
    layer.marker().put(8191, 13).marker().put(8191, 13).marker().put(0b010001100, 9)
    return (
        mvcodec.encode(scene(frames=1), format="mpeg4").data.split(b"\0\0\1\x20")[0]
        + b"\0\0\1\x20"
        + layer.stuffed()
    )


LAUGHS = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(60))
BEYOND = {
    "big.y4m": (b"YUV4MPEG2 W60000 H60000\nFRAME\n", "1 to 4095"),
    "big.png": (huge_png(), "over 4095"),
    "big.m4v": (huge_mpeg4(), "1 to 4095"),
    "aliases.yaml": (LAUGHS.encode(), "with aliases expanded"),
    "cycle.yaml": (b"a: &a [*a]", "with aliases expanded"),
    "deep.yaml": (b"[" * 900_000, "not valid YAML"),
    "long.yaml": (b"#" * 2_000_000, "limit of 1 MB"),
}


@pytest.mark.parametrize("name", BEYOND)
def test_what_is_past_a_limit_is_refused_under_a_cap_on_memory(name, folder):
    data, message = BEYOND[name]
    (folder / name).write_bytes(data)
    arguments, status = (("--config", name, "in.y4m"), 2) if "yaml" in name else ((name,), 1)
    assert (
        message
        in run(
            "mvenc", *arguments, "out.bin", status=status, **capped(resource.RLIMIT_AS, 600 << 20)
        ).stderr
    )
