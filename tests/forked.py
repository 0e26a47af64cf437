"""Runs a command in a process forked from one that has already imported the slow libraries."""

import multiprocessing
import os
import runpy
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(
    [
        *("numpy", "click", "yaml", "av", "imageio.v3", "PIL.Image", "imageio_ffmpeg"),
        *("matplotlib.figure", "scipy.interpolate", "mvcodec.api.encoding", "mvcodec.api.reading"),
        *("matplotlib.backends.backend_svg", "mveval.cli", __name__),
    ]
)


def _become(argv, folder, environment, ends):
    for number, end in enumerate(ends):
        os.dup2(end.fileno(), number)
        end.close()
    sys.stdin, sys.stdout, sys.stderr = map(os.fdopen, range(3), "rww", (-1, -1, 1))
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    sys.argv = argv
    runpy.run_module(argv[0], run_name="__main__")


def _drained(end):
    with end, open(end.fileno(), "rb", closefd=False) as pipe:
        return pipe.read()


def run(argv, data, cwd="."):
    """As `subprocess.run` of `python -m`, with three pipes."""
    (stdin, feed), (out, stdout), (err, stderr) = (_CONTEXT.Pipe(duplex=False) for _ in range(3))
    ends = stdin, stdout, stderr
    folder = os.path.realpath(cwd)
    process = _CONTEXT.Process(target=_become, args=(argv, folder, dict(os.environ), ends))
    process.start()
    for end in ends:
        end.close()
    with ThreadPoolExecutor(2) as pool:
        outputs = pool.map(_drained, (out, err))
        with suppress(BrokenPipeError), feed, open(feed.fileno(), "wb", closefd=False) as pipe:
            pipe.write(data)
        process.join()
        return subprocess.CompletedProcess(argv, process.exitcode, *outputs)
