"""Frames in, draft plans out: holds pictures back until enough of their future is known."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from mvcodec.config.schema import Config
from mvcodec.engine.lookahead.importance import Grid, Run
from mvcodec.engine.lookahead.structure import Structure
from mvcodec.engine.picture.plan import Heirs, PicturePlan
from mvcodec.engine.picture.source import SourcePicture
from mvcodec.engine.rate.forecast import Forecast, forecast
from mvcodec.engine.scheduler import Scheduler
from mvcodec.native.analysis import Vectors
from mvcodec.native.layout import PictureType
from mvcodec.video import Frame

#: The quantiser of a macroblock that nothing depends on, over the overall one. With it, `qp`
#: gives about the same PSNR whether or not importance is followed.
_BASE = 1.4
#: B pictures are coarser still. More would gain a little PSNR, and make quality pulse.
_B_FACTOR = 1.25
#: Outside MPEG-4 intra blocks have no dead zone, and do best with a coarser quantiser.
_INTRA_FACTOR = 1.4

#: What a lone heir counts for if all is inherited, and its error, in qp squared, that halves that.
_HEIR_WEIGHT = 1.4
_HEIR_POWER = 0.5
_HEIR_TOLERANCE = 90.0

#: However large the frames, the look-ahead sees this far: with less it would miss whole runs.
_LEAST_DEPTH = 24


class Lookahead:
    def __init__(self, config: Config, scheduler: Scheduler) -> None:
        self._config = config
        self._strength = config.lookahead.strength
        self._depth = config.lookahead.depth
        self._qp = config.qp
        self._structure = Structure(config, scheduler)
        self._latest: SourcePicture | None = None
        self._runs: deque[Run] = deque()
        self._ready: deque[PicturePlan] = deque()
        self._forecasts: deque[Forecast] = deque()

    def push(self, picture: SourcePicture | None) -> None:
        """Takes the next frame, or None at the end."""
        if self._latest:
            self._latest.following = picture
        elif picture:
            room = self._config.lookahead.frames_held(picture.size)
            self._depth = min(self._depth, max(room, _LEAST_DEPTH))
        self._latest = picture
        for plans in self._structure.push(picture):
            if self._strength or self._config.controls_rate:
                self._runs.append(Run(plans, self._qp, self._config.lookahead.measure_b_pictures))
            else:
                self._ready += plans
        if picture is None or self._span() >= self._depth:
            # One sweep over the window serves several runs, which then see a little less far.
            self._sweep()
            while self._runs and (picture is None or self._span() >= self._depth * 7 // 8):
                self._ready += self._release()

    def pop(self) -> tuple[PicturePlan, list[Forecast]] | None:
        """The next draft in coding order; for rate control, with it and all that are in sight."""
        if not self._ready:
            return None
        if self._config.controls_rate and not self._forecasts:
            later = chain.from_iterable(map(self._drafts, self._runs))
            self._forecasts += map(forecast, chain(self._ready, later))
        draft, window = self._ready.popleft(), list(self._forecasts)
        if self._forecasts:
            self._forecasts.popleft()
        if not self._ready:
            self._forecasts.clear()
        return draft, window

    def expect_scale(self, scale: float) -> None:
        """Tells what rate control is doing to the quantiser, on which importance depends."""
        self._qp = self._config.qp * scale

    def _span(self) -> int:
        runs = self._runs
        return runs[-1].anchor.source.index - runs[0].anchor.source.index if runs else 0

    def _sweep(self) -> None:
        owed: Grid | float = 0.0
        for run in reversed(self._runs):
            owed = run.pass_back(owed)

    def _drafts(self, run: Run) -> list[PicturePlan]:
        if not self._strength:
            return [run.anchor, *run.between]
        anchor = run.anchor.coarsened(_BASE * run.importance**-self._strength)
        if anchor.type == PictureType.I and self._config.format != "mpeg4":
            anchor = replace(anchor, qp=anchor.qp * np.float32(_INTRA_FACTOR))
        between = (plan.coarsened(_BASE * _B_FACTOR) for plan in run.between)
        return [replace(plan, free_qp=True) for plan in (anchor, *between)]

    def _release(self) -> list[PicturePlan]:
        run = self._runs.popleft()
        anchor, *between = self._drafts(run)
        if self._strength and (pictures := tuple(self._heirs(run))):
            # A few heirs stand in for many, so each then counts for more.
            weight = _HEIR_WEIGHT / len(pictures) ** _HEIR_POWER
            weights = (weight * (1 - 1 / run.importance)).astype(np.float32)
            anchor = replace(anchor, heirs=Heirs(pictures, weights, _HEIR_TOLERANCE * self._qp**2))
        return [anchor, *between]

    def _heirs(self, run: Run) -> Iterator[tuple[Frame, Vectors]]:
        """The pictures near its anchor that inherit from it, with likely vectors towards each."""
        anchor, reach = run.anchor.source, self._config.lookahead.blend_frames
        nearby = [(plan.source, anchor) for plan in run.between]
        for later in islice(self._runs, reach):
            nearby += [
                (p.source, p.references[0]) for p in (*later.between, later.anchor) if p.references
            ]
            if not later.anchor.references:
                break
        for picture, reference in nearby:
            if abs(distance := picture.index - anchor.index) <= reach:
                steady = picture.hints(reference) * np.float32(
                    distance / (reference.index - picture.index)
                )
                yield picture.planes, steady.astype(np.int16)
