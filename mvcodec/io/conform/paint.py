"""Puts one source picture on the canvas: cut, scaled, upright, opaque and in the right colours.

PyAV's frames go through its scaler. Ours and RGB go through Pillow's, so that they need no extra.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mvcodec.io.conform.layout import Canvas, Layout
from mvcodec.io.timed import Orientation, Timed
from mvcodec.video import Box, Frame, Plane, Size
from mvcodec.video.colour import from_rgb, halved, recoloured, rounded
from mvcodec.video.tags import Colour


def _resized(pixels: Plane, size: Size) -> Plane:
    if pixels.shape[1::-1] == size:
        return pixels
    from PIL import Image

    return np.asarray(Image.fromarray(pixels).resize(size, Image.Resampling.BICUBIC))


def _cut(pixels: Plane, box: Box) -> Plane:
    return pixels[box.y : box.y + box.height, box.x : box.x + box.width]


def _boxes(box: Box) -> tuple[Box, Box, Box]:
    """In each plane."""
    chroma = Box(box.x // 2, box.y // 2, *box.size.chroma)
    return box, chroma, chroma


def _upright(pixels: NDArray[Any], orientation: Orientation) -> NDArray[Any]:
    transpose, flip_x, flip_y = orientation
    return (pixels.swapaxes(0, 1) if transpose else pixels)[:: 1 - 2 * flip_y, :: 1 - 2 * flip_x]


def _over(pixels: Plane, alpha: NDArray[Any], background: NDArray[Any]) -> NDArray[np.float32]:
    opacity = alpha / np.float32(255)
    return pixels * opacity + background * (1 - opacity)


class Painter:
    """`colour` is what its frames are to have."""

    def __init__(self, canvas: Canvas, colour: Colour, background: str) -> None:
        self._canvas, self._colour = canvas, colour
        self._background = np.frombuffer(bytes.fromhex(background[1:]), np.uint8)
        self._scaler: Any = None
        #: None until a picture has an alpha channel; then whether any has had something to show.
        self.showed_anything: bool | None = None

    def paint(self, timed: Timed, layout: Layout) -> Frame:
        if isinstance(timed.pixels, Frame):
            frame = self._from_frame(timed, layout)
        elif isinstance(timed.pixels, np.ndarray):
            frame = self._from_rgb(_cut(timed.pixels, layout.cut), timed, layout)
        else:
            frame = self._from_library(timed, layout)
        return self._padded(frame, layout.place)

    def _note(self, alpha: Plane) -> None:
        self.showed_anything = self.showed_anything or bool(alpha.any())

    def _from_rgb(self, pixels: Plane, timed: Timed, layout: Layout) -> Frame:
        shown: NDArray[Any] = _upright(_resized(pixels, layout.scaled), timed.look.orientation)
        if shown.shape[2] == 4:
            self._note(alpha := shown[..., 3:])
            shown = _over(shown[..., :3], alpha, self._background)
        return from_rgb(shown, self._colour)

    def _from_frame(self, timed: Timed, layout: Layout) -> Frame:
        frame, colour = timed.pixels, timed.look.colour
        if timed.alpha is not None:
            self._note(timed.alpha)
            alphas: list[Any] = [timed.alpha, *[halved(timed.alpha)] * 2]
            behind = from_rgb(self._background[None, None], colour)
            frame = Frame(*map(rounded, map(_over, frame, alphas, behind)))
        sizes = (box.size for box in _boxes(Box(0, 0, *layout.scaled)))
        planes = map(_resized, map(_cut, frame, _boxes(layout.cut)), sizes)
        frame = Frame(*(_upright(plane, timed.look.orientation) for plane in planes))
        if (colour.luma_shares, colour.full_range) == (self._colour.luma_shares, False):
            return frame
        return recoloured(frame, colour, self._colour)

    def _from_library(self, timed: Timed, layout: Layout) -> Frame:
        from mvcodec.io.conform import filters

        picture, (cut, scaled, _) = timed.pixels, layout
        scaler = self._scaler = self._scaler or filters.Scaler()
        if timed.look.colour.is_hdr:
            from mvcodec.io.conform.hdr import tone_mapped

            deep = scaler.to_rgb(picture, cut, scaled, "rgb48le")
            return self._from_rgb(tone_mapped(deep, timed.look.colour), timed, layout)
        if filters.has_alpha(picture):  # Pillow scales it without fringes
            return self._from_rgb(scaler.to_rgb(picture, cut, cut.size, "rgba"), timed, layout)
        if filters.is_plain(picture) and scaled == cut.size:
            return self._from_frame(timed._replace(pixels=filters.planes_of(picture)), layout)
        done = timed._replace(pixels=scaler.to_frame(picture, cut, scaled))
        return self._from_frame(done, layout._replace(cut=Box(0, 0, *scaled)))

    def _padded(self, frame: Frame, place: Box) -> Frame:
        size = self._canvas.size
        if place.size == size:
            return frame
        behind = from_rgb(self._background[None, None], self._colour)
        shapes = (box.size[::-1] for box in _boxes(Box(0, 0, *size)))
        canvas = Frame(*map(np.full, shapes, behind))
        for plane, picture, box in zip(canvas, frame, _boxes(place), strict=True):
            _cut(plane, box)[...] = picture
        if place.width + 1 == size.width:  # a dark line would only cost bits
            canvas.y[:, -1] = canvas.y[:, -2]
        return canvas
