"""A scheduler and two workers, started here on the loopback address."""

import json
import os
import signal
import subprocess
import sys

import pytest
import yaml

from tests.support import FFMPEG, run, scene, write_clip

#: Prints the scheduler's address. The workers are forked, so that Dask is imported only once.
CLUSTER = """
import asyncio, os
import distributed, mveval.sweep.workers

local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_file": "scheduler"}

async def scheduler():
    async with distributed.Scheduler(port=0, **local) as server:
        print(server.address, flush=True)
        await server.finished()

async def worker():
    async with distributed.Worker(nthreads=1, local_directory=".", **local) as server:
        await server.finished()

asyncio.run(scheduler() if os.fork() and os.fork() else worker())
"""
#: Encodes; but the first job to run it takes its worker down.
SABOTEUR = 'mv fuse blown && kill -9 $PPID || "$0" -i {input} -q:v {point} -f mpeg1video {output}'


@pytest.fixture
def address(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(
        [sys.executable, "-c", CLUSTER], start_new_session=True, **pipes
    ) as cluster:
        try:
            yield cluster.stdout.readline().decode().strip()
        finally:
            os.killpg(cluster.pid, signal.SIGKILL)


def points(folder):
    found = json.loads((folder / "results.json").read_text())
    return [point | {"seconds": 0} for point in found["points"]], found["bd_rates"]


def test_a_cluster_gives_the_local_results_though_a_worker_is_killed(address, tmp_path):
    write_clip("in.y4m", scene())
    encoders = {"a": {}, "b": {"command": ["sh", "-c", SABOTEUR, FFMPEG]}}
    plan = {"clips": ["in.y4m"], "points": [4, 9], "vmaf": False, "encoders": encoders}
    (tmp_path / "plan.yaml").write_text(yaml.safe_dump(plan))
    run("mveval", "sweep", "plan.yaml", "--out", "local")
    (tmp_path / "fuse").touch()
    run("mveval", "sweep", "plan.yaml", "--out", "far", "--scheduler", address, timeout=120)
    assert (tmp_path / "blown").exists()
    assert points(tmp_path / "far") == points(tmp_path / "local")
