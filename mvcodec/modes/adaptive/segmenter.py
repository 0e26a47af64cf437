"""Finds each picture's foreground: the paper's region growing, and our additions around it."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from mvcodec.engine.picture.plan import PicturePlan
from mvcodec.engine.picture.source import SourcePicture
from mvcodec.modes.adaptive import cues, growing
from mvcodec.modes.adaptive.growing import Field
from mvcodec.modes.adaptive.options import AdaptiveOptions
from mvcodec.motion.regions import Mask, blurred, followed
from mvcodec.native.analysis import match_blocks

#: How surely each block is foreground, from 0 to 1.
Belief = NDArray[np.float32]

#: The belief that makes a block foreground. Missing the subject is worse than adding to it.
_THRESHOLD = 0.25
#: Two frames are of different scenes if prediction leaves this share of the detail.
_CUT = 0.8
#: The subject has paused if less than this share of it is seen.
_PAUSED = 0.3
#: A map may be inside out if it has more than this share of the blocks that speak for the camera.
_CONTESTED = 0.4
#: A map with fewer blocks, or a smaller share of them, has more likely missed the subject.
_LEAST_BLOCKS, _LEAST_SHARE = 6, 0.005
#: The memory stands in for this many doubtful pictures in a row.
_MOST_DOUBTS = 1


def _same_scene(picture: SourcePicture, other: SourcePicture) -> bool:
    return picture.unexplained(other) <= _CUT


def _carried(belief: Belief, source: SourcePicture, picture: SourcePicture) -> Belief:
    return followed(belief, picture.coarse_motion(source).vectors)


class Segmenter:
    def __init__(self, options: AdaptiveOptions, reach: int) -> None:
        self._options = options
        self._reach = reach
        self._grow = growing.single_link
        if options.growing == "centroid-link":
            self._grow = partial(growing.centroid_link, t=options.t)
        #: The last anchor, and what was believed of it.
        self._memory: tuple[SourcePicture, Belief] | None = None
        #: The last frame in which the subject was not pausing.
        self._last_seen = 0
        self._doubts = 0

    def foreground(self, plan: PicturePlan) -> Mask | None:
        """None where the picture is to be coded normally."""
        picture, options = plan.source, self._options
        other = self._compared_with(plan)
        belief = self._seen(picture, other) if other else None
        self._doubts = self._doubts + 1 if belief is None else 0
        if options.steadiness:
            belief = self._steadied(picture, belief, self._expected(picture, other))
            if len(plan.references) < 2:
                self._memory = None if belief is None else (picture, belief)
        if belief is None or (options.cautious and self._doubts > _MOST_DOUBTS):
            return None
        found = (blurred(belief) if options.smooth else belief) > _THRESHOLD
        return None if options.cautious and not _worthwhile(found) else found

    def _compared_with(self, plan: PicturePlan) -> SourcePicture | None:
        picture, options = plan.source, self._options
        nearest = min(plan.references, key=lambda r: abs(r.index - picture.index), default=None)
        if nearest and not options.coarse_vectors:
            return nearest
        return self._later(picture) or nearest

    def _later(self, picture: SourcePicture) -> SourcePicture | None:
        other = cues.telling_frame(picture, self._options.frames_ahead)
        if other and self._options.cautious and not _same_scene(picture, other):
            return None
        return other

    def _vectors(self, picture: SourcePicture, other: SourcePicture) -> Field:
        if self._options.coarse_vectors:
            return picture.coarse_motion(other).vectors
        planes, hints = (picture.planes.y, other.planes.y), picture.hints(other)
        whole = match_blocks(
            *planes, block=16, reach=self._reach, bit_cost=0, hints=hints, half_pel=False
        )
        return whole.vectors >> 1

    def _seen(self, picture: SourcePicture, other: SourcePicture) -> Belief | None:
        """The foreground that two frames show. None where that is in doubt."""
        options, field = self._options, self._vectors(picture, other)
        comparison = cues.Comparison(picture, other, field)
        found = self._grown(comparison.against_camera() if options.subtract_camera else field)
        if found is None or (options.cautious and _contested(found, comparison.witnesses)):
            return None
        return (found | comparison.changed() if options.change else found).astype(np.float32)

    def _grown(self, field: Field) -> Mask | None:
        """Section 3.1."""
        options, grid = self._options, (field.shape[0], field.shape[1])
        if options.growing == "none":
            return np.zeros(grid, bool)
        counted = cues.edge(grid) if options.cautious else None
        background = growing.find_background(field, self._grow, options.t, counted)
        if background is None:
            return None
        return ~(
            growing.with_enclosed(background, field) if options.return_enclosed else background
        )

    def _expected(self, picture: SourcePicture, later: SourcePicture | None) -> Belief | None:
        """What the last anchor believed. A new scene has no past, and learns from its future."""
        if self._memory and _same_scene(picture, self._memory[0]):
            return _carried(self._memory[1], self._memory[0], picture)
        self._last_seen = picture.index
        if later is None or later.index < picture.index:
            return None
        return self._foreseen(picture, later, self._options.foresight)

    def _foreseen(self, picture: SourcePicture, later: SourcePicture, steps: int) -> Belief | None:
        if not steps or not (beyond := self._later(later)):
            return None
        expected = self._foreseen(later, beyond, steps - 1)
        belief = self._mixed(self._seen(later, beyond), expected, may_pause=True)
        return None if belief is None else _carried(belief, later, picture)

    def _steadied(
        self, picture: SourcePicture, seen: Belief | None, expected: Belief | None
    ) -> Belief | None:
        if seen is not None and (expected is None or not _pauses(seen, expected)):
            self._last_seen = picture.index
        return self._mixed(seen, expected, picture.index - self._last_seen < self._options.patience)

    def _mixed(
        self, seen: Belief | None, expected: Belief | None, may_pause: bool
    ) -> Belief | None:
        if seen is None or expected is None:
            return expected if seen is None else seen
        mixed = seen + np.float32(self._options.steadiness) * (expected - seen)
        return np.maximum(mixed, expected) if may_pause and _pauses(seen, expected) else mixed


def _pauses(seen: Belief, expected: Belief) -> bool:
    """Half the picture is too much to hold on trust: it may come of one bad comparison."""
    return bool(seen.sum() < _PAUSED * expected.sum() and expected.mean() < 0.5)


def _contested(found: Mask, witnesses: Mask) -> bool:
    return bool((found & witnesses).sum() > _CONTESTED * witnesses.sum())


def _worthwhile(found: Mask) -> bool:
    return max(_LEAST_BLOCKS, _LEAST_SHARE * found.size) <= int(found.sum()) < found.size
