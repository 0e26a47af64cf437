"""Runs jobs on threads as their inputs become ready. The kernels release the GIL."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Generic, TypeVar

T = TypeVar("T")

#: More would only wait: pictures in flight are limited, and depend on one another.
_MAX_THREADS = 16


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Job(Generic[T]):
    """A call that takes the results of other jobs."""

    def __init__(self, call: Callable[[list[Any]], T], inputs: Sequence[Job[Any]], urgent: bool):
        self._work: tuple[Callable[[list[Any]], T], Sequence[Job[Any]]] | None = call, inputs
        self._outcome: T | BaseException
        self.urgent = urgent
        self.done = False

    @property
    def ready(self) -> bool:
        return self._work is not None and all(job.done for job in self._work[1])

    def run(self) -> None:
        assert self._work is not None
        # Letting go of the inputs keeps a chain of pictures from holding every one in memory.
        (call, inputs), self._work = self._work, None
        try:
            self._outcome = call([job.result() for job in inputs])
        except Exception as error:
            self._outcome = error

    def result(self) -> T:
        if isinstance(self._outcome, BaseException):
            raise self._outcome
        return self._outcome


class Scheduler:
    """A pool of `threads` (0: one for each core) that counts the caller, who works while it waits.

    Workers leave when idle for a second, so a pool that is simply dropped leaves nothing behind.
    """

    def __init__(self, threads: int) -> None:
        self.threads = min(threads or usable_cores(), _MAX_THREADS)
        self._queue: list[Job[Any]] = []
        self._changed = threading.Condition()
        self._workers = 0

    def submit(
        self,
        call: Callable[[list[Any]], T],
        inputs: Sequence[Job[Any]] = (),
        *,
        urgent: bool = False,
    ) -> Job[T]:
        """Queues `call`. Urgent jobs, those that others will wait for, go first."""
        job = Job(call, inputs, urgent)
        with self._changed:
            self._queue.append(job)
            if self._workers < self.threads - 1:
                self._workers += 1
                threading.Thread(target=self._serve, daemon=True).start()
            self._changed.notify()
        return job

    def wait(self, job: Job[T]) -> T:
        with self._changed:
            while not job.done:
                if not self._run_one():
                    self._changed.wait()
        return job.result()

    def each(self, call: Callable[[T], object], items: Iterable[T]) -> None:
        """Calls it on every item: on idle threads too, if nothing else is queued."""
        if self._queue or self.threads == 1:
            for item in items:
                call(item)
            return
        for job in [self.submit(lambda _, item=item: call(item)) for item in items]:  # type: ignore[misc]
            self.wait(job)

    def cancel(self) -> None:
        """Drops every job that has not started."""
        with self._changed:
            self._queue.clear()

    def _serve(self) -> None:
        with self._changed:
            while self._run_one() or self._changed.wait(timeout=1.0):
                pass
            self._workers -= 1

    def _run_one(self) -> bool:
        """Runs a ready job, if there is one, with the lock released meanwhile."""
        ready = [job for job in self._queue if job.ready]
        if not ready:
            return False
        job = max(ready, key=lambda job: job.urgent)
        self._queue.remove(job)
        self._changed.release()
        try:
            job.run()
        finally:
            self._changed.acquire()
        job.done = True
        self._changed.notify_all()
        return True
