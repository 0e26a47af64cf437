"""Frames, and what is known about a sequence of them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mvcodec.errors import InputError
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
        size = Size(width, height)
        samples = np.frombuffer(data, np.uint8)
        if samples.size != size.frame_bytes:
            raise InputError(f"a {size} frame has {size.frame_bytes} bytes, not {samples.size}")
        chroma = samples[width * height :].reshape(2, size.chroma.height, size.chroma.width)
        return cls(samples[: width * height].reshape(height, width), chroma[0], chroma[1])

    @property
    def size(self) -> Size:
        return Size(self.y.shape[1], self.y.shape[0])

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


def checked_frame(planes: object, size: Size | None = None) -> Frame:
    """Returns a caller's three planes as a Frame, or says what is wrong with them."""
    if not (isinstance(planes, tuple | list) and len(planes) == 3):
        raise InputError(f"a frame is three planes (y, u, v), not {type(planes).__name__}")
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
