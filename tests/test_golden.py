"""What users stored with an earlier release still opens, and results keep their keys."""

import hashlib
import json
from pathlib import Path

import numpy as np
import pytest
import yaml

import mvcodec
from mveval.regression import load_baseline
from mveval.synth.truth import read_flows
from tests.support import ROOT, run

GOLDEN = ROOT / "tests/golden"


def keys(data, prefix=""):
    if isinstance(data, list):
        return {key for item in data for key in keys(item, f"{prefix}[]")}
    if isinstance(data, dict):
        return {key for name, value in data.items() for key in keys(value, f"{prefix}.{name}")}
    return {prefix}


@pytest.mark.parametrize("line", (GOLDEN / "MD5").read_text().splitlines())
def test_a_stored_stream_still_decodes_to_the_same_frames(line):
    expected, name = line.split()
    frames = mvcodec.decode(GOLDEN / name)
    assert hashlib.md5(b"".join(frame.tobytes() for frame in frames)).hexdigest() == expected


def test_a_stored_baseline_opens():
    (encode,) = load_baseline(GOLDEN / "baseline.json")
    assert (encode.key, encode.bytes) == (("pan", "medium", "5"), 1205)


def test_a_stored_config_opens_whole():
    stored = yaml.safe_load((GOLDEN / "config.yaml").read_text())
    config = mvcodec.load_config(GOLDEN / "config.yaml")
    assert (config.mode, config.bitrate) == ("sprite", 128_000)
    assert keys(stored) <= keys(yaml.safe_load(config.to_yaml()))


def test_stored_true_motion_opens():
    flows = np.array(list(read_flows(GOLDEN / "truth.npz")))
    assert flows.shape == (3, 32, 32, 2)
    assert np.nanmax(np.abs(flows)) > 0


def test_results_have_every_key_that_stored_ones_have(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run("mveval", "synth", "bars", "--size", "32x32", "--frames", 3, "b.y4m")
    run("mvenc", "b.y4m", "b.m1v", "--stats", "stats.json")
    Path("q.yaml").write_text("{clips: [b.y4m], points: [5], vmaf: false, encoders: {medium: {}}}")
    run("mveval", "sweep", "q.yaml")
    written = {
        "stats": Path("stats.json").read_bytes(),
        "sweep": Path("q.results/results.json").read_bytes(),
        "info": run("mvdec", "b.m1v", "--info", "--json", "--vectors", "vectors.npz").stdout,
        "motion": run("mveval", "motion", "b.y4m", "--study", "searches", "--json").stdout,
    }
    for name, data in written.items():
        assert keys(json.loads((GOLDEN / f"{name}.json").read_bytes())) <= keys(json.loads(data))
    with np.load(GOLDEN / "vectors.npz") as stored, np.load("vectors.npz") as new:
        assert all(new[name].shape == stored[name].shape for name in stored)
