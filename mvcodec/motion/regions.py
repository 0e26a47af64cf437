"""Regions on a grid of macroblocks."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Mask = NDArray[np.bool_]
Labels = NDArray[np.int64]
Likeness = Callable[[NDArray[Any], NDArray[Any]], NDArray[np.bool_]]

_ALL, _HEAD, _TAIL = slice(None), slice(None, -1), slice(1, None)
#: Pairs of views that put each cell beside its neighbour: below, then on both lower diagonals.
_BELOW = [((_HEAD, _ALL), (_TAIL, _ALL))]
_DIAGONALS = [((_HEAD, _HEAD), (_TAIL, _TAIL)), ((_HEAD, _TAIL), (_TAIL, _HEAD))]


def connected_regions(
    values: NDArray[Any], *, diagonals: bool, alike: Likeness = np.equal
) -> Labels:
    """Numbers the regions in which a chain of adjacent, `alike` cells joins any two cells.

    Runs along each row are found at once. Those that touch are then merged by pointing the
    larger number at the smaller and following the pointers, which takes a few rounds.
    """
    starts_run = np.ones(values.shape[:2], bool)
    starts_run[:, 1:] = ~alike(values[:, :-1], values[:, 1:])
    runs = (np.cumsum(starts_run) - 1).reshape(starts_run.shape)
    links = []
    for here, there in _BELOW + (_DIAGONALS if diagonals else []):
        joined = alike(values[here], values[there])
        links.append((runs[here][joined], runs[there][joined]))
    first, second = (np.concatenate(ends) for ends in zip(*links, strict=True))

    root = np.arange(runs[-1, -1] + 1)
    while first.size:
        root[np.maximum(first, second)] = np.minimum(first, second)
        while not np.array_equal(root, jumped := root[root]):
            root = jumped
        first, second = root[first], root[second]
        first, second = first[first != second], second[first != second]
    return root[runs]


def followed(values: NDArray[Any], vectors: NDArray[np.int16]) -> NDArray[Any]:
    """For each macroblock, the value of the one that its vector, in pixels, ends in."""
    rows, columns = values.shape
    steps = (vectors + 8) >> 4
    y = np.arange(rows)[:, None] + steps[..., 1]
    x = np.arange(columns) + steps[..., 0]
    return values.take(np.ravel_multi_index((y, x), values.shape, mode="clip"))


def blurred(values: NDArray[np.float32]) -> NDArray[np.float32]:
    """The mean of each cell and its eight neighbours; those beyond the edge count as zero."""
    for _ in range(2):
        sums = values.copy()
        sums[1:] += values[:-1]
        sums[:-1] += values[1:]
        values = sums.T
    return values / np.float32(9)
