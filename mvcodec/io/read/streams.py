"""Opens a coded stream, bare or in a container, recognised by its content."""

from __future__ import annotations

from collections.abc import Generator, Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from itertools import chain, groupby
from numbers import Integral
from typing import TYPE_CHECKING

from mvcodec.engine.decoder import Decoded, decode_pictures, decode_records
from mvcodec.errors import ConfigError, StreamError, UnsupportedError, log, muted
from mvcodec.io.files import Input, Location
from mvcodec.io.read.finding import HEAD_BYTES, find_track
from mvcodec.io.read.track import Pictures
from mvcodec.native.layout import PictureType
from mvcodec.sprite import MAGIC as SPRITE_MAGIC
from mvcodec.syntax import formats
from mvcodec.syntax.pictures import CodedPicture, Loss
from mvcodec.video import Size, Video, closer
from mvcodec.video.forks import Owner

if TYPE_CHECKING:
    from mvcodec.io.read.ledger import Ledger
    from mvcodec.io.timed import Source


def _with_field_order(pictures: Pictures) -> Pictures:
    for coded in pictures:
        if isinstance(coded, Loss) or coded.first_field == coded.info.first_field:
            yield coded
        else:
            yield coded.but(info=replace(coded.info, first_field=coded.first_field))


def read_pictures(head: bytes, chunks: Iterable[bytes], fourcc: str = "") -> Pictures:
    """The pictures of a stream in any format, which begins with `head`, in coding order."""
    if SPRITE_MAGIC in head:  # anywhere, as the first shot's may be damaged
        from mvcodec.sprite import reader

        return reader.read_pictures(chunks)
    return _with_field_order(formats.read_pictures(head, chunks, fourcc))


def _from_first_intra(name: str, pictures: Pictures) -> Pictures:
    """What precedes that in a stream that starts midway is no damage, but the cut."""
    refusal = None
    for coded in pictures:
        if isinstance(coded, Loss):
            refusal = refusal or (coded if coded.unsupported else None)
        elif coded.type == PictureType.I:
            log.warning(f"{name}: it starts in mid-stream; decoding starts at its first I picture")
            yield coded
            yield from pictures
            return
    if refusal:
        yield refusal


@contextmanager
def named(name: str) -> Iterator[None]:
    try:
        yield
    except StreamError as error:
        raise type(error)(f"{name}: {error}") from None


def at_least_one(pictures: Iterator[Decoded]) -> Generator[Decoded, None, None]:
    try:
        if (first := next(pictures, None)) is None:
            raise StreamError("it holds no MPEG video pictures that can be decoded")
        yield first
        yield from pictures
    finally:
        closer(pictures)()


@contextmanager
def coded_pictures(source: Input, ledger: Ledger | None = None) -> Iterator[Pictures]:
    """The pictures in coding order. The `ledger` learns where a container keeps them."""
    with closing(source), named(source.name), find_track(source, ledger) as track:
        coded = read_pictures(track.head, track.chunks, track.fourcc)
        yield track.amend(_from_first_intra(source.name, coded) if track.midway else coded)


def check_threads(threads: object) -> None:
    if not (isinstance(threads, Integral) and int(threads) >= 0):
        raise ConfigError(f"threads: expected a number from 0 up, found {threads!r}")


def decoded_pictures(
    source: Input, threads: int, conceal: bool = False, pixels: bool = True
) -> Generator[Decoded, None, None]:
    """The pictures in display order."""
    with coded_pictures(source) as coded:
        if pixels:
            yield from at_least_one(decode_pictures(coded, threads, conceal, bool(source.path)))
        else:
            yield from at_least_one(decode_records(coded, conceal))


def source_pictures(
    name: str, head: bytes, chunks: Iterable[bytes], threads: int, strict: bool
) -> Generator[Decoded, None, None]:
    """As input to an encode: the size may change, and damage is concealed unless it is `strict`."""
    size = None

    def size_of(coded: CodedPicture | Loss) -> Size | None:
        nonlocal size
        size = size if isinstance(coded, Loss) or coded.type != PictureType.I else coded.info.size
        return size

    def stretches() -> Iterator[Decoded]:
        lead: list[Loss] = []
        for known, stretch in groupby(read_pictures(head, chunks), size_of):
            if known:
                yield from decode_pictures(chain(lead, stretch), threads, conceal=not strict)
                lead = []
            else:  # of what precedes the first I picture, only a fault is worth telling
                lead = [each for each in stretch if isinstance(each, Loss)][:1]
        yield from decode_pictures(lead, threads)

    with named(name):
        yield from at_least_one(stretches())


def supported(head: bytes) -> bool:
    """Whether the headers at the start of a bare stream ask for nothing that our decoder lacks."""
    try:
        with muted():
            return not any(
                isinstance(p, Loss) and p.unsupported for p in read_pictures(head, [head])
            )
    except StreamError as error:
        return not isinstance(error, UnsupportedError)


def is_h263(head: bytes) -> bool:
    """Raw video may start as H.263 does, so the first picture must decode too."""
    if not formats.starts_as_h263(head):
        return False
    try:
        with muted():
            first = next(read_pictures(head, [head]), None)
    except StreamError:
        return False
    return isinstance(first, CodedPicture) and first.type == PictureType.I and not first.read([])[1]


def read_stream(source: Input, threads: int, strict: bool) -> Source:
    """A bare stream as the source of an encode."""
    from mvcodec.io.timed import Look, Source, Timed

    head = source.peek(HEAD_BYTES)
    pictures = source_pictures(source.name, head, source.chunks(), threads, strict)
    info = (first := next(pictures)).coded.info
    period = float(1 / info.fps)
    frames = (
        Timed(picture.frame, Look.of(picture.coded.info), number * period, period)
        for number, picture in enumerate(chain([first], pictures))
    )
    return Source(source.name, Look.of(info), info.fps, lambda _: frames, closer(pictures, source))


def decode(source: Location | bytes, *, threads: int = 0, conceal: bool = False) -> Video:
    """Opens a coded stream. Its frames are decoded as they are iterated, and are read-only.

    Damage raises a StreamError after the frames before it; with `conceal`, it is filled in.
    """
    check_threads(threads)
    pictures = decoded_pictures(Input(source), threads, conceal)
    first = next(pictures)
    frames = Owner("a decoder").guarded(each.frame for each in chain([first], pictures))
    return Video(first.coded.info, frames, pictures.close)
