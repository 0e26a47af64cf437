import hashlib
import io
import subprocess
import sys

import imageio.v3 as imageio
import numpy as np
import pytest

import mvcodec
from tests.support import command_line, ffmpeg, raw, run, scene

STREAM = mvcodec.encode(scene(), mode="baseline", bframes=0).data
FRAMES = list(mvcodec.decode(STREAM))
MD5 = hashlib.md5(raw(FRAMES)).hexdigest()


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in.bin").write_bytes(STREAM)
    return tmp_path


def test_a_pipe_gets_y4m():
    done = run("mvdec", "--skip", 2, "--frames", 3, "-", "-", data=STREAM)
    assert raw(mvcodec.read_video(io.BytesIO(done.stdout))) == raw(FRAMES[2:5])


def test_md5_is_of_the_raw_frames():
    assert run("mvdec", "--md5", "in.bin").stdout.decode() == MD5 + "\n"
    run("mvdec", "--verify", MD5.upper(), "in.bin")
    assert MD5 in run("mvdec", "--verify", 32 * "0", "in.bin", status=1).stderr


def test_images_have_the_colours_that_ffmpeg_shows(folder):
    run("mvdec", "--frames", 2, "in.bin", "%03d.png")
    assert sorted(path.name for path in folder.glob("*.png")) == ["000.png", "001.png"]
    theirs = ffmpeg("-i", "in.bin", "-frames:v", 1, "-f", "rawvideo", "-pix_fmt", "rgb24", "-")
    difference = imageio.imread("000.png").ravel().astype(int) - np.frombuffer(theirs, np.uint8)
    assert np.abs(difference).mean() < 2


def test_a_truncated_stream_gives_all_it_can(folder):
    assert "picture 11" in run("mvdec", "-", "out.yuv", data=STREAM[:-20], status=1).stderr
    assert (folder / "out.yuv").read_bytes() == raw(FRAMES[:11])


def test_what_is_no_stream_is_refused(folder):
    assert "no MPEG video" in run("mvdec", "-", "out.yuv", data=b"some text", status=1).stderr
    assert not (folder / "out.yuv").exists()


def test_a_closed_pipe_ends_it_without_a_traceback(folder):
    (folder / "long.bin").write_bytes(20 * STREAM)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command_line("mvdec", "long.bin", "-"), **pipes) as process:
        process.stdout.close()
        assert (
            process.stderr.read()
            == b"mvdec: error: standard output: cannot write it: broken pipe\n"
        )
    assert process.returncode == 1


def test_decoding_loads_neither_the_config_nor_the_encoder(tmp_path):
    command = [sys.executable, "-X", "importtime", "-m", "mvdec", "-", tmp_path / "out.yuv"]
    loaded = subprocess.run(command, input=STREAM, capture_output=True, check=True).stderr.split()
    assert b"mvcodec.engine.decoder" in loaded
    assert not {b"yaml", b"mvcodec.config", b"mvcodec.engine.loop"} & set(loaded)
