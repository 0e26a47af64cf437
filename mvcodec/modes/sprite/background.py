"""Sections 2.3 and 3.2: the median sprite, the foreground that it reveals, and the final sprite."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mvcodec.motion.camera import Transform
from mvcodec.motion.regions import Mask, blurred
from mvcodec.motion.registration import as_mesh, corners_of, knots, misfit, project, shift
from mvcodec.native.analysis import survey
from mvcodec.native.warping import REACH, moments, warp
from mvcodec.sprite.headers import Margins
from mvcodec.sprite.layers import black_frame, bordered_frame, keep_margins
from mvcodec.video import Frame, Plane, Size
from mvcodec.video.grids import cells

#: The aligned macroblocks that each one of the final sprite is made from.
SAMPLES = 15
#: Macroblocks of the sprite worked on at once, which bounds the memory.
_BAND = 1024
#: The mean luma under which a line at the edge is black.
_DARK = 40
#: The background may be this many samples from where the sprite has it.
_SLACK = 2
#: A smaller squared error is no foreground, however flat the background.
_VISIBLE = 40.0


def _dark_lines(brightest: NDArray[Any]) -> int:
    """Given each line's mean from the edge inward: those that are black, or half so."""
    count = int(np.argmax(brightest > _DARK))
    if not count or 4 * (count + 1) > len(brightest) or brightest[count + 2] < 1.5 * _DARK:
        return 0
    return count + int(brightest[count] < 0.7 * brightest[count + 2])


