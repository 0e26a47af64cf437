"""Section 2: which segments are coded with a sprite."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from mvcodec.engine.picture.source import SourcePicture
from mvcodec.modes.sprite.background import Aligned
from mvcodec.modes.sprite.camera import Tracker, global_motion
from mvcodec.modes.sprite.options import SpriteOptions
from mvcodec.motion.camera import Transform
from mvcodec.motion.registration import Target, align, corners_of, project
from mvcodec.sprite.headers import Segment, Verdict

#: The foreground ratio is measured on about this many frames, and their median sprite.
_SAMPLES = 7
#: No camera can be followed in a picture with fewer macroblocks than this each way.
_SMALLEST = 4


class Judged(NamedTuple):
    segment: Segment
    pictures: Sequence[SourcePicture]
    #: From each picture to the one before, where the segment may be a sprite.
    motions: Sequence[Transform]
    #: Whether its first picture follows on from the segment before.
    continues: bool


def camera_travel(motions: Sequence[Transform], picture: SourcePicture) -> float:
    """The furthest that the corners get from where they started, in picture widths."""
    corners = corners_of(*picture.size)
    poses = np.array([np.eye(3), *accumulate(motions, np.matmul)])
    distances = np.hypot(*(project(poses, corners) - corners).T)
    return float(distances.mean(axis=0).max()) / picture.size.width


def foreground_ratio(
    pictures: Sequence[SourcePicture], motions: Sequence[Transform], options: SpriteOptions
) -> float:
    """Section 2.3. If one sprite cannot hold the segment, its first part stands for it."""
    tracker = Tracker(pictures[0].size, replace(options, register=False))
    for picture, motion in zip(pictures, motions, strict=True):
        if not tracker.add(picture.planes.y, motion):
            break
    chosen = range(0, len(tracker.poses), len(tracker.poses) // _SAMPLES or 1)
    aligned = Aligned.around_middle(
        [pictures[n].planes for n in chosen], pictures[0].size, [tracker.poses[n] for n in chosen]
    )
    median = aligned.sprite("median", _SAMPLES)
    masks = [aligned.foreground(median, n, options.foreground_misfit) for n in range(len(chosen))]
    return float(np.mean(masks))


def judge(
    pictures: Sequence[SourcePicture], before: SourcePicture | None, options: SpriteOptions
) -> Judged:
    """The first and second decisions. `before` ends the segment before."""
    first = pictures[0]

    def verdict(reason: Verdict, ratio: float = 0.0) -> Segment:
        return Segment(first.index, len(pictures), reason, ratio)

    if any(b.unexplained(a) > options.cut for a, b in pairwise(pictures)):
        return Judged(verdict(Verdict.CUT), pictures, (), False)
    if min(first.grid) < _SMALLEST:
        return Judged(verdict(Verdict.STILL), pictures, (), False)
    continues = before is not None and first.unexplained(before) <= options.cut
    pairs = list(pairwise([before if before and continues else first, *pictures]))
    motions = [np.eye(3) if a is b else global_motion(b, a, options) for a, b in pairs]
    if camera_travel(motions, first) < options.still_camera:
        return Judged(verdict(Verdict.STILL), pictures, (), continues)
    if options.perspective and not options.register:  # which finds the perspective anyway
        motions = [
            align(b.planes.y, Target.whole(a.planes.y), motion, perspective=True)
            for (a, b), motion in zip(pairs, motions, strict=True)
        ]
    ratio = foreground_ratio(pictures, motions, options)
    reason = Verdict.FOREGROUND if ratio > options.most_foreground else Verdict.SPRITE
    return Judged(verdict(reason, ratio), pictures, motions, continues)


class FinalDecision:
    """Section 2.4: an S segment between two N segments is N. So each may wait for the next."""

    def __init__(self) -> None:
        self._after_normal = False
        self._waiting: Judged | None = None

    def push(self, judged: Judged | None) -> Iterator[Judged]:
        """Takes the next segment, or None at the end."""
        normal = judged is not None and judged.segment.verdict != Verdict.SPRITE
        if waiting := self._waiting:
            isolated = replace(waiting.segment, verdict=Verdict.ISOLATED)
            yield waiting._replace(segment=isolated) if normal else waiting
        self._waiting = judged if self._after_normal and not normal else None
        self._after_normal = normal
        if judged and not self._waiting:
            yield judged
