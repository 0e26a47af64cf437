"""Turns a frame in any pixel format into limited-range 8-bit 4:2:0, or 8-bit RGB."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mvcodec.errors import InputError
from mvcodec.native.intake import limited_range
from mvcodec.video import Frame, Plane, Size
from mvcodec.video.colour import halved, rounded
from mvcodec.video.pixels import I420, PixelFormat

_FULL_RANGE_I420 = I420._replace(full_range=True)


def _planes(samples: NDArray[Any], size: Size, layout: PixelFormat) -> dict[str, NDArray[Any]]:
    planes: dict[str, NDArray[Any]] = {}
    for group in layout.order.split():
        names = group.split("+")
        width, height = size if group in "ya" or layout.is_rgb else layout.chroma(size)
        values, samples = np.split(samples, [width * height * len(names)])
        cells = values.reshape(height, width, len(names))
        for name in names:
            places = [place for place, each in enumerate(names) if each == name]
            planes[name] = (cells[..., places] if len(names) > 1 else cells).reshape(height, -1)
    if "y" in planes:
        planes["y"] = planes["y"][:, : size.width]
    return planes


def _at_half_size(plane: NDArray[Any], sampling: tuple[int, int], size: Size) -> NDArray[Any]:
    for axis, step in zip((1, 0), sampling, strict=True):
        if step != 2:
            plane = halved(plane, (axis,)) if step == 1 else plane.repeat(step // 2, axis)
    return plane[: size.chroma.height, : size.chroma.width]


def _in_eight_bits(plane: NDArray[Any], layout: PixelFormat, chroma: bool) -> Plane:
    span, peak = 224 if chroma else 219, (1 << layout.depth) - 1
    if layout.full_range:
        if plane.dtype == np.uint8:
            return limited_range(plane.ravel(), 0 if chroma else plane.size).reshape(plane.shape)
        black = 128 - (peak + 1) / 2 * span / peak if chroma else 16
        return rounded(black + plane * np.float32(span / peak))
    return plane if plane.dtype == np.uint8 else rounded(plane / np.float32(1 << layout.depth - 8))


def _of_255(plane: NDArray[Any], layout: PixelFormat) -> Plane:
    return plane if layout.depth == 8 else rounded(plane * np.float32(255 / (2**layout.depth - 1)))


def unpack(
    data: Plane, size: Size, layout: PixelFormat, name: str
) -> tuple[Frame | Plane, Plane | None]:
    """The pixels and the alpha of a `Timed`."""
    if layout == I420:
        return Frame.from_i420(data, *size), None
    if layout == _FULL_RANGE_I420:
        return Frame.from_i420(limited_range(data, size.width * size.height), *size), None
    samples = np.frombuffer(
        data, "u1" if layout.depth == 8 else ">u2" if layout.big_endian else "<u2"
    )
    if layout.depth % 8 and int(samples.max()) >> layout.depth:
        raise InputError(
            f"{name}: it has samples of more than {layout.depth} bits; check --pix-fmt"
        )
    planes = _planes(samples, size, layout)
    if layout.is_rgb:
        return _of_255(np.dstack([planes[each] for each in "rgba" if each in planes]), layout), None
    luma = _in_eight_bits(planes["y"], layout, chroma=False)
    if not layout.sampling:
        return Frame(luma, *np.full((2, *size.chroma[::-1]), 128, np.uint8)), None
    chroma = (_at_half_size(planes[each], layout.sampling, size) for each in "uv")
    frame = Frame(luma, *(_in_eight_bits(plane, layout, chroma=True) for plane in chroma))
    return frame, _of_255(planes["a"], layout) if "a" in planes else None
