"""Runs a sweep's jobs on this machine's cores."""

import atexit
import multiprocessing
import signal
import sys
import tempfile
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager

from mvcodec import MvcodecError
from mvcodec.lab.runs import usable_cores
from mveval.sweep.jobs import Job, Result

Finished = Generator[tuple[str, Result], None, None]
#: Runs jobs somewhere, and yields each one's key and result as it finishes.
Runner = Callable[[Sequence[Job]], Finished]

#: Starting a worker takes about as long as coding and measuring this many pixels.
_WORTH_A_WORKER = 2_000_000


def run_keyed(job: Job) -> tuple[str, Result]:
    return job.key, job.run()


def _start_worker(scratch: str) -> None:
    tempfile.tempdir = scratch
    # Unwinding ends an outside command, and removes a half-written file.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    # One that is leaving anyway has nothing to unwind, and would only print a traceback.
    atexit.register(signal.signal, signal.SIGTERM, signal.SIG_IGN)


@contextmanager
def _ignoring_the_terminal() -> Iterator[None]:
    """So do the processes that start meanwhile. Their parent takes its signals, and ends them."""
    numbers = [getattr(signal, name) for name in ("SIGINT", "SIGHUP") if hasattr(signal, name)]
    before = [signal.signal(number, signal.SIG_IGN) for number in numbers]
    try:
        yield
    finally:
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, handler)


def _in_parallel(jobs: Sequence[Job], count: int) -> Finished:
    with tempfile.TemporaryDirectory(prefix="mveval-") as scratch:
        with _ignoring_the_terminal():
            pool = multiprocessing.get_context("spawn").Pool(count, _start_worker, [scratch])
        with pool:
            workers, results = (
                multiprocessing.active_children(),
                pool.imap_unordered(run_keyed, jobs),
            )
            left = len(jobs)
            while left:
                try:
                    yield results.next(timeout=1)
                    left -= 1
                except multiprocessing.TimeoutError:  # a pool would wait for a lost job for ever
                    if not all(worker.is_alive() for worker in workers):
                        raise MvcodecError("a worker died; run it again to resume") from None


def local_runner(workers: int = 0) -> Runner:
    """With 0, a worker for each core, unless they would take longer to start than the jobs do."""

    def run(jobs: Sequence[Job]) -> Finished:
        infos = (job.clip.info for job in jobs)
        pixels = sum(info.width * info.height * (info.frames or 1) for info in infos)
        count = min(workers or min(usable_cores(), pixels // _WORTH_A_WORKER), len(jobs))
        yield from _in_parallel(jobs, count) if count > 1 else map(run_keyed, jobs)

    return run
