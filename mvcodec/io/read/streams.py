"""Opens a coded stream, bare or in a container, recognised by its content."""

from __future__ import annotations

from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from itertools import chain, groupby

from mvcodec.engine.decoder import Decoded, decode_pictures
from mvcodec.errors import StreamError, UnsupportedError, muted
from mvcodec.io.files import Input, Location
from mvcodec.io.kinds import is_container
from mvcodec.io.timed import Look, Source, Timed
from mvcodec.native.layout import PictureType
from mvcodec.sprite import MAGIC as SPRITE_MAGIC
from mvcodec.syntax import formats
from mvcodec.syntax.pictures import CodedPicture, Loss
from mvcodec.video import Size, Video, closer

_HEAD_BYTES = 1 << 16


def read_pictures(head: bytes, chunks: Iterable[bytes]) -> Iterator[CodedPicture | Loss]:
    """The pictures of a stream in any format, which begins with `head`, in coding order."""
    if SPRITE_MAGIC in head:  # anywhere, as the first shot's may be damaged
        from mvcodec.sprite import reader

        return reader.read_pictures(chunks)
    return formats.read_pictures(head, chunks)


def _coded_pictures(source: Input) -> Generator[CodedPicture | Loss, None, None]:
    if not is_container(source):
        head = source.peek(_HEAD_BYTES)
        if head.startswith(b"YUV4MPEG2"):
            raise StreamError("it is Y4M, which is not coded")
        yield from read_pictures(head, source.chunks())
        return
    from mvcodec.io.read.demux import demux

    with demux(source) as (packets, fps):
        first = next(packets, b"")
        for coded in read_pictures(first, chain([first], packets)):
            if fps and isinstance(coded, CodedPicture) and not coded.label:
                coded = replace(coded, info=replace(coded.info, fps=fps))
            yield coded


def _named(name: str, pictures: Iterator[Decoded]) -> Generator[Decoded, None, None]:
    """There is at least one."""
    try:
        if (first := next(pictures, None)) is None:
            raise StreamError("it holds no MPEG video pictures")
        yield first
        yield from pictures
    except StreamError as error:
        raise type(error)(f"{name}: {error}") from None
    finally:
        closer(pictures)()


def decoded_pictures(
    source: Input, threads: int, conceal: bool = False
) -> Generator[Decoded, None, None]:
    """The pictures in display order."""
    with closing(source), closing(_coded_pictures(source)) as coded:
        yield from _named(source.name, decode_pictures(coded, threads, conceal))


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

    return _named(name, stretches())


def supported(head: bytes) -> bool:
    """Whether the headers at the start of a bare stream ask for nothing that our decoder lacks."""
    try:
        with muted():
            return not any(
                isinstance(p, Loss) and p.unsupported for p in read_pictures(head, [head])
            )
    except StreamError as error:
        return not isinstance(error, UnsupportedError)


def read_stream(source: Input, threads: int, strict: bool) -> Source:
    """A bare stream as the source of an encode."""
    head = source.peek(_HEAD_BYTES)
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
    pictures = decoded_pictures(Input(source), threads, conceal)
    first = next(pictures)
    return Video(first.coded.info, (p.frame for p in chain([first], pictures)), pictures.close)
