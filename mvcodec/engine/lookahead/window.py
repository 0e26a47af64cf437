"""Frames in, draft plans out: holds pictures back until enough of their future is known."""

from collections import deque
from collections.abc import Iterable
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mvcodec.config.schema import Config
from mvcodec.engine.lookahead.importance import BASE, Run
from mvcodec.engine.lookahead.masking import masked
from mvcodec.engine.lookahead.rounds import Drafts, Round
from mvcodec.engine.lookahead.structure import Structure
from mvcodec.engine.lookahead.trial import Trials
from mvcodec.engine.picture.plan import PicturePlan
from mvcodec.engine.picture.source import SourcePicture
from mvcodec.engine.rate.forecast import Forecast, forecast
from mvcodec.engine.scheduler import Scheduler
from mvcodec.native.carrying import sweep
from mvcodec.native.layout import PictureType

#: Intra blocks without a dead zone do best with a coarser quantiser.
_INTRA_FACTOR = 1.4

#: A round of solving holds this many frames for each that it sees ahead; but where memory is
#: short, this few in all.
_SPAN_PER_REACH, _LEAST_SPAN = 10, 12
#: However large the frames, the look-ahead sees this far: with less it would miss whole runs.
_LEAST_DEPTH = 24
#: In frames, unless the window is short or long.
_BETWEEN_SWEEPS = 8


def weighted(
    anchor: PicturePlan, importance: NDArray[np.floating[Any]], config: Config
) -> PicturePlan:
    """With the quantisers that its importance calls for."""
    anchor = anchor.coarsened(BASE * importance**-config.lookahead.strength).but(free_qp=True)
    mpeg_quantisation = config.format == "mpeg4-asp" and config.asp.mpeg_quantisation
    if anchor.type == PictureType.I and (config.syntax != "mpeg4" or mpeg_quantisation):
        return anchor.but(qp=anchor.qp * np.float32(_INTRA_FACTOR))
    return anchor


def _linked(plans: list[PicturePlan]) -> list[PicturePlan]:
    """Tells a run's anchor of its B pictures."""
    anchor, *between = plans
    if not between:
        return plans
    sources = tuple(plan.source for plan in between)
    return [anchor.but(between=(sources, between[0].lagrangian / anchor.lagrangian)), *between]


class Lookahead:
    def __init__(self, config: Config, scheduler: Scheduler, matrices: bytes) -> None:
        self._scheduler, self._matrices = scheduler, matrices
        self._config = config
        self._strength = config.lookahead.strength
        self._depth = config.lookahead.depth
        self._qp = config.qp
        self._structure = Structure(config, scheduler, matrices)
        self._rounds: list[Round] = []
        self._latest: SourcePicture | None = None
        self._runs: deque[Run] = deque()
        self._ready: deque[PicturePlan] = deque()
        self._forecasts: deque[Forecast] = deque()

    def push(self, picture: SourcePicture | None) -> None:
        """Takes the next frame, or None at the end."""
        if self._latest:
            self._latest.following = picture
        elif picture:
            self._share_out(self._config.lookahead.frames_held(picture.size))
        self._latest = picture
        for plans in self._structure.push(picture):
            plans = [masked(plan, self._config) for plan in plans]
            if self._strength or self._config.controls_rate:
                self._runs.append(Run(plans, self._qp, self._config.lookahead.measure_b_pictures))
            else:
                self._ready += _linked(plans)
        if self._runs and (picture is None or self._span() >= self._depth):
            # One sweep over the window serves several runs, which then see a little less far.
            sweep(self._runs)
            between_sweeps = max(self._depth // 8, min(self._depth // 3, _BETWEEN_SWEEPS))
            while self._runs and (picture is None or self._span() >= self._depth - between_sweeps):
                self._release(self._runs.popleft())
        if picture is None:
            self._pass_on(None)

    def pop(self) -> tuple[PicturePlan, list[Forecast]] | None:
        """The next draft in coding order; for rate control, with it and all that are in sight."""
        if not self._ready:
            return None
        if self._config.controls_rate and not self._forecasts:
            later = chain.from_iterable(map(self._drafts, self._runs))
            held = chain.from_iterable(each.plans for each in reversed(self._rounds))
            self._forecasts += map(forecast, chain(self._ready, held, later))
        draft, window = self._ready.popleft(), list(self._forecasts)
        if self._forecasts:
            self._forecasts.popleft()
        if not self._ready:
            self._forecasts.clear()
        return draft, window

    def expect_scale(self, scale: float) -> None:
        """Tells what rate control is doing to the quantiser, on which importance depends."""
        self._qp = self._config.qp * scale

    def _share_out(self, room: int) -> None:
        """Divides `room` frames between following importance and the rounds of solving."""
        settings = self._config.lookahead
        if self._strength and settings.blend_frames:
            count = max(settings.trial_rounds, 1)
            span = max(
                min(room // (3 * count), _SPAN_PER_REACH * settings.blend_frames), _LEAST_SPAN
            )
            trials = Trials(self._config, self._matrices, settings.trial_preset)
            self._rounds = [Round(settings, trials, self._scheduler, span) for _ in range(count)]
            room -= count * span
        self._depth = min(self._depth, max(room, _LEAST_DEPTH))

    def _span(self) -> int:
        runs = self._runs
        return runs[-1].anchor.source.index - runs[0].anchor.source.index if runs else 0

    def _drafts(self, run: Run) -> list[PicturePlan]:
        if not self._strength:
            return [run.anchor, *run.between]
        return [weighted(run.anchor, run.totals, self._config), *run.between]

    def _release(self, run: Run) -> None:
        plans = _linked(self._drafts(run))
        if self._rounds:
            weights = (run.totals ** (2 * self._strength)).astype(np.float32)
            self._pass_on(Drafts(plans, weights, self._qp / self._config.qp))
        else:
            self._ready += plans

    def _pass_on(self, drafts: Drafts | None) -> None:
        """Through each round in turn. None, at the end, empties them."""
        runs: Iterable[Drafts] = [drafts] if drafts else []
        for each in self._rounds:
            given = runs if drafts else (*runs, None)
            runs = [done for run in given for done in each.push(run)]
        self._ready += chain.from_iterable(run.plans for run in runs)
