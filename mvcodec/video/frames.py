"""Frames, and what is known about a sequence of them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import islice
from typing import NamedTuple, NoReturn

import numpy as np
from numpy.typing import NDArray

from mvcodec.errors import InputError, MvcodecError
from mvcodec.video.rgb import planes_of, to_grey, to_rgb
from mvcodec.video.tags import UNTAGGED, Colour

Plane = NDArray[np.uint8]

MAX_SIDE = 4095
#: Of a source that is to be scaled down.
MAX_SOURCE_SIDE = 8192
DEFAULT_FPS = Fraction(30000, 1001)


class Size(NamedTuple):
    """A picture's size in luma samples."""

    width: int
    height: int

    def __str__(self) -> str:
        return f"{self.width}x{self.height}"

    @property
    def chroma(self) -> Size:
        return Size((self.width + 1) // 2, (self.height + 1) // 2)

    @property
    def grid(self) -> tuple[int, int]:
        """The rows and columns of macroblocks that cover the picture."""
        return (self.height + 15) // 16, (self.width + 15) // 16

    @property
    def frame_bytes(self) -> int:
        """Of one I420 frame."""
        return self.width * self.height + 2 * self.chroma.width * self.chroma.height

    @property
    def supported(self) -> bool:
        return 1 <= self.width <= MAX_SIDE and 1 <= self.height <= MAX_SIDE


class Box(NamedTuple):
    """A rectangle of a picture, in luma samples."""

    x: int
    y: int
    width: int
    height: int

    def __str__(self) -> str:
        return f"{self.size}+{self.x}+{self.y}"

    @property
    def size(self) -> Size:
        return Size(self.width, self.height)


class Frame(NamedTuple):
    """One 4:2:0 picture: uint8 planes indexed [row, column], chroma at half size rounded up."""

    y: Plane
    u: Plane
    v: Plane

    @classmethod
    def from_i420(cls, data: bytes | Plane, width: int, height: int) -> Frame:
        """Views, without copying, the three planes that lie one after another in `data`."""
        samples, luma = np.frombuffer(data, np.uint8), width * height
        rows, columns = (height + 1) // 2, (width + 1) // 2
        if samples.size != (expected := luma + 2 * rows * columns):
            raise InputError(f"a {width}x{height} frame has {expected} bytes, not {samples.size}")
        chroma = samples[luma:].reshape(2, rows, columns)
        return cls(samples[:luma].reshape(height, width), chroma[0], chroma[1])

    @classmethod
    def from_rgb(cls, pixels: Plane, colour: Colour = UNTAGGED) -> Frame:
        """From uint8 indexed [row, column, channel], or grey ones indexed [row, column]."""
        pixels = _checked_pixels(pixels)
        in_colour = np.broadcast_to(pixels, (*pixels.shape[:2], 3))
        return cls(*planes_of(in_colour, colour)).tagged(colour)

    @property
    def size(self) -> Size:
        return Size(self.y.shape[1], self.y.shape[0])

    @property
    def colour(self) -> Colour:
        """The tags of the stream that it came from, if it is not limited-range BT.601."""
        return UNTAGGED

    def tagged(self, colour: Colour) -> Frame:
        if colour is UNTAGGED or colour.converts_as(UNTAGGED):
            return self
        frame = _Tagged(*self)
        frame.tags = colour
        return frame

    def to_rgb(self, colour: Colour | None = None) -> Plane:
        """uint8 indexed [row, column, channel]; by its own `colour`, unless another is given."""
        return to_rgb(self, colour or self.colour)

    def to_grey(self) -> Plane:
        """Its luma, from 0 for black to 255 for white."""
        return to_grey(self.y, self.colour)

    def tobytes(self) -> bytes:
        """The frame as raw I420."""
        return b"".join(plane.tobytes() for plane in self)

    def cropped(self, size: Size) -> Frame:
        """A view of the top left corner."""
        if self.y.shape == size[::-1]:
            return self
        width, height = size.chroma
        return Frame(
            self.y[: size.height, : size.width], self.u[:height, :width], self.v[:height, :width]
        )


class _Tagged(Frame):
    tags: Colour

    @property
    def colour(self) -> Colour:
        return self.tags


def _checked_pixels(pixels: object) -> Plane:
    """With an axis of one channel or three."""
    if not isinstance(pixels, np.ndarray):
        raise InputError(f"expected a NumPy array of RGB or grey, found {type(pixels).__name__}")
    if pixels.dtype != np.uint8:
        raise InputError(f"RGB or grey must be uint8, from 0 to 255, not {pixels.dtype}")
    if pixels.ndim < 2 or pixels.shape[2:] not in ((), (1,), (3,)) or not pixels.size:
        raise InputError(
            f"RGB has shape (height, width, 3) and grey (height, width), not {pixels.shape}"
        )
    return pixels.reshape(*pixels.shape[:2], -1)


def checked_frame(planes: object, size: Size | None = None, colour: Colour = UNTAGGED) -> Frame:
    """Returns a caller's three planes, or RGB or grey, as a Frame, or says what is wrong."""
    if isinstance(planes, np.ndarray):
        planes = Frame.from_rgb(planes, colour)
        if size and planes.size != size:
            raise InputError(f"a frame is {planes.size}, but the video is {size}")
    if not (isinstance(planes, tuple | list) and len(planes) == 3):
        raise InputError(
            "a frame is three planes (y, u, v), or an array of RGB or grey, "
            f"not {type(planes).__name__}"
        )
    for name, plane in zip("yuv", planes, strict=True):
        if not (isinstance(plane, np.ndarray) and plane.dtype == np.uint8 and plane.ndim == 2):
            raise InputError(f"plane {name} must be a two-dimensional NumPy array of uint8")
    frame = Frame(*planes)
    size = size or frame.size
    for name, plane, wanted in zip("yuv", frame, (size, size.chroma, size.chroma), strict=True):
        if plane.shape != wanted[::-1]:
            raise InputError(
                f"plane {name} of a {size} frame must have shape {wanted[::-1]}, not {plane.shape}"
            )
    return frame


@dataclass(frozen=True)
class VideoInfo:
    """A video's size, frames per second, pixel shape and colour tags; its length if known."""

    width: int
    height: int
    fps: Fraction = DEFAULT_FPS
    pixel_aspect: Fraction = Fraction(1)
    frames: int | None = None
    colour: Colour = UNTAGGED
    #: "top" or "bottom", if it is interlaced: the field that is shown first.
    first_field: str | None = None

    def __post_init__(self) -> None:
        if self.first_field not in (None, "top", "bottom"):
            raise InputError(f'first_field is "top", "bottom" or None, not {self.first_field!r}')

    @cached_property
    def size(self) -> Size:
        return Size(self.width, self.height)


class Video:
    """Frames that are produced as they are iterated, once. A `with` block closes the source."""

    def __init__(
        self, info: VideoInfo, frames: Iterable[Frame], close: Callable[[], None] = lambda: None
    ) -> None:
        if not (isinstance(info, VideoInfo) and isinstance(frames, Iterable)):
            raise InputError("a Video takes a VideoInfo, and then its frames")
        self.info = info
        self._frames = iter(frames)
        self.close = close

    def __iter__(self) -> Video:
        return self

    def __next__(self) -> Frame:
        try:
            return next(self._frames)
        except BaseException:
            self.close()
            raise

    def __reduce__(self) -> NoReturn:
        raise MvcodecError("a Video is read once, and does not pickle; mvcodec.open gives a clip")

    def __enter__(self) -> Video:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def window(self, skip: int = 0, frames: int | None = None) -> Video:
        """The same video without its first `skip` frames, and at most `frames` long."""
        stop = None if frames is None else skip + frames
        known = self.info.frames
        length = None if known is None else len(range(known)[skip:stop])
        chosen: Iterator[Frame] = islice(self, skip, stop)
        return Video(replace(self.info, frames=length), chosen, self.close)


class Repeat(Frame):
    """In a live stream, the frame before, in the place of one that there was no time to code."""


def closer(*things: object) -> Callable[[], None]:
    """A function that closes each in turn. A generator then gives the warnings that it owes."""

    def close() -> None:
        for thing in things:
            getattr(thing, "close", lambda: None)()

    return close
