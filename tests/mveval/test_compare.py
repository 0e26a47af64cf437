import csv
import json
import math
import re

import numpy as np
import pytest

import mvcodec
from mveval.bdrate import bd_rate
from mveval.compare import compare
from mveval.ffmpeg import run_command, vmaf_scores
from mveval.metrics import block_edges
from tests.support import FFMPEG, flat, run, scene, write_clip


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_clip("ref.y4m", scene())
    mvcodec.encode(scene(), "test.bin", qp=12, recon="test.y4m")
    return tmp_path


def test_pooled_mean_and_worst_from_known_errors():
    summary = compare(flat(16, 16, [10, 10]), flat(16, 16, [11, 13])).summary()
    decibels = [10 * math.log10(255**2 / error) for error in (1, 9, 5)]
    assert summary["psnr_yuv"] == pytest.approx(decibels[2])
    assert summary["mean_psnr_y"] == pytest.approx((decibels[0] + decibels[1]) / 2)
    assert (summary["worst_frame"], summary["worst_psnr_yuv"]) == (1, pytest.approx(decibels[1]))


def test_psnr_and_ssim_equal_ffmpegs():
    ours = json.loads(run("mveval", "compare", "ref.y4m", "test.bin", "--json").stdout)
    inputs = [FFMPEG, "-cpuflags", 0, "-i", "test.y4m", "-i", "ref.y4m", "-lavfi"]
    printed = "".join(run_command([*inputs, name, "-f", "null", "-"]) for name in ("psnr", "ssim"))
    for key, label in (
        ("psnr_y", "y"),
        ("psnr_u", "u"),
        ("psnr_yuv", "average"),
        ("ssim_y", "SSIM Y"),
    ):
        assert ours[key] == pytest.approx(
            float(re.search(f" {label}:([\\d.]+)", printed)[1]), abs=1e-4
        )


def test_size_bit_rate_and_vmaf(folder):
    def found(*options):
        return json.loads(run("mveval", "compare", "ref.y4m", "--json", *options).stdout)

    a, b = map(found("test.bin", "test.y4m", "--vmaf").get, "ab")
    assert a["bytes"] == (folder / "test.bin").stat().st_size
    assert a["kbps"] == pytest.approx(8 * a["bytes"] / 12 * 30 / 1001)
    expected = vmaf_scores(folder / "ref.y4m", folder / "test.y4m")["vmaf"]
    assert a["vmaf"] == b["vmaf"] == pytest.approx(expected)
    assert "bytes" not in b
    assert "kbps" not in found("test.bin", "--frames", 3)


def test_a_raw_file_borrows_its_size_and_identical_frames_stay_finite(folder):
    write_clip("ref.yuv", scene())
    done = run("mveval", "compare", "ref.yuv", "ref.y4m", "--json", "--csv", "frames.csv")
    assert json.loads(done.stdout)["psnr_yuv"] == 100
    rows = list(csv.DictReader((folder / "frames.csv").read_text().splitlines()))
    assert [row["frame"] for row in rows] == [str(index) for index in range(12)]


def test_unequal_videos_are_refused():
    write_clip("short.y4m", scene()[:9])
    write_clip("small.y4m", scene(32, 32))
    assert "12 and 9 frames" in run("mveval", "compare", "ref.y4m", "short.y4m", status=1).stderr
    assert "96x64 and 32x32" in run("mveval", "compare", "ref.y4m", "small.y4m", status=1).stderr
    run("mveval", "compare", "ref.y4m", "short.y4m", "--frames", 9)


CURVE = [(100, 30), (200, 33), (400, 36), (800, 39)]


def test_bd_rate_of_scaled_and_shifted_curves():
    assert bd_rate(CURVE, [(0.8 * r, q) for r, q in CURVE]).percent == pytest.approx(-20)
    assert bd_rate(CURVE, [(r, q - 3) for r, q in CURVE]).percent == pytest.approx(100)
    assert bd_rate(CURVE, [(r, q - 3) for r, q in CURVE]).overlap == 6 / 12


@pytest.mark.parametrize(
    ("test", "reason"),
    [
        (CURVE[:3], "fewer than 4"),
        ([(r, q + 20) for r, q in CURVE], "do not overlap"),
        ([*CURVE[:3], (800, 35)], "does not rise"),
    ],
)
def test_a_missing_bd_rate_has_a_reason(test, reason):
    assert bd_rate(CURVE, test).percent is None
    assert reason in bd_rate(CURVE, test).reason


def greys(*lumas):
    """Each step of 73 in luma is one of exactly 85 in red, green and blue."""
    grey = np.full((4, 4), 128, np.uint8)
    return [mvcodec.Frame(np.full((8, 8), 16 + 73 * n, np.uint8), grey, grey) for n in lumas]


def test_the_papers_metrics_against_values_worked_out_from_its_formulas(tmp_path):
    videos = {"f": greys(0, 0, 0), "a": greys(1, 0, 2), "b": greys(0, 0, 1)}
    paths = [write_clip(tmp_path / f"{name}.y4m", frames) for name, frames in videos.items()]
    found, unit = json.loads(run("mveval", "compare", "--json", *paths).stdout), 85**2
    assert (found["d_a"], found["d_b"]) == ([unit, 0, 4 * unit], [0, 0, unit])
    assert found["d_f"] == [unit, 0, 3 * unit]
    assert found["d0"] == pytest.approx(4 * unit / 3)
    assert found["a"]["window_d"] == pytest.approx(unit * (1 + 4 / 5) / (1 + 1 / 3 + 1 / 5))
    later = json.loads(run("mveval", "compare", "--json", "--window", "1:2", *paths).stdout)
    assert later["b"]["window_d"] == pytest.approx(unit * (1 / 2) / (1 + 1 / 2))
    assert "last frame is 2" in run("mveval", "compare", "--window", "1:3", *paths, status=1).stderr


def test_block_edges_counts_steps_on_the_grid_alone():
    flat, steps = np.zeros((16, 16), np.uint8), np.tile(np.repeat(np.uint8([0, 10]), 8), (16, 1))
    assert block_edges(flat, steps) == 5
    assert block_edges(steps, steps) == 0
    assert block_edges(flat, np.roll(steps, 3)) < 0
