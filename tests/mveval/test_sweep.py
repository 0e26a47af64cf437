import csv
import json
import os
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest
import yaml

from mvcodec import ConfigError
from mvcodec.commands.running import Progress
from mveval import ffmpeg
from mveval.sweep.plan import load_plan
from mveval.sweep.provenance import sha256_of
from mveval.sweep.run import run_sweep
from mveval.sweep.workers import local_runner
from tests.support import ROOT, command_line, flat, run, scene, write_clip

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


def swept(plan):
    """In this process. Gives the results, and how many jobs had to run."""
    counts = []

    def runner(jobs):
        counts.append(len(jobs))
        return local_runner(1)(jobs)

    return run_sweep(load_plan(plan), plan.with_suffix(".results"), runner, Progress()), counts[0]


def test_a_sweep_measures_records_and_resumes(planned):
    plan = planned(vmaf=True)
    printed = run(
        "mveval", "sweep", plan, "--metric", "psnr_y", "--metric", "ssim_y"
    ).stdout.decode()
    for text in ("ours against peer", "BD-rate by luma PSNR", "by luma SSIM", "negative is better"):
        assert text in printed
    first = results_of(plan)
    means = {mean["metric"]: mean["percent"] for mean in first["means"]}
    assert list(means) == ["psnr_yuv", "vmaf", "ssim_db", "psnr_y", "ssim_y"]
    assert max(means["psnr_yuv"], means["psnr_y"], means["ssim_y"]) < -15
    assert len(first["clips"][0]["sha256"]) == 64
    assert first["encoders"][1]["settings"]["preset"] == "fast"
    assert first["versions"]["ffmpeg"]
    rows = list(csv.DictReader((plan.parent / "plan.results/points.csv").read_text().splitlines()))
    assert [row["clip"] for row in rows] == ["'=a; b"] * 8

    next((plan.parent / "plan.results/jobs").iterdir()).unlink()
    again, count = swept(plan)
    assert (count, again.bd_rates) == (1, first["bd_rates"])


def test_a_changed_clip_is_measured_again(planned):
    plan = planned(points=[9], decoder="mvdec")
    assert [swept(plan)[1], swept(plan)[1]] == [2, 0]
    write_clip("=a; b.y4m", scene(frames=20, seed=1))
    assert swept(plan)[1] == 2


def test_a_failing_encoder_is_reported_and_the_rest_is_kept(planned):
    plan = planned(
        encoders={"ours": {}, "absent": {"command": ["no-such-encoder", "{output}"]}},
        decoder="mvdec",
    )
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
        ({"encoders": {"x": {"setings": {}}}}, "did you mean settings"),
        ({"metric": "psnr"}, "metric: expected one of"),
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


def test_a_changed_mode_file_or_anything_that_it_reads_is_measured_again(
    planned, tmp_path, monkeypatch
):
    plan = planned(points=[9], decoder="mvdec", encoders={"mine": {"mode": "my.py"}, "other": {}})
    files = {
        "my.py": "import mvcodec, helper\nclass MODE(mvcodec.Mode):\n"
        "    plan = lambda _, p: p.coarsened(helper.GAIN * 1)",
        "helper.py": "import pathlib\n"
        "GAIN = int(pathlib.Path(__file__).with_name('gain').read_text()) * 1",
        "gain": "1",
    }
    for name, text in files.items():
        Path(name).write_text(text)
    monkeypatch.chdir("/")
    size = swept(plan)[0].points[0]["bytes"]
    assert swept(plan)[1] == 0
    for name, text in files.items():
        (tmp_path / name).write_text(text.replace("1", "2"))
        results, count = swept(plan)
        assert count == 1
        assert size > (size := results.points[0]["bytes"])


