"""A scheduler and two workers, started here on the loopback address."""

import json
import subprocess
import sys
import time

import pytest
import yaml

from tests.support import run, scene, write_clip

#: Encodes; but the first job to run it takes its worker down.
SABOTEUR = """
import os, signal, sys
import mvcodec
try:
    os.rename("fuse", "blown")
    os.kill(os.getppid(), signal.SIGKILL)
except FileNotFoundError:
    mvcodec.encode(sys.argv[1], sys.argv[2], mode="baseline", qp=sys.argv[3])
"""


@pytest.fixture
def cluster(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    local += ["--scheduler-file", "scheduler.json"]
    worker = ["worker", "--no-nanny", "--nthreads", "1", "--local-directory", "."]
    processes = [
        subprocess.Popen([sys.executable, "-m", "dask", *role, *local], stderr=subprocess.DEVNULL)
        for role in (["scheduler", "--port", "0"], worker, worker)
    ]
    try:
        deadline = time.monotonic() + 60
        file = tmp_path / "scheduler.json"
        while not (file.exists() and file.read_text().rstrip().endswith("}")):
            assert time.monotonic() < deadline
            time.sleep(0.1)
        yield json.loads(file.read_text())["address"], processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def points(folder):
    found = json.loads((folder / "results.json").read_text())
    return [point | {"seconds": 0} for point in found["points"]], found["bd_rates"]


def test_a_cluster_gives_the_local_results_though_a_worker_is_killed(cluster, tmp_path):
    address, workers = cluster
    write_clip("in.y4m", scene())
    command = [sys.executable, "-c", SABOTEUR, "{input}", "{output}", "{point}"]
    plan = {"clips": ["in.y4m"], "vmaf": False, "encoders": {"a": {}, "b": {"command": command}}}
    (tmp_path / "plan.yaml").write_text(yaml.safe_dump(plan))
    run("mveval", "sweep", "plan.yaml", "--out", "local", "-j", 1)
    (tmp_path / "fuse").touch()
    run("mveval", "sweep", "plan.yaml", "--out", "far", "--scheduler", address, timeout=120)
    assert sorted(worker.poll() or 0 for worker in workers) == [-9, 0]
    assert points(tmp_path / "far") == points(tmp_path / "local")
