"""Between RGB and limited-range BT.601 Y'CbCr, which MPEG-1 players assume."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mvcodec.video.frames import Frame, Plane
from mvcodec.video.grids import enlarged

_RED, _BLUE = 0.299, 0.114
_LUMA = np.array([_RED, 1 - _RED - _BLUE, _BLUE])
_FROM_RGB = np.array(
    [
        219 / 255 * _LUMA,
        224 / 255 * ([0, 0, 1] - _LUMA) / (2 - 2 * _BLUE),
        224 / 255 * ([1, 0, 0] - _LUMA) / (2 - 2 * _RED),
    ],
    np.float32,
)
_OFFSET = np.array([16, 128, 128], np.float32)


def to_rgb(frame: Frame) -> Plane:
    """An array indexed [row, column, channel]. Each chroma sample colours its four pixels."""
    height, width = frame.y.shape
    chroma = (enlarged(plane, 2)[:height, :width] for plane in frame[1:])
    rgb = (np.stack([frame.y, *chroma], axis=-1) - _OFFSET) @ np.linalg.inv(_FROM_RGB).T
    return rounded(rgb)


def from_rgb(pixels: NDArray[Any]) -> Frame:
    """From values of 0 to 255, indexed [row, column, channel]."""
    planes = np.moveaxis(pixels.astype(np.float32) @ _FROM_RGB.T + _OFFSET, -1, 0)
    return Frame(*(rounded(plane) for plane in (planes[0], *map(halved, planes[1:]))))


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
