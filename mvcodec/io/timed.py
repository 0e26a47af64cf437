"""A source as it is stored: frames with their times, and how they are meant to be shown."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from typing import Any, NamedTuple, Protocol

from mvcodec.errors import InputError
from mvcodec.video import MAX_SIDE, MAX_SOURCE_SIDE, Box, Plane, Size, Video, VideoInfo
from mvcodec.video.tags import UNTAGGED, Colour

#: How far apart, in seconds, the sound and the pictures of one moment may lie in a file.
INTERLEAVE = 10.0


class Orientation(NamedTuple):
    """What sets a stored picture upright, in this order."""

    transpose: bool = False
    flip_x: bool = False
    flip_y: bool = False


class Look(NamedTuple):
    """How a stored picture is meant to be shown."""

    size: Size
    pixel_aspect: Fraction = Fraction(1)
    colour: Colour = UNTAGGED
    orientation: Orientation = Orientation()
    #: The part of it that the container says to show, if not all.
    visible: Box | None = None
    #: For interlaced video: "top" or "bottom" if that field comes first, or "auto" if the
    #: picture itself knows.
    first_field: str | None = None

    @classmethod
    def of(cls, info: VideoInfo) -> Look:
        return cls(info.size, info.pixel_aspect, info.colour, first_field=info.first_field)


class Timed(NamedTuple):
    #: A `Frame`; an array of RGB or RGBA, indexed [row, column, channel]; or PyAV's frame.
    pixels: Any
    look: Look
    #: In seconds from the source's start.
    time: float
    #: How long it is shown for if no other follows.
    duration: float
    #: The opacity of a `Frame`.
    alpha: Plane | None = None


class Soundtrack(Protocol):
    #: PyAV's.
    stream: Any
    #: The time on its packets' clock at which the source starts.
    origin: float

    def packets(self, until: float, *, last: bool) -> Iterator[Any]:
        """Those not yet taken that start before `until` seconds of the source.

        Unless this is the `last` call, it need only give those that have been read by then.
        """

    def sound_starts(self) -> float:
        """In seconds of the source, the time of the first packet, which may not be heard."""

    def drop_sound(self) -> None:
        """Keeps no more packets, since nobody will take them."""


class Source(NamedTuple):
    name: str
    #: Of the first frame.
    look: Look
    #: The constant rate that suits it best.
    fps: Fraction
    #: Called once, with a time. It gives the frames from the one shown then, or from before it.
    read: Callable[[float], Iterator[Timed]]
    close: Callable[[], None]
    #: The frames that it lasts at that rate, where that is known.
    length: int | None = None
    #: Whether each frame follows the one before by exactly one period.
    steady: bool = True
    #: Whether it is raw video or Y4M, whose samples change only on request.
    raw: bool = False
    sound: Soundtrack | None = None
    #: Ends a pipe, even one that is being waited for. A signal's handler may call it.
    hang_up: Callable[[], None] = lambda: None

    @classmethod
    def of(cls, video: Video, name: str) -> Source:
        look, fps = Look.of(video.info), video.info.fps
        frames = steadily(((frame, None) for frame in video), look, fps)
        return cls(name, look, fps, lambda _: frames, video.close, video.info.frames, raw=True)


def steadily(
    pictures: Iterable[tuple[Any, Plane | None]], look: Look, fps: Fraction, first: int = 0
) -> Iterator[Timed]:
    """Times pictures, each with its alpha, that are shown from frame number `first` on."""
    period = float(1 / fps)
    for number, (pixels, alpha) in enumerate(pictures, first):
        yield Timed(pixels, look, number * period, period, alpha)


def check_size(name: str, size: Size, most: int = MAX_SOURCE_SIDE) -> None:
    if min(size) < 1 or max(size) > most:
        raise InputError(
            f"{name}: it is {size}, and each side must be 1 to {MAX_SIDE}; one over {MAX_SIDE}, "
            f"up to {MAX_SOURCE_SIDE}, needs --scale"
        )
