"""The camera's motion, from the vectors of the blocks that follow it."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from mvcodec.video import Size

#: Indexed [row, column, (x, y)], in pixels.
Flow = NDArray[np.float32]
#: A 3x3 matrix that takes (x, y, 1) in one picture to its place in another.
Transform = NDArray[np.float64]

_ROUNDS = 4
_MOST_SAMPLES = 400


@lru_cache(maxsize=4)
def block_centres(rows: int, columns: int) -> NDArray[np.float32]:
    """(x, y, 1) of each macroblock, in raster order."""
    y, x = np.mgrid[:rows, :columns] * 16 + 7.5
    return np.stack([x, y, np.ones_like(x)], axis=-1).reshape(-1, 3).astype(np.float32)


def fit_camera(
    vectors: Flow, trust: NDArray[np.float32] | None = None, among: NDArray[np.bool_] | None = None
) -> Transform:
    """The affine motion that most blocks agree on: pan, zoom, rotation and shear.

    It starts from the median vector and fits by least squares again and again, each time
    believing less in the blocks that the last fit missed. `trust` weighs the blocks beforehand,
    and only those in `among`, which must not be empty, have any say.
    """
    centres = block_centres(*vectors.shape[:2])
    voters = np.arange(len(centres)) if among is None else np.flatnonzero(among)
    every = voters[:: len(voters) // _MOST_SAMPLES | 1]
    centres, moves = centres[every].astype(np.float64), vectors.reshape(-1, 2)[every]
    prior = 1.0 if trust is None else trust.ravel()[every]
    middle = len(moves) // 2
    model = np.zeros((3, 2))
    model[2] = np.partition(moves, middle, axis=0)[middle]
    ridge = np.diag([1e-3, 1e-3, 1e-9])  # a single row of blocks cannot tell its vertical zoom
    for _ in range(_ROUNDS):
        misses = np.square(moves - centres @ model).sum(axis=1)
        typical = np.partition(misses, middle)[middle] + 0.25
        weighted = centres.T * (prior / np.square(1 + misses / typical))
        model = np.linalg.solve(weighted @ centres + ridge, weighted @ moves)
    transform = np.eye(3)
    transform[:2] += model.T
    return transform


def camera_flow(transform: Transform, grid: tuple[int, int]) -> Flow:
    """The vector that `transform` gives each macroblock."""
    centres = block_centres(*grid)
    moved = centres @ transform.T.astype(np.float32)
    return (moved[:, :2] / moved[:, 2:] - centres[:, :2]).reshape(*grid, 2)


def stays_inside(flow: Flow, size: Size) -> NDArray[np.bool_]:
    """The macroblocks that `flow` keeps within the picture, but for a few pixels."""
    ends = block_centres(*flow.shape[:2])[:, :2].reshape(flow.shape) + flow
    x, y = ends[..., 0], ends[..., 1]
    return (x > 5) & (x < size.width - 5) & (y > 5) & (y < size.height - 5)
