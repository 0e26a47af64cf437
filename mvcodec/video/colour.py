"""Between RGB and Y'CbCr, and from one kind of Y'CbCr to another."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mvcodec.video.frames import Frame
from mvcodec.video.grids import enlarged
from mvcodec.video.rgb import halved, planes_of, rgb_matrix, rounded, to_rgb
from mvcodec.video.tags import UNTAGGED, Colour

__all__ = ["from_rgb", "halved", "recoloured", "rounded", "to_rgb"]


def from_rgb(pixels: NDArray[Any], colour: Colour = UNTAGGED) -> Frame:
    """From values of 0 to 255, indexed [row, column, channel]."""
    return Frame(*planes_of(pixels, colour))


def recoloured(frame: Frame, old: Colour, new: Colour) -> Frame:
    """With another matrix or range. Grey stays grey, so the new chroma owes nothing to luma."""
    (before, black), (after, offset) = rgb_matrix(old), rgb_matrix(new)
    change = (after @ np.linalg.inv(before.astype(np.float64))).astype(np.float32)
    u, v = (np.subtract(plane, 128, dtype=np.float32) for plane in frame[1:])
    lift, new_u, new_v = (
        row[1] * u + row[2] * v + base for row, base in zip(change, offset, strict=True)
    )
    height, width = frame.y.shape
    if old.full_range == new.full_range:  # then luma is only shifted, which integers do quickly
        shift = enlarged(np.rint(lift - black[0]).astype(np.int16), 2)[:height, :width]
        luma = (shift + frame.y).clip(0, 255).astype(np.uint8)
    else:
        luma = rounded(change[0, 0] * (frame.y - black[0]) + enlarged(lift, 2)[:height, :width])
    return Frame(luma, rounded(new_u), rounded(new_v))
