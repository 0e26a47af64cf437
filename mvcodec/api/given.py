"""What callers hand to the API, checked and put in one form."""

import io
import os
from collections.abc import Iterable, Sized
from itertools import chain
from typing import Any, TypeAlias

import numpy as np

from mvcodec.errors import ConfigError, InputError
from mvcodec.video import Frame, Plane, Video, VideoInfo, checked_frame
from mvcodec.video.tags import FROM_RGB, UNTAGGED

#: A `Video`, a clip, or any frames: each three planes, or an array of RGB or grey.
Frames: TypeAlias = Iterable[Frame] | Iterable[Plane]


def as_video(given: Any, purpose: str) -> Video:
    """Where it does not tell its size and colour, its first frame does."""
    if isinstance(given, Video):
        return given
    if isinstance(given, str | bytes | os.PathLike) or not isinstance(given, Iterable):
        raise InputError(f"expected frames to {purpose}, found {type(given).__name__}")
    if isinstance(info := getattr(given, "info", None), VideoInfo):
        return Video(info, given)
    one_picture = isinstance(given, np.ndarray) and (given.ndim < 3 or given.shape[2:] == (3,))
    if one_picture or isinstance(given, Frame):
        raise InputError(f"expected frames to {purpose}, found one frame; put it in a list")
    rest, length = iter(given), len(given) if isinstance(given, Sized) else None
    if (first := next(rest, None)) is None:
        raise InputError(f"there are no frames to {purpose}")
    colour = FROM_RGB if isinstance(first, np.ndarray) else getattr(first, "colour", UNTAGGED)
    info = VideoInfo(*checked_frame(first).size, frames=length, colour=colour)
    return Video(info, chain([first], rest))


def check_outputs(**outputs: object) -> None:
    """Each, by its argument's name, must be None or somewhere to write bytes."""
    for name, where in outputs.items():
        if isinstance(where, io.TextIOBase):
            raise ConfigError(f'{name}: the file is open for text; open it with "wb"')
        if not (where is None or isinstance(where, str | os.PathLike) or hasattr(where, "write")):
            found = repr(where) if isinstance(where, bool | int) else type(where).__name__
            raise ConfigError(f"{name}: expected a path or a file to write to, found {found}")