def find_margins(frames: Sequence[Frame], size: Size) -> Margins:
    lumas = [frame.cropped(size).y for frame in frames[:: len(frames) // 6 + 1]]
    rows, columns = (np.max([luma.mean(axis) for luma in lumas], axis=0) for axis in (1, 0))
    return Margins(*(_dark_lines(lines[::way]) for lines in (rows, columns) for way in (1, -1)))


def enclosing(poses: NDArray[np.float64], size: Size) -> tuple[Transform, tuple[int, int]]:
    """The shift that brings every frame inside a sprite, clear of its edge; and that one's grid."""
    points = project(poses, corners_of(*size)).reshape(-1, 2)
    low = np.floor(points.min(axis=0)) - 16  # so that an unscaled frame lies on the block grid
    columns, rows = np.ceil((points.max(axis=0) + REACH - low) / 16).astype(int).tolist()
    return shift(*-low), (rows, columns)


def _in_order(samples: Plane) -> Plane:
    """Sorted along the first axis, by a network: NumPy's sort is slow on many short rows."""
    ordered = samples.copy()
    for turn in range(len(ordered)):
        low, high = ordered[turn % 2 : -1 : 2], ordered[turn % 2 + 1 :: 2]
        low[...], high[...] = np.minimum(low, high), np.maximum(low, high)
    return ordered


def _combined(samples: Plane, blend: str) -> Plane:
    """`samples` is indexed [sample, macroblock, value]."""
    median = _in_order(samples)[len(samples) // 2]
    if blend == "median":
        return median
    distances = (np.maximum(samples, median) - np.minimum(samples, median)).sum(-1, np.uint32)
    count = 1 if blend == "closest" else (len(samples) + 1) // 2
    closest = samples[distances.argsort(axis=0, kind="stable")[:count], np.arange(len(median))]
    return ((closest.sum(axis=0, dtype=np.uint16) + count // 2) // count).astype(np.uint8)


@dataclass(frozen=True)
class Aligned:
    """Frames of whole macroblocks, each with its way into one sprite: the paper's XYT space."""

    frames: Sequence[Frame]
    size: Size
    poses: NDArray[np.float64]
    grid: tuple[int, int]

    @classmethod
    def around_middle(
        cls, frames: Sequence[Frame], size: Size, poses: Sequence[Transform]
    ) -> "Aligned":
        """In the plane of the frame nearest the middle of the view, which distorts all least."""
        centres = project(np.array(poses), np.array([size]) / 2)[:, 0]
        middle = (centres.min(axis=0) + centres.max(axis=0)) / 2
        central = np.linalg.solve(poses[np.hypot(*(centres - middle).T).argmin()], poses)
        central /= central[:, 2:, 2:]
        offset, grid = enclosing(central, size)
        return cls(frames, size, offset @ central, grid)

    @cached_property
    def margins(self) -> Margins:
        return find_margins(self.frames, self.size)

    def _choose(self, points: NDArray[np.float64], count: int) -> NDArray[np.intp]:
        """For each macroblock, `count` frames spread over those that show the most of it."""
        top, bottom, left, right = (margin + 1 for margin in self.margins)
        inside = np.clip(points, (left, top), (self.size.width - right, self.size.height - bottom))
        beyond = np.abs(points - inside).sum(axis=-1)
        missing = beyond[:, 1:, 1:] + beyond[:, 1:, :-1] + beyond[:, :-1, 1:] + beyond[:, :-1, :-1]
        ranks = np.cumsum(missing <= missing.min(axis=0) + 2, axis=0)
        return np.array([(ranks > (k + 0.5) / count * ranks[-1]).argmax(0) for k in range(count)])

    def _samples(self, band: NDArray[np.float64], count: int) -> Plane:
        points = project(np.linalg.inv(self.poses), band)
        chosen = self._choose(points, count)
        samples = np.empty((*chosen.shape, 384), np.uint8)
        for index in np.unique(chosen):
            slots, mesh = chosen == index, as_mesh(points[index] + REACH)
            wanted, where = slots.any(axis=0), np.nonzero(slots)
            source = bordered_frame(self.frames[index], self.size, self.margins)
            tiles = (
                cells(warp(plane, mesh, chroma=n > 0, wanted=wanted), 8 if n else 16)[where[1:]]
                for n, plane in enumerate(source)
            )
            samples[where] = np.hstack([tile.reshape(len(tile), -1) for tile in tiles])
        return samples.reshape(count, -1, 384)

    def sprite(self, blend: str, count: int) -> Frame:
        """Of `count` samples of a macroblock: the "median", the "closest" to it, or a "mean"."""
        rows, columns = self.grid
        sprite, step = black_frame(self.grid), max(_BAND // columns, 1)
        for top in range(0, rows, step):
            band = knots(rows, columns)[top : top + step + 1]
            values = np.hsplit(_combined(self._samples(band, count), blend), (256, 320))
            for plane, side, part in zip(sprite, (16, 8, 8), values, strict=True):
                cells(plane, side)[top : top + step] = part.reshape(-1, columns, side, side)
        return sprite

    def shown(self, sprite: Plane, pose: Transform, index: int) -> Plane:
        """The luma that a sprite gives for a frame, with the frame's own margins."""
        luma = warp(sprite, as_mesh(project(pose, knots(*self.size.grid))))
        own = self.frames[index].y
        luma[self.size.height :], luma[:, self.size.width :] = (
            own[self.size.height :],
            own[:, self.size.width :],
        )
        keep_margins([luma], [own], self.size, self.margins)
        return luma

    def errors(self, sprite: Frame, index: int) -> NDArray[np.float32]:
        """Each macroblock's mean squared luma error, if the sprite stood in for it."""
        shown = self.shown(sprite.y, self.poses[index], index)
        return moments(self.frames[index].y, shown).ee.astype(np.float32)

    def foreground(self, sprite: Frame, index: int, threshold: float) -> Mask:
        """The macroblocks that differ from the sprite by more than misalignment would explain."""
        luma, shown = self.frames[index].y, self.shown(sprite.y, self.poses[index], index)
        least = survey(luma, shown, "full", block=16, reach=_SLACK, half_pel=True).ssds / 256
        errors = np.where(least > _VISIBLE, misfit(moments(luma, shown)._replace(ee=least)), 0)
        # A doubtful macroblock goes with its neighbours.
        supported = blurred((errors > threshold).astype(np.float32)) > 0.2
        return errors > threshold * np.where(supported, 0.5, 2)