def test_a_changed_mask_or_script_is_measured_again(planned):
    encoders = {"masked": {"mode": "adaptive", "adaptive.roi": "mask.y4m"}}
    encoders["outside"] = {"command": ["sh", "encode.sh", "{input}", "{output}"]}
    plan = planned(points=[9], decoder="mvdec", encoders=encoders, clips=["=*"])
    Path("encode.sh").write_text(script := f"{ffmpeg.find()} -i $1 -f mpeg1video $2")
    write_clip("mask.y4m", flat(96, 64, [0]))
    assert [swept(plan)[1], swept(plan)[1]] == [2, 0]
    write_clip("mask.y4m", flat(96, 64, [255]))
    assert swept(plan)[1] == 1
    Path("encode.sh").write_text(script.replace("-f", "-g 1 -f"))
    assert swept(plan)[1] == 1


def test_a_released_job_is_resumed_unless_it_lacks_a_figure(planned):
    stored = json.loads((ROOT / "tests/golden/sweep.json").read_text())["points"][0]
    for vmaf, runs in ((False, 0), (True, 1)):
        plan = planned(points=[9], vmaf=vmaf, encoders={"peer": {"command": PEER}})
        shutil.rmtree("plan.results", ignore_errors=True)
        swept(plan)
        next(Path("plan.results/jobs").iterdir()).write_text(json.dumps(stored))
        assert swept(plan)[1] == runs


def test_encoders_that_would_mislead_draw_warnings(planned, caplog):
    encoders = {"split": {}, "slow": {}, "mine": {"mode": "split", "qp": 3}}
    assert load_plan(planned(encoders=encoders)).encoders[2].settings["mode"] == "split"
    assert [message.partition(",")[0] for message in caplog.messages] == [
        "encoder split runs the default mode",
        "encoder slow runs the default preset",
        "encoder mine: its qp has no effect",
        "encoders split and slow have the same settings",
    ]


def test_vmaf_that_cannot_be_had_draws_a_warning(planned, caplog, monkeypatch):
    monkeypatch.setattr(ffmpeg, "has_vmaf", lambda: False)
    swept(planned(vmaf=True, points=[9], decoder="mvdec", encoders={"ours": {}}))
    assert "VMAF is left out" in caplog.text


def test_the_mean_is_of_the_clips_that_have_a_figure_and_little_overlap_is_flagged(planned):
    write_clip("flat.y4m", flat(32, 32, [128] * 3))
    encoders = {"a": {"preset": "fast"}, "b": {"preset": "fast", "points": [12, 16, 22, 31]}}
    clip, blank, mean = swept(planned(encoders=encoders, decoder="mvdec"))[0].table()
    figure, note = clip["b against a"].split(" ", 1)
    assert note.startswith("(little overlap: ")
    assert "does not rise" in blank["b against a"]
    assert mean["b against a"] == f"{figure} (1 of 2 clips; little overlap)"


def test_streams_are_kept_on_request_even_by_a_resumed_sweep(planned):
    changes = {"points": [9], "decoder": "mvdec", "encoders": {"..": {"format": "mpeg2"}}}
    swept(planned(**changes))
    plan = planned(**changes, keep_streams=True)
    (point,) = swept(plan)[0].points
    assert [Path(point["stream"])] == list(plan.parent.glob("plan.results/streams/*/*/9.m2v"))
    assert sha256_of(Path(point["stream"])) == point["stream_sha256"]
    assert swept(plan)[1] == 0


def test_an_interrupted_sweep_leaves_no_stray_file_or_process(planned, tmp_path):
    waiting = ["sh", "-c", "echo $$ > {output}; mv {output} pid{point}; exec sleep 600"]
    plan = planned(encoders={"waiting": {"command": waiting}})
    (scratch := tmp_path / "scratch").mkdir()
    sweep = subprocess.Popen(
        command_line("mveval", "sweep", plan, "-j", 2),
        env=os.environ | {"TMPDIR": str(scratch)},
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while len(started := list(tmp_path.glob("pid*"))) < 2 and sweep.poll() is None:
        time.sleep(0.05)
    os.killpg(sweep.pid, signal.SIGINT)
    assert sweep.communicate(timeout=60)[1] == b"mveval: error: interrupted\n"
    assert [*scratch.iterdir(), *tmp_path.rglob("*.part")] == []
    for file in started:
        with pytest.raises(ProcessLookupError):
            os.kill(int(file.read_text()), 0)
