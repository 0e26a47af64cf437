"""Between RGB and Y'CbCr, and from one kind of Y'CbCr to another."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mvcodec.video.frames import Frame, Plane
from mvcodec.video.grids import enlarged
from mvcodec.video.tags import UNTAGGED, Colour


@cache
def _from_rgb(colour: Colour) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """A matrix and an offset."""
    red, blue = colour.luma_shares
    luma = np.array([red, 1 - red - blue, blue])
    black, luma_span, chroma_span = (0, 255, 255) if colour.full_range else (16, 219, 224)
    rows = [
        luma_span / 255 * luma,
        chroma_span / 255 * ([0, 0, 1] - luma) / (2 - 2 * blue),
        chroma_span / 255 * ([1, 0, 0] - luma) / (2 - 2 * red),
    ]
    return np.array(rows, np.float32), np.array([black, 128, 128], np.float32)


def to_rgb(frame: Frame, colour: Colour = UNTAGGED) -> Plane:
    """An array indexed [row, column, channel]. Each chroma sample colours its four pixels."""
    (height, width), (matrix, offset) = frame.y.shape, _from_rgb(colour)
    chroma = (enlarged(plane, 2)[:height, :width] for plane in frame[1:])
    return rounded((np.stack([frame.y, *chroma], axis=-1) - offset) @ np.linalg.inv(matrix).T)


def from_rgb(pixels: NDArray[Any], colour: Colour = UNTAGGED) -> Frame:
    """From values of 0 to 255, indexed [row, column, channel]."""
    matrix, offset = _from_rgb(colour)
    planes = np.moveaxis(pixels.astype(np.float32) @ matrix.T + offset, -1, 0)
    return Frame(*(rounded(plane) for plane in (planes[0], *map(halved, planes[1:]))))


def recoloured(frame: Frame, old: Colour, new: Colour) -> Frame:
    """With another matrix or range. Grey stays grey, so the new chroma owes nothing to luma."""
    (before, black), (after, offset) = _from_rgb(old), _from_rgb(new)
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


def halved(plane: NDArray[Any], axes: tuple[int, ...] = (0, 1)) -> NDArray[np.float32]:
    """The means of pairs of samples along each of `axes`. An odd last sample stands alone."""
    for axis in axes:
        length = plane.shape[axis]
        seconds = np.minimum(np.arange(1, length + 1, 2), length - 1)
        plane = (
            np.add(
                plane.take(range(0, length, 2), axis), plane.take(seconds, axis), dtype=np.float32
            )
            / 2
        )
    return plane.astype(np.float32, copy=False)


def rounded(values: NDArray[Any]) -> Plane:
    return np.clip(values + 0.5, 0, 255).astype(np.uint8)
