"""PyAV, for reading and writing alike: importing it, and opening a container with it."""

from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from importlib.util import find_spec
from typing import Any

from mvcodec.errors import InputError
from mvcodec.io.files import Input
from mvcodec.io.kinds import mpeg_container
from mvcodec.video import DEFAULT_FPS

#: No picture beyond our limit is ever allocated.
MAX_PIXELS = str(4160 * 4160)
#: A file may name others, but no address.
_OPTIONS = {"protocol_whitelist": "file", "max_pixels": MAX_PIXELS}
_FASTEST = 240


def has_av() -> bool:
    return find_spec("av") is not None


def import_av(subject: str) -> Any:
    try:
        import av
    except ImportError:
        raise InputError(f"{subject} needs PyAV: pip install 'mvcodec[media]'") from None
    return av


@contextmanager
def reading(name: str) -> Iterator[Any]:
    """Gives the `av` module, and turns its failures into ours."""
    av = import_av(f"{name}: reading this kind of file")
    try:
        yield av
    except av.FFmpegError as error:
        raise InputError(f"{name}: cannot read it: {error.strerror.lower()}") from None


def open_container(source: Input) -> Any:
    """A PyAV container that has a video stream. It can reach nothing but local files."""
    with reading(source.name) as av:
        known = mpeg_container(source)
        where = f"file:{source.path}" if source.path else source.as_file()
        # A title need not be UTF-8. PyAV allows for that by itself from release 19.
        lenient = {"metadata_errors": "ignore"} if int(av.__version__.split(".")[0]) < 19 else {}
        container = av.open(where, format=known, options=_OPTIONS, **lenient)
    if not container.streams.video:
        container.close()
        raise InputError(f"{source.name}: it holds no video")
    return container


def nominal_rate(stream: Any) -> Fraction:
    for rate in (stream.guessed_rate, stream.average_rate):
        if rate and rate <= _FASTEST:
            return Fraction(rate.numerator, rate.denominator)
    return DEFAULT_FPS
