"""Series of still images, and animations, through Pillow."""

import glob
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from mvcodec.errors import InputError, log
from mvcodec.io.files import Input
from mvcodec.io.numbering import IMAGE_SUFFIXES, NUMBER_FIELD
from mvcodec.io.timed import Look, Source, Timed, check_size
from mvcodec.video import DEFAULT_FPS, MAX_SIDE, Plane, Size, closer
from mvcodec.video.colour import rounded
from mvcodec.video.tags import FROM_RGB


def _natural(path: Path) -> list[int | str]:
    """A key by which frame2 comes before frame10."""
    return [
        int(part) if n % 2 else part for n, part in enumerate(re.split(r"(\d+)", path.name.lower()))
    ]


def image_files(path: Path) -> list[Path] | None:
    """The images that a folder or a pattern (%04d or *) stands for, in order."""
    if path.is_dir():
        found = [
            p for p in path.iterdir() if p.suffix.lower() in IMAGE_SUFFIXES and p.name[0] != "."
        ]
    elif path.suffix.lower() not in IMAGE_SUFFIXES or path.exists():
        return None
    elif NUMBER_FIELD.search(path.name):
        name = re.compile(r"\d+".join(map(re.escape, NUMBER_FIELD.split(path.name))))
        found = [each for each in path.parent.glob("*") if name.fullmatch(each.name)]
    else:
        found = list(path.parent.glob(path.name)) if glob.has_magic(path.name) else []
    if not found:
        raise InputError(f"{path}: there is no image there")
    return sorted(found, key=_natural)


@contextmanager
def _reading(name: str) -> Iterator[Any]:
    """Gives Pillow's Image module, and turns its failures into ours."""
    from PIL import Image, UnidentifiedImageError

    warnings.simplefilter("ignore", Image.DecompressionBombWarning)  # our own limit is lower
    try:
        yield Image
    except Image.DecompressionBombError:
        raise InputError(f"{name}: it is far over {MAX_SIDE} a side") from None
    except (OSError, ValueError, SyntaxError, EOFError, TypeError, IndexError) as error:
        cause = "it is of no known kind" if isinstance(error, UnidentifiedImageError) else error
        raise InputError(f"{name}: cannot read it as an image: {cause}") from None


class _Pixels:
    """Turns each image of one video into upright 8-bit RGB, or RGBA."""

    def __init__(self) -> None:
        self._white = 0

    def __call__(self, image: Any, name: str) -> Plane:
        from PIL.ImageOps import exif_transpose

        check_size(name, Size(*image.size))
        image.getexif()  # older Pillows cannot read a TIFF's once it is loaded
        image.load()
        upright: Any = exif_transpose(image)
        if image.mode[0] not in "IF":
            clear = image.mode[-1] in "Aa" or image.mode == "P" or "transparency" in image.info
            return np.asarray(upright.convert("RGBA" if clear else "RGB"))
        # Deep grey, which Pillow would clip. Floats may run to 1, or as integers would.
        grey = np.nan_to_num(np.asarray(upright).astype(np.float32))
        whites = (1, 255, 65535) if image.mode == "F" else (65535,)
        self._white = self._white or next((n for n in whites if grey.max() < 2 * n), 2**31 - 1)
        return rounded(grey * np.float32(255 / self._white))[..., None].repeat(3, axis=-1)


def _timed(pixels: Plane, time: float, duration: float) -> Timed:
    look = Look(Size(pixels.shape[1], pixels.shape[0]), colour=FROM_RGB)
    return Timed(pixels, look, time, duration)


def _assumed(name: str, fps: Fraction | None) -> Fraction:
    if not fps:
        log.info(f"{name}: no frame rate given; assuming {DEFAULT_FPS} (set --fps)")
    return fps or DEFAULT_FPS


def read_images(paths: list[Path], fps: Fraction | None) -> Source:
    rate, pixels_of = _assumed(str(paths[0]), fps), _Pixels()

    def frame(number: int) -> Timed:
        with _reading(name := str(paths[number])) as pillow, pillow.open(paths[number]) as image:
            return _timed(pixels_of(image, name), float(number / rate), float(1 / rate))

    def read(start: float) -> Iterator[Timed]:
        return map(frame, range(int(start * rate), len(paths)))

    return Source(str(paths[0]), frame(0).look, rate, read, closer(), len(paths))


def _delays(image: Any, name: str) -> list[float]:
    """In milliseconds, as far as its frames can be read. Pages have 0."""
    delays: list[float] = []
    try:
        while not (delays and image.format == "MPO"):  # a photograph's other images are no frames
            image.seek(len(delays))
            check_size(name, Size(*image.size))
            image.load()
            delays.append(image.info.get("duration", 0))
    except EOFError:
        pass
    except (OSError, ValueError, SyntaxError, TypeError, IndexError):
        if not delays:
            raise
        log.warning(f"{name}: it is damaged or cut off after {len(delays)} frames")
    return delays


def _timing(delays: list[float], name: str, fps: Fraction | None) -> tuple[Fraction, bool]:
    """A rate that suits the delays, and whether each frame lasts one period of it."""
    if fps or not any(delays):
        return _assumed(name, fps), True
    if max(delays) - min(delays) <= 10:  # one rate, rounded to hundredths of a second
        return Fraction(1000 * len(delays) / sum(delays)).limit_denominator(10), True
    return Fraction(1000, max(int(np.gcd.reduce(np.rint(delays).astype(int))), 20)), False


def read_animation(source: Input, fps: Fraction | None) -> Source:
    """One file, of one image or many. `fps` takes the place of their own delays."""
    name, pixels_of = source.name, _Pixels()
    source.spool()
    with _reading(name) as pillow:
        file = source.as_file()
        start = source.tell()
        delays = _delays(image := pillow.open(file), name)
        # An APNG may start with a still for viewers that cannot play it.
        first = int(bool(image.info.get("default_image")) and len(delays) > 1)
        delays = delays[first:]
        if image.format == "GIF" or (image.format in ("PNG", "WEBP") and len(delays) > 1):
            # Browsers show a frame with no delay, or next to none, for a tenth of a second.
            delays = [delay if delay > 10 else 100 for delay in delays]
        source.seek(start)
        image = pillow.open(file)
    rate, steady = _timing(delays, name, fps)
    lengths = [float(1 / rate) if steady else delay / 1000 for delay in delays]

    def frames() -> Iterator[Timed]:
        time = 0.0
        for number, length in enumerate(lengths, first):
            with _reading(name):
                image.seek(number)
                pixels = pixels_of(image, name)
            yield _timed(pixels, time, length)
            time += length

    opening = next(rest := frames())
    length = round(sum(lengths) * rate)
    return Source(
        name, opening.look, rate, lambda _: chain([opening], rest), source.close, length, steady
    )
