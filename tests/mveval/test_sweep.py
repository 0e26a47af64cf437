import csv
import json

import pytest
import yaml

from mvcodec import ConfigError
from mveval.sweep.plan import load_plan
from tests.support import run, scene, write_clip

PEER = ["{ffmpeg}", "-i", "{input}", "-q:v", "{point}", "-f", "mpeg1video", "{output}"]


@pytest.fixture
def planned(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_clip("=a; b.y4m", scene(frames=20))

    def write(**changes):
        encoders = {"peer": {"command": PEER}, "ours": {"settings": {"preset": "fast"}}}
        plan = {"clips": ["*.y4m"], "encoders": encoders, "vmaf": False} | changes
        (tmp_path / "plan.yaml").write_text(yaml.safe_dump(plan, sort_keys=False))
        return tmp_path / "plan.yaml"

    return write


def results_of(plan):
    return json.loads((plan.with_suffix(".results") / "results.json").read_text())


def test_a_sweep_measures_records_and_resumes(planned):
    plan = planned(vmaf=True)
    assert b"ours against peer" in run("mveval", "sweep", plan).stdout
    first = results_of(plan)
    assert [mean["metric"] for mean in first["means"]] == ["psnr_yuv", "vmaf", "ssim_db"]
    assert first["means"][0]["percent"] < -20
    assert len(first["clips"][0]["sha256"]) == 64
    assert first["encoders"][1]["settings"]["preset"] == "fast"
    assert first["versions"]["ffmpeg"]
    rows = list(csv.DictReader((plan.parent / "plan.results/points.csv").read_text().splitlines()))
    assert [row["clip"] for row in rows] == ["'=a; b"] * 8

    next((plan.parent / "plan.results/jobs").iterdir()).unlink()
    assert "7 of 8 jobs are done" in run("mveval", "sweep", plan).stderr
    assert results_of(plan)["bd_rates"] == first["bd_rates"]


def test_a_changed_clip_is_measured_again(planned):
    plan = planned(points=[9], decoder="mvdec")
    run("mveval", "sweep", plan, "-j", 1)
    write_clip("=a; b.y4m", scene(frames=20, seed=1))
    assert "resuming" not in run("mveval", "sweep", plan, "-j", 1).stderr


def test_a_failing_encoder_is_reported_and_the_rest_is_kept(planned):
    plan = planned(encoders={"ours": {}, "absent": {"command": ["no-such-encoder", "{output}"]}})
    assert "4 of 8 jobs failed" in run("mveval", "sweep", plan, status=1).stderr
    assert ["error" in point for point in results_of(plan)["points"]] == [False] * 4 + [True] * 4
    assert "fewer than 4" in results_of(plan)["bd_rates"][0]["reason"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"encoders": {"x": {"command": "ffmpeg -i {input} {output}"}}},
            "command: expected a list",
        ),
        ({"encoders": {"x": {"settings": {"presett": 1}}}}, "encoders: x: .*did you mean preset"),
        ({"points": [0]}, "qp: expected"),
        ({"clips": ["*.yuv"]}, "no file matches"),
        ({"anchor": "nobody"}, "not among the encoders"),
        ({"frame": 3}, "did you mean frames"),
        ({"version": 2}, "version: expected"),
    ],
)
def test_a_bad_plan_is_refused_before_any_work(planned, changes, message):
    with pytest.raises(ConfigError, match=message):
        load_plan(planned(**changes))


def test_a_changed_mode_file_is_measured_again(planned, tmp_path):
    plan = planned(points=[9], decoder="mvdec", encoders={"mine": {"settings": {"mode": "my.py"}}})
    sizes = []
    for factor in (1, 2.5):
        (tmp_path / "my.py").write_text(
            f"from mvcodec import *\nclass MODE(Mode): plan = lambda _, p: p.coarsened({factor})"
        )
        run("mveval", "sweep", plan, cwd="/")
        sizes.append(results_of(plan)["points"][0]["bytes"])
    assert sizes[1] < 0.7 * sizes[0]
