"""From a frame's four corners to a mesh, in integers, so that every machine warps alike."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mvcodec.errors import StreamError
from mvcodec.native.warping import MESH_UNIT, Mesh
from mvcodec.sprite.headers import Corners

CORNER_UNIT = 16
_CORNER_LIMIT = 1 << 17
_ONE = 1 << 20
#: No corner may be more than this many times as near as the top left one, or as far.
_MOST_PERSPECTIVE = 8

#: Three rows of three, which take a point of the unit square to its place.
_Matrix = list[list[int]]


def _matrix(corners: Corners) -> _Matrix:
    """Heckbert's map from the unit square to a quadrilateral."""
    x0, y0, x1, y1, x2, y2, x3, y3 = corners
    sum_x, sum_y = x0 - x1 - x2 + x3, y0 - y1 - y2 + y3
    area = (x1 - x3) * (y2 - y3) - (x2 - x3) * (y1 - y3)
    if not area or max(map(abs, corners)) > _CORNER_LIMIT:
        raise StreamError("a warp is out of range")
    g = _ONE * (sum_x * (y2 - y3) - sum_y * (x2 - x3)) // area
    h = _ONE * (sum_y * (x1 - x3) - sum_x * (y1 - y3)) // area
    depths = _ONE + g, _ONE + h, _ONE + g + h
    if not _ONE // _MOST_PERSPECTIVE <= min(depths) <= max(depths) <= _ONE * _MOST_PERSPECTIVE:
        raise StreamError("a warp is out of range")
    return [
        [x1 * (_ONE + g) - x0 * _ONE, x2 * (_ONE + h) - x0 * _ONE, x0 * _ONE],
        [y1 * (_ONE + g) - y0 * _ONE, y2 * (_ONE + h) - y0 * _ONE, y0 * _ONE],
        [g, h, _ONE],
    ]


def mesh_of(corners: Corners, grid: tuple[int, int]) -> Mesh:
    rows, columns = grid
    matrix = np.array(_matrix(corners), np.int64)  # under 2^41, so all below stays under 2^63
    across = np.arange(columns + 1)[:, None] * (rows * matrix[:, 0]) + rows * columns * matrix[:, 2]
    points = np.arange(rows + 1)[:, None, None] * (columns * matrix[:, 1]) + across
    return (points[..., :2] * (MESH_UNIT // CORNER_UNIT) // points[..., 2:]).astype(np.int32)


def seen_from(before: Corners, corners: Corners, grid: tuple[int, int]) -> Corners:
    """Where `corners` lie in the frame whose own corners are `before`."""
    (a, b, c), (d, e, f), (g, h, i) = _matrix(before)
    found = []
    for x, y in zip(corners[::2], corners[1::2], strict=True):
        u = (e * i - f * h) * x + (c * h - b * i) * y + b * f - c * e
        v = (f * g - d * i) * x + (a * i - c * g) * y + c * d - a * f
        w = (d * h - e * g) * x + (b * g - a * h) * y + a * e - b * d
        if not w:
            raise StreamError("a warp is out of range")
        sides = 16 * CORNER_UNIT * grid[1] * u, 16 * CORNER_UNIT * grid[0] * v
        found += [(2 * side + w) // (2 * w) for side in sides]
    return tuple(found)


def touched(mesh: Mesh, grid: tuple[int, int], reach: int) -> NDArray[np.bool_]:
    """The macroblocks of the source that come within `reach` samples of a cell of the mesh."""
    lows, highs = np.minimum(mesh[1:], mesh[:-1]), np.maximum(mesh[1:], mesh[:-1])
    low = np.minimum(lows[:, 1:], lows[:, :-1]) - reach * MESH_UNIT
    high = np.maximum(highs[:, 1:], highs[:, :-1]) + reach * MESH_UNIT
    last, shape = (grid[1] - 1, grid[0] - 1), (grid[0] + 1, grid[1] + 1)
    (left, top), (right, bottom) = (
        np.clip(edges.reshape(-1, 2) // (16 * MESH_UNIT), 0, last).T for edges in (low, high)
    )
    # Each box adds one at two of its corners and takes one at the others; summing fills it in.
    top, bottom, right = top * shape[1], (bottom + 1) * shape[1], right + 1
    added, taken = (
        np.bincount(np.concatenate([top + a, bottom + b]), minlength=shape[0] * shape[1])
        for a, b in ((left, right), (right, left))
    )
    return (added - taken).reshape(shape).cumsum(axis=0).cumsum(axis=1)[:-1, :-1] > 0


def spread(
    values: NDArray[np.floating[Any]], meshes: Sequence[Mesh], grid: tuple[int, ...]
) -> NDArray[np.float64]:
    """Sums a value for each cell of each mesh, shared among the macroblocks that it lies on."""
    total = np.zeros((grid[0] + 1, grid[1] + 1))
    for cells, mesh in zip(values, meshes, strict=True):
        places = (mesh[:-1, :-1] + mesh[1:, 1:]).reshape(-1, 2) / (32 * MESH_UNIT) - 0.5
        whole, part = np.divmod(np.clip(places, 0, (grid[1] - 1, grid[0] - 1)), 1)
        for corner in np.ndindex(2, 2):
            x, y = (whole + corner).astype(int).T
            np.add.at(total, (y, x), cells.ravel() * np.where(corner, part, 1 - part).prod(axis=1))
    return total[:-1, :-1]
