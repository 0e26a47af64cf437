"""Warping along a mesh, and measuring how far two aligned pictures are still apart."""

from ctypes import byref
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mvcodec.errors import InputError
from mvcodec.native.analysis import c_plane
from mvcodec.native.library import address, kernels
from mvcodec.video import Plane

#: Where each corner of a grid of macroblocks lies in another picture, indexed [row, column,
#: (x, y)], in `MESH_UNIT`s of a luma sample from that picture's top left edge.
Mesh = NDArray[np.int32]
MESH_UNIT = 256
MESH_LIMIT = 1 << 23

#: How far, in luma samples, the filters reach from the place that they interpolate.
REACH = 8


def warp(
    source: Plane,
    mesh: Mesh,
    *,
    chroma: bool = False,
    wanted: NDArray[np.bool_] | None = None,
    out: Plane | None = None,
) -> Plane:
    """Fills the `wanted` macroblocks. Places within `REACH` of the source's edge move inward."""
    rows, columns = grid = mesh.shape[0] - 1, mesh.shape[1] - 1
    side = 8 if chroma else 16
    if min(source.shape) < 8 or mesh.min() < -MESH_LIMIT or mesh.max() > MESH_LIMIT:
        raise InputError("a warp's source is too small, or its mesh out of range")
    out = np.empty((side * rows, side * columns), np.uint8) if out is None else out
    wanted = np.ones(grid, bool) if wanted is None else wanted
    kernels().mv_warp(
        address(out, np.uint8, (side * rows, side * columns)),
        byref(c_plane(source, (source.shape[0], source.shape[1]), 1)),
        address(mesh, np.int32, (rows + 1, columns + 1, 2)),
        address(wanted, np.bool_, grid),
        rows,
        columns,
        chroma,
    )
    return out


class Moments(NamedTuple):
    """Each macroblock's mean products of the gradient (x, y) and the error e."""

    xx: NDArray[np.float64]
    xy: NDArray[np.float64]
    yy: NDArray[np.float64]
    xe: NDArray[np.float64]
    ye: NDArray[np.float64]
    ee: NDArray[np.float64]


_MOMENT_SCALES = np.array([16, 16, 16, 4, 4, 1])[:, None, None] * 14.0**2


def moments(current: Plane, aligned: Plane) -> Moments:
    grid = current.shape[0] // 16, current.shape[1] // 16
    sums = np.empty((*grid, 6), np.int32)
    planes = c_plane(current, grid, 16), c_plane(aligned, grid, 16)
    kernels().mv_moments(address(sums, np.int32, sums.shape), *map(byref, planes))
    return Moments(*(sums.transpose(2, 0, 1) / _MOMENT_SCALES))
