import json

import numpy as np
import pytest

from mvcodec import Frame
from mveval.motion.studies import Laboratory
from mveval.motion.subjects import Subject, block_truth
from tests.support import run, scene, write_clip


def motion(*arguments):
    return json.loads(run("mveval", "motion", "--json", *arguments).stdout)


def test_a_block_has_a_true_vector_only_if_it_moves_as_one():
    flow = np.full((4, 11, 2), 2, np.float32)
    flow[0, 4], flow[:, 2] = np.nan, [2, 3]
    assert block_truth(flow, 4)[0, 0].tolist() == [2, 2.25]
    flow[0, 0] = 9
    assert np.isnan(block_truth(flow, 4)).all()


def test_every_study_of_a_generated_clip(tmp_path):
    run("mveval", "synth", "lines", tmp_path / "in.y4m", "--frames", 5, "--size", "176x144")
    found = motion(tmp_path / "in.y4m", "--noise", "0,40", "--compress", "1,31")
    full, three_step, *_ = found["searches"]
    assert (full["trapped %"], full["search"]) == (0, "full")
    assert three_step["trapped %"] > 0
    assert full["positions"] > 6 * three_step["positions"]
    assert full["prediction PSNR"] > three_step["prediction PSNR"]
    for study in ("noise", "compression"):
        mild, harsh = (row["vector error"] for row in found[study] if row["search"] == "full")
        assert harsh > mild
    assert found["noise"][0]["vector error"] == full["vector error"]
    assert found["encode"][1]["window_d"] != found["encode"][0]["window_d"]
    assert [row["d0"] > 0 for row in found["encode"]] == [False] + [True] * 5


def test_the_vector_error_of_a_known_pan_is_its_rounding(tmp_path):
    (tmp_path / "pan.yaml").write_text("{size: 96x64, frames: 5, camera: {velocity: [2.25, 0]}}")
    found = motion(tmp_path / "pan.yaml", "--study", "searches", "--search", "full", "--skip", 1)
    assert found["searches"][0]["vector error"] == pytest.approx(0.25, abs=1e-3)


def test_truth_is_absent_for_footage_and_refused_if_it_is_another_clips(tmp_path):
    clip = write_clip(tmp_path / "in.y4m", scene())
    assert motion(clip, "--study", "searches")["searches"][0]["vector error"] is None
    run("mveval", "synth", "pan", tmp_path / "in.yuv", "--frames", 12, "--size", "32x32")
    assert "another clip" in run("mveval", "motion", clip, status=1).stderr


def test_more_bits_of_motion_data_buy_a_better_prediction():
    rows = motion("circles", "--frames", 2, "--size", "128x96", "--partition", "svbma")[
        "partitions"
    ]
    assert rows[0]["bits_per_pixel"] > rows[-1]["bits_per_pixel"]
    assert rows[0]["psnr"] > rows[-1]["psnr"]


def test_both_kinds_of_noise_have_the_deviation_asked_for_and_uniform_has_a_bound():
    grey = Subject("grey", [Frame(*(np.full(p.shape, 128, np.uint8) for p in scene()[0]))])
    gaussian, uniform = (
        grey.with_noise(10, k).frames[0].y - 128.0 for k in ("gaussian", "uniform")
    )
    assert [gaussian.std(), uniform.std()] == pytest.approx([10, 10], rel=0.05)
    assert np.abs(uniform).max() == 17 < np.abs(gaussian).max()


def test_filtering_a_noisy_clip_gains_at_equal_size():
    clean = Subject("still", [scene()[0]] * 5)
    spatial, _ = Laboratory(["three-step"]).preprocessed(clean.with_noise(10), clean)
    assert spatial["dB over unfiltered"] > 0.2
