"""`mveval compare` pairs stored frames, and compares like with like."""

import json

import pytest

import mvcodec
from tests.support import ffmpeg, run, scene, write_clip


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_clip("in.y4m", scene())


def score(*arguments):
    return json.loads(run("mveval", "compare", "--json", *arguments).stdout)["psnr_yuv"]


def test_a_gap_in_the_timestamps_moves_no_frame():
    gap = ("-vf", "setpts='(N+3*gte(N,4))/30/TB'", "-fps_mode", "passthrough", "-c:v", "ffv1")
    ffmpeg("-i", "in.y4m", *gap, "gap.mkv")
    assert score("in.y4m", "gap.mkv") == 100


def test_a_change_of_matrix_or_orientation_is_no_error():
    ffmpeg("-f", "lavfi", "-i", "smptehdbars=s=96x64:d=0.2", "-qp", 0, "a.mp4")
    ffmpeg("-display_rotation", 90, "-i", "a.mp4", "-c", "copy", "in.mp4")
    ffmpeg("-i", "in.mp4", "stored.y4m")
    mvcodec.encode("in.mp4", "out.m1v", qp=1, recon="out.y4m")
    mvcodec.encode("in.mp4", "out.m2v", qp=1)
    assert min(score("in.mp4", name) for name in ("out.m1v", "out.y4m", "out.m2v")) > 45
    assert score("in.mp4", "stored.y4m") == 100


def test_a_change_of_size_or_rate_is_repeated_on_the_reference_or_explained():
    mvcodec.encode("in.y4m", "out.m1v", qp=1, scale="48x48", rate=25)
    assert "--scale" in run("mveval", "compare", "in.y4m", "out.m1v", status=1).stderr
    scaled = ("in.y4m", "out.m1v", "--scale", "48x48")
    assert "--rate" in run("mveval", "compare", *scaled, status=1).stderr
    assert "--rate" in run("mveval", "compare", *scaled, "--frames", 5).stderr
    assert score(*scaled, "--rate", 25) > 42
