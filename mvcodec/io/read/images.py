"""Still images, sequences of them and GIFs, through imageio."""

import glob
import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from mvcodec.errors import InputError, log
from mvcodec.io.numbering import IMAGE_SUFFIXES, NUMBER_FIELD
from mvcodec.video import DEFAULT_FPS, MAX_SIDE, Frame, Size, Video, VideoInfo
from mvcodec.video.colour import from_rgb


def _natural(path: Path) -> list[int | str]:
    """A key by which frame2 comes before frame10."""
    return [
        int(part) if n % 2 else part for n, part in enumerate(re.split(r"(\d+)", path.name.lower()))
    ]


def image_files(path: Path) -> list[Path] | None:
    """The images that a folder, a pattern (%04d or *) or one image's name stands for, in order."""
    if path.is_dir():
        found = [
            p for p in path.iterdir() if p.suffix.lower() in IMAGE_SUFFIXES and p.name[0] != "."
        ]
    elif path.suffix.lower() not in IMAGE_SUFFIXES:
        return None
    elif path.exists():
        found = [path]
    elif NUMBER_FIELD.search(path.name):
        name = re.compile(r"\d+".join(map(re.escape, NUMBER_FIELD.split(path.name))))
        found = [each for each in path.parent.glob("*") if name.fullmatch(each.name)]
    else:
        found = list(path.parent.glob(path.name)) if glob.has_magic(path.name) else []
    if not found:
        raise InputError(f"{path}: there is no image there")
    return sorted(found, key=_natural)


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    import imageio.v3 as imageio
    from PIL.Image import DecompressionBombError, DecompressionBombWarning

    warnings.simplefilter("ignore", DecompressionBombWarning)  # our own limit is lower
    try:
        with imageio.imopen(path.resolve(), "r", plugin="pillow") as file:
            height, width = file.properties(index=0).shape[:2]
            if not Size(width, height).supported:
                raise InputError(f"{path}: it is {width}x{height}, over {MAX_SIDE} a side")
            yield file
    except (OSError, ValueError, SyntaxError, EOFError, DecompressionBombError) as error:
        raise InputError(
            f"{path}: cannot read it as an image: {str(error).splitlines()[0]}"
        ) from None


def _frame(file: Any, index: int) -> Frame:
    """Upright, and over black where it is transparent."""
    if file.properties(index=index).dtype.itemsize > 1:  # deep grey, which Pillow would clip
        return from_rgb(np.repeat(file.read(index=index)[..., None] / 257, 3, axis=-1))
    pixels = file.read(index=index, mode="RGBA", rotate=True)
    return from_rgb(pixels[..., :3] * (pixels[..., 3:] / np.float32(255)))


def _video(frames: Iterable[Frame], fps: Fraction, count: int) -> Video:
    rest = iter(frames)
    first = next(rest)
    return Video(VideoInfo(*first.size, fps, frames=count), chain([first], rest))


def read_images(paths: list[Path], fps: Fraction | None) -> Video:
    def frames() -> Iterator[Frame]:
        size = None
        for path in paths:
            with _opened(path) as file:
                frame = _frame(file, 0)
            if (size := size or frame.size) != frame.size:
                raise InputError(f"{path}: it is {frame.size}, but the images before are {size}")
            yield frame

    if not fps:
        log.info(f"{paths[0]}: no frame rate given; assuming {DEFAULT_FPS} (set --fps)")
    return _video(frames(), fps or DEFAULT_FPS, len(paths))


def read_gif(path: Path, fps: Fraction | None) -> Video:
    """Frames that are shown for longer than others are repeated, unless `fps` relabels them."""
    with _opened(path) as file:
        count = file.properties(index=...).n_images
        # Browsers show a frame with no delay, or next to none, for a tenth of a second.
        delays = [int(file.metadata(index=n).get("duration", 0)) for n in range(count)]
        delays = [delay if delay > 10 else 100 for delay in delays]
    repeats = [1] * count
    if not fps and max(delays) - min(delays) <= 10:  # one rate, rounded to hundredths
        fps = Fraction(1000 * count, sum(delays)).limit_denominator(10)
    elif not fps:
        tick = max(int(np.gcd.reduce(delays)), 20)
        fps, repeats = (
            Fraction(1000, tick),
            np.diff(np.rint(np.cumsum([0, *delays]) / tick)).astype(int).tolist(),
        )
        log.warning(
            f"{path}: its delays vary; frames are repeated to keep its timing at {fps} frames/s"
        )

    def frames() -> Iterator[Frame]:
        with _opened(path) as file:
            for index, times in enumerate(repeats):
                yield from [_frame(file, index)] * times

    return _video(frames(), fps, sum(repeats))
