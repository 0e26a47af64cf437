"""Gives anchors their targets as pictures stream past: try each, then solve from last to first."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from mvcodec.config.schema import Lookahead
from mvcodec.engine.lookahead.importance import Grid
from mvcodec.engine.lookahead.solver import TriedRun, heirs_after, heirs_before, solve
from mvcodec.engine.lookahead.trial import Trials, Tried
from mvcodec.engine.picture.plan import Heirs, PicturePlan, Solution
from mvcodec.engine.scheduler import Job, Scheduler

#: Of the frames that a round holds, the share whose solving is under way: that keeps the coder fed.
_LEAD = 0.25


class Drafts(NamedTuple):
    """An anchor and the B pictures shown before it, in coding order."""

    plans: Sequence[PicturePlan]
    #: What an error in the anchor counts for, against one in a B picture.
    weights: Grid
    #: By how much rate control is expected to coarsen them.
    scale: float


@dataclass
class _Held:
    drafts: Drafts
    #: The trial of the anchor before.
    before: list[Job[Tried]]
    tried: Job[TriedRun]
    solution: Job[Solution] | None = None


def _frames(runs: Sequence[_Held]) -> int:
    return sum(len(run.drafts.plans) for run in runs)


def _following(plan: PicturePlan, tried: Tried) -> PicturePlan:
    """The coder starts from the vectors for which the target was solved."""
    kinds, vectors = tried.picture.macroblocks["kind"], tried.picture.macroblocks["mv"]
    hints = tuple(hint.copy() for hint in plan.hints)
    vectors = vectors >> 1 if tried.parameters.quarter_sample else vectors
    found = vectors.view(np.int32)  # a whole vector in each element
    for direction, hint in enumerate(hints):
        used = (kinds & 1 << direction).astype(bool)
        np.copyto(hint.view(np.int32)[..., 0], found[:, :, direction, 0], where=used)
    return plan.but(hints=hints)


class Round:
    """It holds back about `span` frames. Its trials aim for the targets of any round before it."""

    def __init__(self, settings: Lookahead, trials: Trials, scheduler: Scheduler, span: int):
        self._settings, self._scheduler, self._span = settings, scheduler, span
        self._try = trials.coded if settings.trial_rounds else trials.motion
        self._reach = min(settings.blend_frames, span // 4)
        self._solved: deque[_Held] = deque()
        self._unsolved: list[_Held] = []
        self._anchor: list[Job[Tried]] = []

    @property
    def plans(self) -> Iterator[PicturePlan]:
        return chain.from_iterable(run.drafts.plans for run in (*self._solved, *self._unsolved))

    def push(self, drafts: Drafts | None) -> Iterator[Drafts]:
        """Takes the next run, or None at the end."""
        if drafts:
            self._unsolved.append(self._start_trials(drafts))
        if not drafts or _frames(self._unsolved) >= (1 - _LEAD) * self._span:
            self._start_solving(self._reach if drafts else 0)
        while self._solved and (
            not drafts or _frames([*self._solved, *self._unsolved]) > self._span
        ):
            yield self._release(self._solved.popleft())

    def _start_trials(self, drafts: Drafts) -> _Held:
        submit, before = self._scheduler.submit, self._anchor
        plans = [p if drafts.scale == 1 else p.coarsened(drafts.scale) for p in drafts.plans]
        anchor, count = plans[0], len(plans[0].references)
        inputs: list[Job[Any]] = [*before[:count], *([anchor.heirs.job] if anchor.heirs else [])]
        self._anchor = [submit(lambda ready: self._try(anchor, ready[:count]), inputs, urgent=True)]
        between = [submit(partial(self._try, plan), before + self._anchor) for plan in plans[1:]]
        tried = submit(
            lambda trials: TriedRun(plans, trials, drafts.weights),
            self._anchor + between,
            urgent=True,
        )
        return _Held(drafts, before, tried)

    def _start_solving(self, reach: int) -> None:
        """The last `reach` frames are solved only for the others' sake, and later again."""
        later: list[Job[Any]] = []
        seen = 0
        for run in reversed(self._unsolved):
            inputs = [run.tried, *later, *run.before]
            run.solution = self._scheduler.submit(partial(self._solve, seen), inputs, urgent=True)
            later, seen = [run.tried, run.solution], seen + len(run.drafts.plans)
        while self._unsolved and _frames(self._unsolved[1:]) >= reach:
            self._solved.append(self._unsolved.pop(0))

    def _solve(self, seen: int, ready: list[Any]) -> Solution:
        """`ready` has the run; any later run and its solution; and any earlier anchor."""
        run, *others = ready
        heirs = heirs_before(run, others.pop()) if len(others) % 2 else []
        heirs += heirs_after(others[0], others[1], seen) if others else []
        settings, anchor = self._settings, run.plans[0]
        return solve(
            anchor.source.planes, heirs, settings.solver_steps, settings.emphasis, anchor.active
        )

    def _release(self, run: _Held) -> Drafts:
        assert run.solution
        trials = self._scheduler.wait(run.tried).trials
        anchor, *between = map(_following, run.drafts.plans, trials)
        anchor = anchor.but(heirs=Heirs(run.solution, self._scheduler))
        return run.drafts._replace(plans=[anchor, *between])
