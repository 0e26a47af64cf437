"""Writes frames as raw I420, Y4M, numbered images or a GIF."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import partial
from itertools import count
from pathlib import Path

import numpy as np

from mvcodec.errors import ConfigError, OutputError, log
from mvcodec.io import y4m
from mvcodec.io.files import Location, names_folder, path_of, reason, suffix_of
from mvcodec.io.kinds import MEDIA_SUFFIXES
from mvcodec.io.numbering import IMAGE_SUFFIXES, NUMBER_FIELD, numbered
from mvcodec.io.outputs import Batch, Output, open_output
from mvcodec.video import Frame, Plane, VideoInfo
from mvcodec.video.colour import to_rgb

Sink = Callable[[Frame], None]

#: Players show a frame of under two hundredths of a second for ten.
_FASTEST_GIF = Fraction(50)


def _write_planes(output: Output, lead: bytes, frame: Frame) -> None:
    if lead:
        output.write(lead)
    for plane in frame:
        output.write(np.ascontiguousarray(plane))


def write_image(path: Path, pixels: Plane, batch: Batch | None = None) -> None:
    """From RGB."""
    import imageio.v3 as imageio

    if suffix_of(path) not in IMAGE_SUFFIXES or suffix_of(path) == ".ras":
        raise ConfigError(f"{path}: expected the name of an image, such as a .png")
    with open_output(path, batch) as output:
        output.write(imageio.imwrite("<bytes>", pixels, extension=suffix_of(path)))


def _image_sink(pattern: Path, info: VideoInfo, batch: Batch) -> Sink:
    numbers = count()

    def write(frame: Frame) -> None:
        number = next(numbers)
        if number and not NUMBER_FIELD.search(pattern.name):
            raise ConfigError(f"{pattern}: it holds one frame; number the files, as in %04d.png")
        write_image(numbered(pattern, number), to_rgb(frame, info.colour), batch)

    return write


@contextmanager
def _gif_sink(location: Location, info: VideoInfo, batch: Batch) -> Iterator[Sink]:
    """A GIF is made in memory, so it suits short excerpts."""
    import imageio.v3 as imageio

    pictures: list[Plane] = []
    fps, numbers = min(info.fps, _FASTEST_GIF), count()
    if fps < info.fps:
        log.info(f"{location}: frames are left out, as a GIF shows at most {fps} a second")

    def write(frame: Frame) -> None:
        if (next(numbers) + 0.5) * fps >= len(pictures) * info.fps:
            pictures.append(to_rgb(frame, info.colour))

    with open_output(location, batch) as output:
        yield write
        if pictures:
            # A GIF counts in hundredths of a second; rounding the running time keeps the speed.
            ends = [10 * round(100 * n / fps) for n in range(len(pictures) + 1)]
            delays = np.diff(ends).tolist() if len(pictures) > 1 else ends[1]
            output.write(
                imageio.imwrite("<bytes>", pictures, extension=".gif", duration=delays, loop=0)
            )


def _make_folder(path: Path) -> None:
    try:
        path.mkdir(exist_ok=True)
    except OSError as error:
        raise OutputError(f"{path}: cannot write it: {reason(error)}") from None


@contextmanager
def open_sink(location: Location, info: VideoInfo, batch: Batch) -> Iterator[Sink]:
    """Gives a function that writes one frame, in the form that the name asks for."""
    path, suffix = path_of(location), suffix_of(location)
    if path and names_folder(location):
        _make_folder(path)
        yield _image_sink(path / "%06d.png", info, batch)
        return
    if path and suffix in IMAGE_SUFFIXES:
        yield _image_sink(path, info, batch)
        return
    if suffix in MEDIA_SUFFIXES - {".gif"}:
        raise ConfigError(f"{location}: frames go to .y4m, .yuv, .gif or images, not to {suffix}")
    if suffix == ".gif":
        with _gif_sink(location, info, batch) as write:
            yield write
        return
    framed = path is None or suffix == ".y4m"
    with open_output(location, batch) as output:
        output.write(y4m.header(info) if framed else b"")
        yield partial(_write_planes, output, y4m.FRAME_LINE if framed else b"")
