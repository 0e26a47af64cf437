"""Writes frames as raw I420, Y4M, numbered images or a GIF."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import count
from pathlib import Path

import numpy as np

from mvcodec.errors import ConfigError, StreamError
from mvcodec.io import y4m
from mvcodec.io.files import Location, Output, open_output, path_of, suffix_of
from mvcodec.io.numbering import IMAGE_SUFFIXES, NUMBER_FIELD, numbered
from mvcodec.video import Frame, Plane, Video, VideoInfo, checked_frame
from mvcodec.video.colour import to_rgb

Sink = Callable[[Frame], None]


def _write_planes(output: Output, lead: bytes, frame: Frame) -> None:
    if lead:
        output.write(lead)
    for plane in frame:
        output.write(np.ascontiguousarray(plane))


def write_image(path: Path, frame: Frame) -> None:
    import imageio.v3 as imageio

    if suffix_of(path) not in IMAGE_SUFFIXES or suffix_of(path) == ".ras":
        raise ConfigError(f"{path}: expected the name of an image, such as a .png")
    with open_output(path) as output:
        output.write(imageio.imwrite("<bytes>", to_rgb(frame), extension=suffix_of(path)))


def _image_sink(pattern: Path) -> Sink:
    numbers = count()

    def write(frame: Frame) -> None:
        number = next(numbers)
        if number and not NUMBER_FIELD.search(pattern.name):
            raise ConfigError(f"{pattern}: it holds one frame; number the files, as in %04d.png")
        write_image(numbered(pattern, number), frame)

    return write


@contextmanager
def _gif_sink(location: Location, info: VideoInfo) -> Iterator[Sink]:
    """A GIF is made in memory, so it suits short excerpts."""
    import imageio.v3 as imageio

    pictures: list[Plane] = []
    with open_output(location) as output:
        yield lambda frame: pictures.append(to_rgb(frame))
        if pictures:
            # A GIF counts in hundredths of a second; rounding the running time keeps the speed.
            ends = [10 * round(100 * n / info.fps) for n in range(len(pictures) + 1)]
            delays = np.diff(ends).tolist() if len(pictures) > 1 else ends[1]
            output.write(
                imageio.imwrite("<bytes>", pictures, extension=".gif", duration=delays, loop=0)
            )


@contextmanager
def open_sink(location: Location, info: VideoInfo) -> Iterator[Sink]:
    """Gives a function that writes one frame, in the form that the name asks for."""
    path, suffix = path_of(location), suffix_of(location)
    if path and suffix in IMAGE_SUFFIXES:
        yield _image_sink(path)
        return
    if suffix == ".gif":
        with _gif_sink(location, info) as write:
            yield write
        return
    framed = path is None or suffix == ".y4m"
    with open_output(location) as output:
        output.write(y4m.header(info) if framed else b"")
        yield partial(_write_planes, output, y4m.FRAME_LINE if framed else b"")


def write_video(video: Video, location: Location) -> int:
    """Writes Y4M (.y4m, a pipe or an open file), images (%04d.png), a GIF or else raw I420.

    Returns the number of frames. Where a stream turns out to be damaged, the frames before the
    damage are kept, and then the error is raised.
    """
    written, damage = 0, None
    with open_sink(location, video.info) as write:
        try:
            for frame in video:
                write(checked_frame(frame, video.info.size))
                written += 1
        except StreamError as error:
            if not written:
                raise
            damage = error
    if damage:
        raise damage
    return written
