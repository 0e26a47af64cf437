"""Picture types and coding order: scene cuts, and runs of B pictures."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import pairwise, repeat
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mvcodec.config.schema import Config
from mvcodec.engine.lookahead.importance import BASE, share_from
from mvcodec.engine.lookahead.run_costs import ByTrial, Estimates, measure
from mvcodec.engine.lookahead.trial import Trials
from mvcodec.engine.picture.plan import PicturePlan, draft_for
from mvcodec.engine.picture.source import SourcePicture
from mvcodec.engine.scheduler import Scheduler
from mvcodec.native.analysis import Vectors

#: A longer run must cost less than this share of the best so far ...
_ADVANTAGE = 0.98
#: ... and after this many that do not, no longer one is tried.
_PATIENCE = 3
#: Where B pictures are not measured, runs grow or shrink until anchors inherit this share.
_ENOUGH_INHERITED = 0.34
_MOST_AT_ONCE = 8
#: Where importance is followed, B pictures are coarser still. More would gain a little PSNR, and
#: make quality pulse. The quick presets' anchors serve them less well, and so they get more bits.
_B_FACTOR, _UNMEASURED_B_FACTOR = 1.4, 1.25


class _Choice(NamedTuple):
    length: int  # in frames, the anchor included
    intra: bool
    unlike_the_last: bool = False


@cache
def _shares(length: int) -> NDArray[np.float32]:
    """Of a run's motion, in half-pels for each pixel: indexed [B picture, direction]."""
    times = np.arange(1, length)[:, None, None, None, None]
    return (2 * np.concatenate([times, times - length], axis=1) / length).astype(np.float32)


def _steady_hints(before: SourcePicture, after: SourcePicture) -> list[tuple[Vectors, Vectors]]:
    """For each picture between the two, as if their motion were steady."""
    whole = after.coarse_motion(before).vectors
    hints = (_shares(after.index - before.index) * whole).astype(np.int16)
    return [(hints[n, 0], hints[n, 1]) for n in range(len(hints))]


class Structure:
    """Groups frames into runs of B pictures, each closed by an anchor (an I or P picture)."""

    def __init__(self, config: Config, scheduler: Scheduler, matrices: bytes) -> None:
        self._config = config
        self._judge: Estimates | ByTrial = Estimates(config, scheduler)
        if config.lookahead.runs_by_trial:
            self._judge = ByTrial(config.qp, scheduler, Trials(config, matrices, "fast"))
        self._scheduler = scheduler
        self._waiting: list[SourcePicture] = []
        self._anchor: SourcePicture | None = None
        self._key_index = 0
        self._after_cut = False
        self._likely_length = 3
        #: The last frame may have to be a run of its own, so that no B picture is coded last.
        self._kept_back = int(config.player.end_on_anchor)
        #: Without B pictures each frame's reference is known, so several are measured side by side.
        self._batch = min(max(config.lookahead.depth // 3, 1), _MOST_AT_ONCE)

    def push(self, picture: SourcePicture | None) -> Iterator[list[PicturePlan]]:
        """Takes the next frame, or None at the end; yields each run's plans in coding order."""
        if picture:
            self._waiting.append(picture)
        if not self._config.bframes:
            if picture and len(self._waiting) < self._batch:
                return
            pairs = pairwise(filter(None, [self._anchor, *self._waiting]))
            measure({later: [(earlier,)] for earlier, later in pairs}, self._scheduler)
        while len(self._waiting) > (self._config.bframes + self._kept_back if picture else 0):
            yield self._close_run(
                self._choose(self._anchor) if self._anchor else _Choice(1, True, True)
            )

    def _choose(self, before: SourcePicture) -> _Choice:
        config = self._config
        longest = min(max(len(self._waiting) - self._kept_back, 1), config.bframes + 1)
        until_key = self._key_index + config.keyint - before.index if config.keyint else longest + 1
        if not config.lookahead.measure_b_pictures:
            length = self._length_by_anchors(before, min(longest, until_key))
            return _Choice(length, length == until_key) if length else self._at_cut(until_key)
        best, lengths = 1, range(1, min(longest, until_key) + 1)
        costs: list[float] = []
        for length in lengths:
            if length > len(costs) and config.lookahead.adaptive_runs:  # these will all be wanted
                wanted = lengths[len(costs) : best + _PATIENCE]
                costs += self._judge.costs(before, self._waiting, wanted)
            if self._is_cut(before, self._waiting[:length]):
                if length == 1:
                    return self._at_cut(until_key)
                break
            if (
                not config.lookahead.adaptive_runs
                or costs[length - 1] <= _ADVANTAGE * costs[best - 1]
            ):
                best = length
            elif length == best + _PATIENCE:
                break
        return _Choice(best, best == until_key)

    def _at_cut(self, until_key: int) -> _Choice:
        """In noise every frame is a cut, and I pictures gain nothing."""
        return _Choice(1, until_key == 1 or not self._after_cut, True)

    def _length_by_anchors(self, before: SourcePicture, longest: int) -> int:
        """A run is as long as lets its anchor inherit enough. 0 if the next frame is a cut."""
        config = self._config
        adaptive, cut = config.lookahead.adaptive_runs, config.lookahead.scene_cut
        for length in range(min(self._likely_length, longest) if adaptive else longest, 0, -1):
            anchor = self._waiting[length - 1]
            self._scheduler.helped(anchor.coarse_motion, before)
            if not cut or anchor.unexplained(before) <= cut:
                break
        else:
            return 0
        if adaptive and config.bframes:
            shares = share_from(before, anchor, config.qp)
            share = float(shares.sum()) / shares.size
            growth = min(share / _ENOUGH_INHERITED, 2)
            self._likely_length = max(round(length * growth), 2)
        return length

    def _is_cut(self, before: SourcePicture, run: Sequence[SourcePicture]) -> bool:
        """Whether the run's last frame starts a new scene."""
        threshold = self._config.lookahead.scene_cut
        *_, previous, picture = before, *run
        # The motion towards the anchor is needed anyway, and nearly always settles the matter.
        return bool(threshold) and all(
            picture.unexplained(p) > threshold for p in (before, previous)
        )

    def _close_run(self, choice: _Choice) -> list[PicturePlan]:
        *between, anchor = self._waiting[: choice.length]
        del self._waiting[: choice.length]
        before = (self._anchor,) if self._anchor else ()
        self._anchor, self._after_cut = anchor, choice.unlike_the_last
        if choice.intra:
            self._key_index = anchor.index
        plan = draft_for(anchor, () if choice.intra else before, self._config.qp)
        return [plan, *self._b_plans(between, *before, anchor)] if between else [plan]

    def _b_plans(self, between: list[SourcePicture], *anchors: SourcePicture) -> list[PicturePlan]:
        lookahead = self._config.lookahead
        hints: Iterable[Any] = repeat(None)
        if not lookahead.measure_b_pictures:
            hints = _steady_hints(*anchors)
        elif lookahead.strength:
            measure({picture: [anchors] for picture in between}, self._scheduler)
        weighted = bool(lookahead.strength)
        factor = _B_FACTOR if lookahead.measure_b_pictures else _UNMEASURED_B_FACTOR
        qp = self._config.qp * (BASE * factor if weighted else 1)
        return [
            draft_for(picture, anchors, qp, each, free_qp=weighted)
            for picture, each in zip(between, hints, strict=False)
        ]
