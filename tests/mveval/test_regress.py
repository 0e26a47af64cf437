import json
from pathlib import Path

import pytest

from tests.support import run, scene, write_clip


def plan(settings="{}", points="[5]"):
    text = f"clips: ['*.y4m']\npoints: {points}\nencoders: {{ours: {{settings: {settings}}}}}\n"
    Path("plan.yaml").write_text(text)


def regress(*options, status=0):
    done = run("mveval", "regress", "plan.yaml", "base.json", "-j1", *options, status=status)
    return done.stdout.decode() + done.stderr


@pytest.fixture
def recorded(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_clip("a.y4m", scene())
    plan()
    regress("--update")
    return tmp_path / "base.json"


def test_the_same_encodes_pass_and_record_the_same_file(recorded):
    before = recorded.read_bytes()
    assert "identical" in regress()
    regress("--update")
    assert recorded.read_bytes() == before
    assert sorted(p.name for p in recorded.parent.iterdir()) == ["a.y4m", "base.json", "plan.yaml"]


def test_a_changed_stream_fails_unless_it_is_within_both_tolerances(recorded):
    plan("{keyint: 3}")
    assert "the stream has changed" in regress(status=1)
    assert "| larger" in regress("--larger", 1, "--worse", 9, status=1)
    verdict = json.loads(regress("--larger", 900, "--worse", 9, "--json"))
    (encode,) = verdict["encodes"]
    assert (verdict["passed"], encode["why"]) == (True, "within tolerance")
    assert encode["bytes_change_percent"] > 1
    data = json.loads(recorded.read_text())
    data["encodes"][0]["psnr_yuv"] += 5
    recorded.write_text(json.dumps(data))
    assert "| worse" in regress("--larger", 900, "--worse", 1, status=1)


def test_other_clips_and_points_fail_whatever_the_tolerance(recorded):
    plan(points="[6]")
    printed = regress("--larger", 900, "--worse", 9, status=1)
    assert "not in the baseline" in printed
    assert "no longer in the plan" in printed
    plan()
    write_clip("a.y4m", scene(seed=1))
    assert "the clip has changed" in regress("--larger", 900, "--worse", 9, status=1)


def test_a_baseline_that_cannot_be_used_says_why(recorded):
    data = json.loads(recorded.read_text())
    recorded.write_text(json.dumps(data | {"version": 2}))
    assert "upgrade" in regress(status=1)
    recorded.write_text(json.dumps(data | {"encodes": [{"clip": "a"}]}))
    assert "not a baseline" in regress(status=1)
    recorded.unlink()
    assert "--update" in regress(status=1)
