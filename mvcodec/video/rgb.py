"""Between RGB and the planes of 4:2:0 Y'CbCr."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mvcodec.video.grids import enlarged
from mvcodec.video.tags import UNTAGGED, Colour

Plane = NDArray[np.uint8]


@cache
def rgb_matrix(colour: Colour) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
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


@cache
def _inverse(colour: Colour) -> NDArray[np.float32]:
    return np.linalg.inv(rgb_matrix(colour)[0]).astype(np.float32)


def _lightness(luma: Plane, colour: Colour) -> NDArray[np.float32]:
    """From 0 to 255."""
    return (luma - rgb_matrix(colour)[1][:1]) * _inverse(colour)[0, 0]


def to_grey(luma: Plane, colour: Colour = UNTAGGED) -> Plane:
    return rounded(_lightness(luma, colour))


def to_rgb(planes: Sequence[Plane], colour: Colour = UNTAGGED) -> Plane:
    """An array indexed [row, column, channel]. Each chroma sample colours its four pixels."""
    light = _lightness(planes[0], colour)
    (height, width), out = light.shape, np.empty((*light.shape, 3), np.uint8)
    u, v = (np.subtract(plane, 128, dtype=np.float32) for plane in planes[1:])
    for channel, (_, of_u, of_v) in enumerate(_inverse(colour)):
        value = enlarged(of_u * u + of_v * v + np.float32(0.5), 2)[:height, :width]
        value += light
        out[..., channel] = value.clip(0, 255, out=value)
    return out


def planes_of(pixels: NDArray[Any], colour: Colour = UNTAGGED) -> list[Plane]:
    """From values of 0 to 255, indexed [row, column, channel]."""
    matrix, offset = rgb_matrix(colour)
    planes = np.moveaxis(pixels.astype(np.float32) @ matrix.T + offset, -1, 0)
    return [rounded(plane) for plane in (planes[0], *map(halved, planes[1:]))]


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
