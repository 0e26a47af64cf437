"""Picture types and coding order: scene cuts, and runs of B pictures."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mvcodec.config.schema import Config
from mvcodec.engine.lookahead.importance import inherited_share
from mvcodec.engine.picture.plan import PicturePlan
from mvcodec.engine.picture.source import SourcePicture
from mvcodec.engine.scheduler import Scheduler

#: Added to a picture's detail before dividing by it, so that flat pictures count as predicted.
_FLAT = 16.0
#: What an anchor's residual costs against a B picture's, before what others inherit is added.
_ANCHOR_WEIGHT = 1.6
#: A longer run must cost less than this share of the best so far ...
_ADVANTAGE = 0.98
#: ... and after this many that do not, no longer one is tried.
_PATIENCE = 3
#: Where B pictures are not measured, runs grow or shrink until anchors inherit this share.
_ENOUGH_INHERITED = 0.28

#: For each picture, the sets of references to measure it against.
_Wanted = dict[SourcePicture, list[tuple[SourcePicture, ...]]]


def unexplained(picture: SourcePicture, reference: SourcePicture) -> float:
    """The share of a picture's detail that prediction from `reference` leaves."""
    return float(picture.least_costs((reference,)).mean() / (picture.intra_costs.mean() + _FLAT))


def _middle(between: Sequence[SourcePicture]) -> SourcePicture:
    return between[len(between) // 2]


def _cost_per_frame(before: SourcePicture, run: Sequence[SourcePicture], qp: float) -> float:
    """An estimate for a run of B pictures and its anchor. The middle B stands for them all."""
    *between, anchor = run
    left = anchor.least_costs((before,))
    # The more is inherited, the finer anchors are quantised, and the dearer each one is.
    cost = (_ANCHOR_WEIGHT + inherited_share(left, anchor.intra_costs, qp).mean()) * left.mean()
    if between:
        cost += len(between) * _middle(between).least_costs((before, anchor)).mean()
    return float(cost) / len(run)


class _Choice(NamedTuple):
    length: int  # in frames, the anchor included
    intra: bool
    unlike_the_last: bool = False


class Structure:
    """Groups frames into runs of B pictures, each closed by an anchor (an I or P picture)."""

    def __init__(self, config: Config, scheduler: Scheduler) -> None:
        self._config = config
        self._scheduler = scheduler
        self._waiting: list[SourcePicture] = []
        self._anchor: SourcePicture | None = None
        self._key_index = 0
        self._after_cut = False
        self._likely_length = 3
        #: The last frame may have to be a run of its own, so that no B picture is coded last.
        self._kept_back = int(config.player.end_on_anchor)

    def push(self, picture: SourcePicture | None) -> Iterator[list[PicturePlan]]:
        """Takes the next frame, or None at the end; yields each run's plans in coding order."""
        if picture:
            self._waiting.append(picture)
        while len(self._waiting) > (self._config.bframes + self._kept_back if picture else 0):
            yield self._close_run(
                self._choose(self._anchor) if self._anchor else _Choice(1, True, True)
            )

    def _choose(self, before: SourcePicture) -> _Choice:
        config = self._config
        longest = min(max(len(self._waiting) - self._kept_back, 1), config.bframes + 1)
        until_key = self._key_index + config.keyint - before.index if config.keyint else longest + 1
        if not config.lookahead.measure_b_pictures and (
            length := self._length_by_anchors(before, min(longest, until_key))
        ):
            return _Choice(length, length == until_key)
        best, least = 1, float("inf")
        lengths, measured = range(1, min(longest, until_key) + 1), 0
        for length in lengths:
            if length > measured and config.lookahead.adaptive_runs:  # these will all be tried
                self._measure_runs(before, lengths[measured : (measured := best + _PATIENCE)])
            if self._is_cut(before, self._waiting[:length]):
                if length == 1:  # in noise every frame is a cut, and I pictures gain nothing
                    return _Choice(1, until_key == 1 or not self._after_cut, True)
                break
            if not config.lookahead.adaptive_runs:
                best = length
            elif (
                cost := _cost_per_frame(before, self._waiting[:length], config.qp)
            ) <= _ADVANTAGE * least:
                best, least = length, cost
            elif length == best + _PATIENCE:
                break
        return _Choice(best, best == until_key)

    def _measure(self, wanted: _Wanted) -> None:
        """Side by side. Each picture keeps what is found, which depends on no other of them."""
        self._scheduler.each(lambda p: [p.least_costs(each) for each in wanted[p]], wanted)

    def _measure_runs(self, before: SourcePicture, lengths: range) -> None:
        """All that `_cost_per_frame` will ask about runs of these lengths."""
        wanted: _Wanted = defaultdict(list)
        for length in lengths:
            *between, anchor = self._waiting[:length]
            wanted[anchor].append((before,))
            if between:
                wanted[_middle(between)].append((before, anchor))
        self._measure(wanted)

    def _length_by_anchors(self, before: SourcePicture, longest: int) -> int | None:
        """A run is as long as lets its anchor inherit enough. None if it may hold a cut."""
        config = self._config
        adaptive, cut = config.lookahead.adaptive_runs, config.lookahead.scene_cut
        length = min(self._likely_length, longest) if adaptive else longest
        anchor = self._waiting[length - 1]
        if cut and unexplained(anchor, before) > cut:
            return None
        if adaptive:
            share = float(
                inherited_share(
                    anchor.coarse_motion(before).costs, anchor.intra_costs, config.qp
                ).mean()
            )
            growth = min(share / _ENOUGH_INHERITED, 2)
            self._likely_length = max(round(length * growth), 2)
        return length

    def _is_cut(self, before: SourcePicture, run: Sequence[SourcePicture]) -> bool:
        """Whether the run's last frame starts a new scene."""
        threshold = self._config.lookahead.scene_cut
        *_, previous, picture = before, *run
        # The motion towards the anchor is needed anyway, and nearly always settles the matter.
        return bool(threshold) and all(
            unexplained(picture, p) > threshold for p in (before, previous)
        )

    def _close_run(self, choice: _Choice) -> list[PicturePlan]:
        *between, anchor = self._waiting[: choice.length]
        del self._waiting[: choice.length]
        before = (self._anchor,) if self._anchor else ()
        self._anchor, self._after_cut = anchor, choice.unlike_the_last
        if choice.intra:
            self._key_index = anchor.index
        qp, lookahead = self._config.qp, self._config.lookahead
        if lookahead.measure_b_pictures and lookahead.strength:
            self._measure({picture: [(*before, anchor)] for picture in between})
        return [
            PicturePlan.uniform(anchor, () if choice.intra else before, qp),
            *(self._b_plan(picture, *before, anchor) for picture in between),
        ]

    def _b_plan(self, picture: SourcePicture, *references: SourcePicture) -> PicturePlan:
        if self._config.lookahead.measure_b_pictures:
            return PicturePlan.uniform(picture, references, self._config.qp)
        before, after = references
        per_frame = after.hints(before) / np.float32(before.index - after.index)
        hints = (per_frame * (each.index - picture.index) for each in references)
        steady = tuple(each.astype(np.int16) for each in hints)
        return PicturePlan.uniform(picture, references, self._config.qp, steady)
