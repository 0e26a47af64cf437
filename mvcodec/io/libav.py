"""PyAV, for reading and writing alike: importing it, and opening a container with it."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from importlib.util import find_spec
from typing import Any

from mvcodec.errors import InputError
from mvcodec.io.files import Input
from mvcodec.io.kinds import mpeg_container
from mvcodec.video import DEFAULT_FPS, MAX_SOURCE_SIDE

#: No picture beyond our limit is ever allocated.
MAX_PIXELS = str((MAX_SOURCE_SIDE + 64) ** 2)
#: A file may name others, but no address.
_ONLY_FILES = {"protocol_whitelist": "file"}
#: A live source is known by its first half second, or less.
_IN_HASTE = {"analyzeduration": "500000", "fpsprobesize": "2"}
_FASTEST = 240
_PROBE_BYTES = 1 << 20
#: Their start codes are so short that noise has them.
_EASILY_MISTAKEN = ("h261", "h263", "mpegvideo", "m4v", "mjpeg", "mpeg", "obu", "av1")
#: An MP4 whose pictures come before their index.
_INDEX_COMES_LATE = re.compile(rb"....(ftyp|wide|free|mdat)(?!.*moov)", re.DOTALL)
_READ_OUT_OF_ORDER = ("wtv",)


def has_av() -> bool:
    return find_spec("av") is not None


def import_av(subject: str) -> Any:
    try:
        import av
    except ImportError:
        raise InputError(f"{subject} needs PyAV: pip install 'mvcodec[media]'") from None
    return av


def release_of(av: Any) -> int:
    return int(av.__version__.split(".")[0])


@contextmanager
def reading(name: str) -> Iterator[Any]:
    """Gives the `av` module, and turns its failures into ours."""
    av = import_av(f"{name}: reading this kind of file")
    try:
        yield av
    except av.FFmpegError as error:
        raise InputError(f"{name}: cannot read it: {error.strerror.lower()}") from None


def _open(av: Any, where: object, format: str | None, live: bool = False) -> Any:
    release, extras = release_of(av), dict[str, object]()
    if release < 19:  # a title need not be UTF-8; later releases allow for that by themselves
        extras["metadata_errors"] = "ignore"
    if release >= 18:  # earlier ones crash on options for a stream that turns up while probing
        extras["options"] = {"max_pixels": MAX_PIXELS}
    options = _ONLY_FILES | (_IN_HASTE if live else {})
    return av.open(where, format=format, container_options=options, **extras)


def probe(source: Input) -> str | None:
    """FFmpeg's name for the format, if a picture can be decoded from the start of it."""
    av = import_av(source.name)
    try:
        with _open(av, io.BytesIO(source.peek(_PROBE_BYTES)), None) as container:
            name, stream = container.format.name.partition(",")[0], container.streams.best("video")
            if not (stream and stream.codec_context and stream.codec_context.width):
                return None
            if name in _EASILY_MISTAKEN and next(container.decode(stream)).is_corrupt:
                return None
            return name
    except (av.FFmpegError, StopIteration):
        return None


def open_container(source: Input, format: str | None = None, holding: str = "video") -> Any:
    """A PyAV container with a stream of the kind that it should be `holding`: video or audio.

    It can reach nothing but local files.
    """
    with reading(source.name) as av:
        if format in _READ_OUT_OF_ORDER or _INDEX_COMES_LATE.match(source.peek(4096)):
            source.spool()
        format = format or mpeg_container(source)
        where = f"file:{source.path}" if source.path else source.as_file()
        container = _open(av, where, format, source.live)
    if not getattr(container.streams, holding):
        container.close()
        raise InputError(f"{source.name}: it holds no {holding}")
    return container


def nominal_rate(stream: Any) -> Fraction:
    for rate in (stream.guessed_rate, stream.average_rate):
        if rate and rate <= _FASTEST:
            return Fraction(rate.numerator, rate.denominator)
    return DEFAULT_FPS
