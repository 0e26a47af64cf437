"""Aligns two pictures on their samples, by Gauss-Newton steps on a perspective transform.

Coordinates here start at a picture's top left edge: sample i spans i to i + 1.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mvcodec.motion.camera import Transform
from mvcodec.motion.regions import Mask
from mvcodec.native.warping import MESH_LIMIT, MESH_UNIT, Mesh, Moments, moments, warp
from mvcodec.video import Plane

#: Indexed [..., (x, y)].
Points = NDArray[np.float64]

#: A step that moves no corner by this many samples is the last.
_CONVERGED = 0.03
#: Where the picture has too little texture, a step can be wild; none is longer than this.
_LONGEST_STEP = 2.0
_NOISE = 8.0


def shift(x: float, y: float) -> Transform:
    return np.array([[1, 0, x], [0, 1, y], [0, 0, 1]], np.float64)


def scaling(factor: float) -> Transform:
    return np.diag([factor, factor, 1.0])


def project(transform: NDArray[Any], points: Points) -> Points:
    """What lies behind the camera ends up far away. `transform` may be a stack of them."""
    moved = points.reshape(-1, 2) @ transform[..., :2].swapaxes(-1, -2) + transform[..., None, :, 2]
    flat = moved[..., :2] / np.maximum(moved[..., 2:], 1e-3)
    return flat.reshape(*transform.shape[:-2], *points.shape)


@lru_cache(maxsize=8)
def knots(rows: int, columns: int) -> Points:
    """The corners of a grid of macroblocks."""
    return (
        np.moveaxis(np.mgrid[: rows + 1, : columns + 1][::-1], 0, -1).astype(np.float64, "C") * 16
    )


def corners_of(width: float, height: float) -> Points:
    return np.array([[0, 0], [width, 0], [0, height], [width, height]], np.float64)


def as_mesh(points: Points) -> Mesh:
    return np.clip(np.rint(points * MESH_UNIT), -MESH_LIMIT, MESH_LIMIT).astype(np.int32)


def all_corners(good: Mask) -> Mask:
    """From a value for each knot, the macroblocks whose four corners are all good."""
    return good[1:, 1:] & good[1:, :-1] & good[:-1, 1:] & good[:-1, :-1]


def misfit(found: Moments) -> NDArray[np.float64]:
    """Each block's error over what its texture would explain: about its shift, squared."""
    return found.ee / (_NOISE + (found.xx + found.yy) / 2)


class Target(NamedTuple):
    """A picture to align with."""

    luma: Plane
    #: Which of some points lie where it shows something.
    covers: Callable[[Points], Mask]

    @classmethod
    def whole(cls, luma: Plane) -> "Target":
        high = np.array(luma.shape[::-1]) - 3
        return cls(luma, lambda points: ((points >= 3) & (points <= high)).all(axis=-1))

    def compared(self, current: Plane, transform: Transform) -> tuple[Moments, Mask]:
        """With the macroblocks of `current` that it covers."""
        points = project(transform, knots(current.shape[0] // 16, current.shape[1] // 16))
        covered = all_corners(self.covers(points))
        aligned = warp(self.luma, as_mesh(points), wanted=covered, out=current.copy())
        return moments(current, aligned), covered

    def usual_misfit(self, current: Plane, transform: Transform) -> float:
        """The median, in which flat blocks count for little: they fit wherever they are put."""
        found, covered = self.compared(current, transform)
        errors = misfit(found)[covered]
        order = errors.argsort()
        weights = np.sqrt(1 + found.xx + found.yy)[covered][order].cumsum()
        return (
            float(errors[order[weights.searchsorted(weights[-1] / 2)]]) if errors.size else np.inf
        )

    def mismatch(self, current: Plane, transform: Transform) -> float:
        """The mean absolute error, roughly, with large ones limited."""
        found, covered = self.compared(current, transform)
        enough = covered.mean() > 0.25
        return float(np.sqrt(np.minimum(found.ee[covered], 400)).mean()) if enough else np.inf


@lru_cache(maxsize=8)
def _basis(rows: int, columns: int) -> tuple[NDArray[np.float64], Transform]:
    """How each parameter moves each block, [axis, block, parameter]; and the way to its units."""
    unit = scaling(1 / (8 * max(rows, columns))) @ shift(-8 * columns, -8 * rows)
    x, y = project(unit, knots(rows, columns)[:-1, :-1] + 8).reshape(-1, 2).T
    one, zero = np.ones_like(x), np.zeros_like(x)
    across = [x, y, one, zero, zero, zero, -x * x, -x * y]
    down = [zero, zero, zero, x, y, one, -x * y, -y * y]
    return np.array([across, down]).swapaxes(1, 2), unit


def _step(found: Moments, covered: Mask, parameters: int) -> NDArray[np.float64]:
    """In samples. Blocks that fit far worse than most, the foreground, count for little."""
    across, down = _basis(*covered.shape)[0][..., :parameters]
    errors = misfit(found)
    usual = np.sort(errors[covered])[np.count_nonzero(covered) // 2] + 0.02
    weights = covered / (1 + errors / usual) ** 2 / np.sqrt(_NOISE + found.ee)
    xx, xy, yy, xe, ye = ((weights * sums).reshape(-1, 1) for sums in found[:5])
    normal = across.T @ (xx * across + xy * down) + down.T @ (xy * across + yy * down)
    normal += np.eye(parameters) * (1e-4 * normal.trace() + 1e-6)
    return np.linalg.solve(normal, across.T @ xe + down.T @ ye).ravel()


def align(
    current: Plane, target: Target, transform: Transform, *, perspective: bool, rounds: int = 4
) -> Transform:
    """Improves a `transform` from `current` into the target that is right to a sample or two."""
    _, unit = _basis(current.shape[0] // 16, current.shape[1] // 16)
    for _ in range(rounds):
        found, covered = target.compared(current, transform)
        if np.count_nonzero(covered) < 4:
            break
        step = _step(found, covered, 8 if perspective else 6)
        length = float(np.abs(step).max())
        change = np.zeros(9)
        change[: len(step)] = step * unit[0, 0] / max(length / _LONGEST_STEP, 1)
        transform = transform @ np.linalg.solve(unit, (np.eye(3) + change.reshape(3, 3)) @ unit)
        if length < _CONVERGED:
            break
    return transform / transform[2, 2]


def phase_correlation(current: Plane, reference: Plane) -> Transform:
    """The whole-sample shift, of any length, that best takes `current` to `reference`."""
    window = np.outer(*map(np.hanning, current.shape))
    first, second = (np.fft.rfft2((p - p.mean()) * window) for p in (reference, current))
    cross = first * second.conj()
    peaks = np.fft.irfft2(cross / np.sqrt(np.abs(cross) + 1), current.shape)
    sides = np.array(peaks.shape)
    y, x = (np.unravel_index(peaks.argmax(), peaks.shape) + sides // 2) % sides - sides // 2
    return shift(x, y)
