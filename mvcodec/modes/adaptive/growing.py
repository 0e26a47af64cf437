"""Section 3.1: the background is the largest region of like motion grown from a corner."""

import math
from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mvcodec.motion.regions import Mask, connected_regions

#: Indexed [row, column, (x, y)], in whole pixels.
Field = NDArray[np.int16]
Cell = tuple[int, int]

#: A region of this many blocks or fewer has failed to grow.
_FAILED_SIZE = 3

#: The variance of rounding to whole pixels. No region's vectors are known better than this.
ROUNDING_VARIANCE = 1 / 12


def _corners(field: Field) -> list[Cell]:
    bottom, right = field.shape[0] - 1, field.shape[1] - 1
    return list(dict.fromkeys([(0, 0), (0, right), (bottom, 0), (bottom, right)]))


def _linked(m: NDArray[Any], n: NDArray[Any]) -> Mask:
    """Equation 1."""
    gap = np.abs(m - n)
    return gap[..., 0] + gap[..., 1] <= 1


def single_link(field: Field) -> list[Mask]:
    """The distinct regions that reach a corner by chains of 4-connected, nearly equal vectors."""
    labels = connected_regions(field, diagonals=False, alike=_linked)
    return [labels == label for label in dict.fromkeys(labels[cell] for cell in _corners(field))]


def _features(field: Field) -> NDArray[np.float64]:
    """x, y and length."""
    return np.dstack([field, np.hypot(field[..., 0], field[..., 1], dtype=np.float64)])


class Centroid:
    """The running statistics of a region's x components, y components and lengths."""

    def __init__(self, count: int, sums: list[float], squares: list[float]) -> None:
        self.count, self._sums, self._squares = count, sums, squares

    @classmethod
    def of(cls, features: NDArray[np.float64]) -> "Centroid":
        return cls(len(features), features.sum(0).tolist(), np.square(features).sum(0).tolist())

    @property
    def mean(self) -> list[float]:
        return [total / self.count for total in self._sums]

    def add(self, features: list[float]) -> None:
        self.count += 1
        for i, value in enumerate(features):
            self._sums[i] += value
            self._squares[i] += value * value

    def admits(self, features: list[float], t: float) -> bool:
        """Equation 2, as the t-test that it stands for: see docs/modes/adaptive.md."""
        n = self.count
        for value, total, squares in zip(features, self._sums, self._squares, strict=True):
            scatter = squares - total * total / n + n * ROUNDING_VARIANCE
            if abs(value - total / n) * math.sqrt(n * n / (n + 1) / scatter) > t:
                return False
        return True


def _grow(features: list[list[list[float]]], seed: Cell, t: float) -> Mask:
    rows, columns = len(features), len(features[0])
    members, frontier = {seed}, deque([seed])
    region = Centroid(0, [0.0] * 3, [0.0] * 3)
    region.add(features[seed[0]][seed[1]])
    while frontier:
        row, column = frontier.popleft()
        for y in range(max(row - 1, 0), min(row + 2, rows)):
            for x in range(max(column - 1, 0), min(column + 2, columns)):
                if (y, x) not in members and region.admits(features[y][x], t):
                    region.add(features[y][x])
                    members.add((y, x))
                    frontier.append((y, x))
    mask = np.zeros((rows, columns), bool)
    mask[tuple(zip(*members, strict=True))] = True
    return mask


def centroid_link(field: Field, t: float) -> list[Mask]:
    """Grows each corner by the 8-connected blocks whose vectors are like the region's mean."""
    features, regions = _features(field).tolist(), list[Mask]()
    for corner in _corners(field):
        if not any(region[corner] for region in regions):
            regions.append(_grow(features, corner, t))
    return regions


def merge_similar(regions: list[Mask], field: Field, t: float) -> list[Mask]:
    """Joins regions, adjacent or not, where one's centroid admits the other's mean."""
    if len(regions) < 2:
        return regions
    features, merged = _features(field), list[tuple[Centroid, Mask]]()
    for region in sorted(regions, key=np.count_nonzero, reverse=True):
        centroid = Centroid.of(features[region])
        larger = next((mask for other, mask in merged if other.admits(centroid.mean, t)), None)
        if larger is None:
            merged.append((centroid, region.copy()))
        else:
            larger |= region
    return [mask for _, mask in merged]


def find_background(
    field: Field, grow: Callable[[Field], list[Mask]], t: float, counted: Mask | None = None
) -> Mask | None:
    """The region with most blocks, or most `counted` ones. None if all four corners fail."""
    grown = [region for region in grow(field) if np.count_nonzero(region) > _FAILED_SIZE]
    return max(
        merge_similar(grown, field, t),
        key=lambda region: np.count_nonzero(region if counted is None else region & counted),
        default=None,
    )


def with_enclosed(background: Mask, field: Field) -> Mask:
    """Adds the blocks that move as the background does, but that the foreground cuts off."""
    typical = np.rint(field[background].mean(axis=0)).astype(np.int16)
    return background | _linked(field, typical)
