"""Simulates an encode on more cores than this machine has.

One thread runs the encode, and notes each job's inputs and times: in Python, which holds the one
interpreter lock, and in kernels, which do not. The jobs are then replayed on N imaginary cores.
A picture's time is shared equally among its bands, each of which waits for those of its reference
that its vectors can reach. Memory bandwidth and the cost of switching threads are left out, so it
is an upper bound.
"""

import heapq
import os
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import Any
from unittest.mock import patch

import mvcodec
from mvcodec.engine.scheduler import Job, Scheduler
from mvcodec.io.files import Input
from mvcodec.native.analysis import COLUMNS_PER_THREAD
from mvcodec.native.conveyor import Conveyor
from mvcodec.native.deciding import Decided, Task
from mvcodec.native.library import kernels

_CORES = 2, 4, 8, 16


@dataclass(eq=False)
class Step:
    """A stretch of one thread's work."""

    seconds: float
    locked: bool
    #: How many steps it waits for, and those that wait for it.
    awaited: int = 0
    later: list["Step"] = field(default_factory=list)


def _wavefront(matching: Any) -> int:
    """How many times quicker it can be: each thread's first row waits for the one above."""
    threads = max(matching.current.width // 8 // COLUMNS_PER_THREAD, 1)
    return max(int(threads * matching.rows_done / (matching.rows_done + threads)), 1)


class Trace:
    """Its methods stand in for those of the scheduler and the kernels."""

    def __init__(self) -> None:
        self.steps: list[Step] = []
        self._at, self._since = self._step(0, True), time.thread_time()
        #: The step in which each job was submitted, and later the one in which it ended.
        self._marks: dict[int, Step] = {}
        #: The steps of each task's bands.
        self._bands: dict[int, list[Step]] = {}
        self._add, self._finish, self._await = Conveyor.add, Conveyor.finish, kernels().mv_await

    def _step(self, seconds: float, locked: bool, *after: Step) -> Step:
        self.steps.append(step := Step(seconds, locked, len(after)))
        for each in after:
            each.later.append(step)
        return step

    def _lap(self, locked: bool = True, parts: int = 1) -> Step:
        seconds = (time.thread_time() - self._since) / parts
        pieces = [self._step(seconds, locked, self._at) for _ in range(parts)]
        self._at = pieces[0] if parts == 1 else self._step(0, False, *pieces)
        self._since = time.thread_time()
        return self._at

    def kernel(self, call: Callable[..., Any], in_waves: bool = False) -> Callable[..., Any]:
        def timed(*arguments: Any) -> Any:
            self._lap()
            result = call(*arguments)
            self._lap(False, _wavefront(arguments[0]._obj) if in_waves else 1)
            return result

        return timed

    def add(self, conveyor: Conveyor, task: Task, after: Sequence[Task] = ()) -> None:
        """Codes it at once, on branches of its own."""
        self._add(conveyor, task, after)
        caller = self._lap()
        self._await(conveyor._line, task.pointer)
        seconds, rows = (time.thread_time() - self._since) / task.bands, task.state.rows
        bands: list[Step] = []
        for band in range(task.bands):
            awaited = [caller]
            for each, f_code in zip(after, task.parameters.f_codes, strict=False):
                reached = (band + 1) * rows + (8 << f_code) // 32 + 1
                awaited += self._bands[id(each)][: -(-reached // each.state.rows)]
            bands.append(self._step(seconds, False, *awaited))
        self._bands[id(task)], self._since = bands, time.thread_time()

    def finish(self, conveyor: Conveyor, task: Task) -> Decided:
        self._at = self._step(0, False, self._lap(), *self._bands[id(task)])
        return self._finish(conveyor, task)

    def submit(self, _: Scheduler, call: Any, inputs: Any = (), urgent: bool = False) -> Job[Any]:
        """Runs it at once, on a branch of its own."""
        caller, job = self._lap(), Job(call, inputs, urgent)
        self._at = self._step(0, False, caller, *(self._marks[id(each)] for each in inputs))
        job.run()
        job.done, self._marks[id(job)], self._at = True, self._lap(), caller
        return job

    def wait(self, _: Scheduler, job: Job[Any]) -> Any:
        self._at = self._step(0, False, self._lap(), self._marks[id(job)])
        return job.result()

    def each(self, scheduler: Scheduler, call: Any, items: Any) -> None:
        for job in [self.submit(scheduler, lambda _, item=item: call(item)) for item in items]:
            self.wait(scheduler, job)


def _kernel_names() -> Iterator[str]:
    return (name for name in list(vars(kernels())) if name.startswith("mv_"))


def traced(y4m: Path, **settings: Any) -> list[Step]:
    warm_up: dict[str, Any] = settings | {"frames": 12}  # imports, and binds the kernels
    mvcodec.encode(y4m, os.devnull, threads=1, **warm_up)
    trace = Trace()
    with ExitStack() as stack:
        for kind, names in (Scheduler, ("submit", "wait", "each")), (Conveyor, ("add", "finish")):
            for name in names:
                method = getattr(trace, name)
                stack.enter_context(patch.object(kind, name, lambda *a, m=method, **k: m(*a, **k)))
        stack.enter_context(patch.object(Scheduler, "offer", lambda *_: None))
        stack.enter_context(patch.object(Input, "read_array", trace.kernel(Input.read_array)))
        for name in _kernel_names():
            timed = trace.kernel(getattr(kernels(), name), name == "mv_match_blocks")
            stack.enter_context(patch.object(kernels(), name, timed))
        mvcodec.encode(y4m, os.devnull, threads=_CORES[-1], **settings)
    return trace.steps


def duration(steps: list[Step], cores: int) -> float:
    """Each step starts, in its turn, once there is a core for it, and the lock if it needs that."""
    awaited, order = {step: step.awaited for step in steps}, count()
    ready: dict[bool, deque[Step]] = {True: deque(steps[:1]), False: deque()}
    running: list[tuple[float, int, Step]] = []
    now, locked = 0.0, False
    while running or any(ready.values()):
        while len(running) < cores and (queue := (not locked and ready[True]) or ready[False]):
            step = queue.popleft()
            locked |= step.locked
            heapq.heappush(running, (now + step.seconds, next(order), step))
        now, _, step = heapq.heappop(running)
        locked &= not step.locked
        for each in step.later:
            awaited[each] -= 1
            if not awaited[each]:
                ready[each.locked].append(each)
    return now


def speed_ups(y4m: Path, **settings: Any) -> dict[str, object]:
    steps = traced(y4m, **settings)
    alone, locked = sum(s.seconds for s in steps), sum(s.seconds for s in steps if s.locked)
    ups = {f"{n} cores": alone / duration(steps, n) for n in _CORES}
    return {**ups, "share in Python": f"{locked / alone:.0%}"}
