"""Other codecs' video as input, through PyAV."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import chain
from typing import Any

import numpy as np

from mvcodec.errors import InputError, log
from mvcodec.io.files import Input
from mvcodec.io.libav import MAX_PIXELS, nominal_rate, open_container, reading
from mvcodec.video import MAX_SIDE, Frame, Size, Video, VideoInfo

_LIMITED_RANGE, _FULL_RANGE = 1, 2
#: A longer gap between timestamps is a discontinuity, not a frame to be held.
_LONGEST_HOLD_SECONDS = 60


def _at_constant_rate(frames: Iterable[Any], fps: Fraction, name: str) -> Iterator[Any]:
    """Shows each frame from its own timestamp to the next one's, on a clock of `fps` ticks."""
    held, origin, ticks, changed = None, None, 0, 0
    for frame in frames:
        due = ticks + (held is not None)
        if frame.time is not None:
            if origin is None or not -1 <= frame.time - origin - due / fps <= _LONGEST_HOLD_SECONDS:
                origin = frame.time - due / fps
            due = round((frame.time - origin) * fps)
        if held is not None:
            repeats = max(due - ticks, 0)
            changed += repeats != 1
            ticks += repeats
            yield from [held] * repeats
        held = frame
    yield from [] if held is None else [held]
    if changed:
        log.warning(
            f"{name}: its frame rate varies; {changed} frames were repeated or dropped "
            f"to keep its timing at {fps} frames/s"
        )


def _converted(frame: Any, size: Size, quarter_turns: int) -> Frame:
    # Asked to change nothing, the scaler of some PyAV releases still does.
    if (frame.format.name, frame.width, frame.height) != ("yuv420p", *size) or (
        frame.color_range == _FULL_RANGE
    ):
        frame = frame.reformat(
            *size, "yuv420p", dst_color_range=_LIMITED_RANGE, interpolation="BICUBIC"
        )
    planes = (
        np.frombuffer(plane, np.uint8).reshape(plane.height, -1)[:, : plane.width]
        for plane in frame.planes
    )
    return Frame(*(np.rot90(plane, quarter_turns) for plane in planes))


def read_media(source: Input, fps: Fraction | None) -> Video:
    """Upright, limited-range 4:2:0 at a constant rate. `fps` relabels the frames."""
    container = open_container(source)
    stream = container.streams.best("video")
    if not stream.codec_context:
        container.close()
        raise InputError(f"{source.name}: PyAV has no decoder for its video")
    stream.codec_context.options = {"max_pixels": MAX_PIXELS}
    stated = Size(stream.codec_context.width, stream.codec_context.height)
    if max(stated) > MAX_SIDE:
        container.close()
        raise InputError(f"{source.name}: it is {stated}, over {MAX_SIDE} a side")
    rate = nominal_rate(stream)

    def decoded() -> Iterator[Any]:
        with reading(source.name), container:
            yield from _at_constant_rate(container.decode(stream), rate, source.name)

    frames = decoded()
    if (first := next(frames, None)) is None:
        raise InputError(f"{source.name}: none of its frames can be decoded")
    if first.interlaced_frame:
        log.warning(f"{source.name}: it is interlaced, and is coded as frames")
    size, turns = Size(first.width, first.height), round(first.rotation / 90) % 4
    shape = stream.sample_aspect_ratio
    aspect = Fraction(shape.numerator, shape.denominator) if shape else Fraction(1)
    width, height, aspect = (size.height, size.width, 1 / aspect) if turns % 2 else (*size, aspect)
    info = VideoInfo(width, height, fps or rate, aspect, stream.frames or None)
    converted = (_converted(frame, size, turns) for frame in chain([first], frames))
    return Video(info, converted, source.close)
