"""What is done to every sample of a source frame before it can be coded."""

from typing import Any

import numpy as np

from mvcodec.native.coding import Pinned
from mvcodec.native.layout import CFrame
from mvcodec.native.library import address, fresh, kernels
from mvcodec.video import Frame, Plane


def limited_range(samples: Plane, luma: int) -> Plane:
    """From a row of full-range samples: so many of luma, and then chroma."""
    given, out = address(samples, np.uint8, (samples.size,)), np.empty(samples.size, np.uint8)
    luma = min(luma, samples.size)
    kernels().mv_limit_range(fresh(out), given, luma, samples.size - luma)
    return out


def _addresses(y: Plane, u: Plane, v: Plane) -> Any:
    height, width = y.shape
    chroma = (height + 1) // 2, (width + 1) // 2
    return CFrame(
        address(y, np.uint8, y.shape), address(u, np.uint8, chroma), address(v, np.uint8, chroma)
    )


def whole_macroblocks(frame: Frame) -> Pinned:
    """With its last row and column repeated, if need be."""
    planes = tuple(map(np.ascontiguousarray, frame))
    (height, width), addresses = planes[0].shape, _addresses(*planes)
    if height % 16 or width % 16:
        columns, rows, given = width + -width % 16, height + -height % 16, addresses
        larger = Frame.from_i420(np.empty(rows * columns * 3 // 2, np.uint8), columns, rows)
        kernels().mv_extend(addresses := _addresses(*larger), given, width, height)
        return Pinned.of(larger, addresses)
    return Pinned.of(Frame(*planes), addresses)
