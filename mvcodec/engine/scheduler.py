"""Runs jobs on threads as their inputs become ready. The kernels release the GIL."""

from __future__ import annotations

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Generic, TypeVar

from mvcodec.video.forks import Owner

T = TypeVar("T")

#: More would only wait: pictures in flight are limited, and depend on one another.
_MAX_THREADS = 16

#: Has the `scheduler` whose job this thread is running, if that has other threads.
_running = threading.local()


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def recruit(call: Callable[[], object], most: int) -> None:
    """From within a job: lets up to `most` threads that have nothing else to do make this call."""
    if scheduler := getattr(_running, "scheduler", None):
        scheduler.offer(call, most)


class Job(Generic[T]):
    """A call that takes the results of other jobs."""

    def __init__(self, call: Callable[[list[Any]], T], inputs: Sequence[Job[Any]], urgent: bool):
        self._work: tuple[Callable[[list[Any]], T], Sequence[Job[Any]]] | None = call, inputs
        self._outcome: T | BaseException
        self.urgent = urgent
        self.done = False
        #: Set it, and the job will not start; nor will any that waits for it.
        self.cancelled = False
        #: How many of its inputs are not done, and the jobs that wait for it.
        self.awaited = 0
        self.waiting: list[Job[Any]] = []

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
        #: The jobs whose inputs are done, indexed by whether they are urgent.
        self._ready: tuple[deque[Job[Any]], ...] = deque(), deque()
        self._changed = threading.Condition()
        self._offered: list[Callable[[], object]] = []
        #: How many threads are making a call that was offered.
        self._serving = 0
        self._workers, self._most_workers = 0, self.threads - 1
        self._owner = Owner("an encoder or decoder")

    def submit(
        self,
        call: Callable[[list[Any]], T],
        inputs: Sequence[Job[Any]] = (),
        *,
        urgent: bool = False,
    ) -> Job[T]:
        """Queues `call`. Urgent jobs, those that others will wait for, go first."""
        self._owner.check()
        job = Job(call, inputs, urgent)
        with self._changed:
            for each in inputs:
                if not each.done:
                    each.waiting.append(job)
                    job.awaited += 1
            if not job.awaited:
                self._ready[urgent].append(job)
            if self._workers < self._most_workers:
                self._add_worker()
            self._changed.notify()
        return job

    def offer(self, call: Callable[[], object], times: int) -> None:
        """In the place of any earlier offer. Any job goes before it."""
        self._owner.check()
        if self._serving >= self._most_workers:
            return
        with self._changed:
            self._offered = [call] * min(times, self._most_workers - self._serving)
            if self._offered and self._workers < self._most_workers:
                self._add_worker()
            self._changed.notify(len(self._offered))

    def _add_worker(self) -> None:
        """Where the system has no room for another, the rest do its work, to the same result."""
        try:
            threading.Thread(target=self._serve, daemon=True).start()
            self._workers += 1
        except (RuntimeError, MemoryError):
            self._most_workers = self._workers

    def wait(self, job: Job[T]) -> T:
        self._owner.check()
        with self._changed:
            while not job.done:
                if not self._run_one():
                    self._changed.wait()
        return job.result()

    def each(self, call: Callable[[T], object], items: Iterable[T]) -> None:
        """Calls it on every item: on idle threads too, if nothing else is queued."""
        if any(self._ready) or self._serving >= self._most_workers:
            for item in items:
                call(item)
            return
        for job in [self.submit(lambda _, item=item: call(item)) for item in items]:  # type: ignore[misc]
            self.wait(job)

    def helped(self, call: Callable[..., T], *arguments: object) -> T:
        """Calls it here and now, where it may `recruit` as a job does."""
        outer, _running.scheduler = getattr(_running, "scheduler", None), self
        try:
            return call(*arguments)
        finally:
            _running.scheduler = outer

    def cancel(self) -> None:
        """Drops the jobs that are ready to start, and so all that wait for them."""
        if not self._owner.is_here:  # the lock may be held by a thread that the fork left behind
            return
        with self._changed:
            for queue in self._ready:
                queue.clear()

    def _serve(self) -> None:
        with self._changed:
            while self._run_one() or self._changed.wait(timeout=1.0):
                pass
            self._workers -= 1

    def _run_one(self) -> bool:
        """Runs a ready job, if there is one, with the lock released meanwhile."""
        if queue := self._ready[True] or self._ready[False]:
            job, offered = queue.popleft(), False
        elif self._offered:
            call = self._offered.pop()
            job, offered = Job(lambda _: call(), (), urgent=False), True
        else:
            return False
        if job.cancelled:
            return True
        self._serving += offered
        self._changed.release()
        _running.scheduler = self if self.threads > 1 else None
        try:
            job.run()
        finally:
            _running.scheduler = None
            self._changed.acquire()
            self._serving -= offered
        job.done, waiting, job.waiting = True, job.waiting, []
        for each in waiting:
            each.awaited -= 1
            if not each.awaited:
                self._ready[each.urgent].append(each)
        self._changed.notify_all()
        return True
