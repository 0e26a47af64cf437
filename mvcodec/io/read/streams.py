"""Opens a coded stream, bare or in a container, recognised by its content."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain

from mvcodec.engine.decoder import Decoded, decode_pictures
from mvcodec.errors import StreamError
from mvcodec.io.files import Input, Location
from mvcodec.io.kinds import is_container
from mvcodec.sprite import MAGIC as SPRITE_MAGIC
from mvcodec.syntax import formats
from mvcodec.syntax.pictures import CodedPicture, Loss
from mvcodec.video import Video

_HEAD_BYTES = 1 << 16


def read_pictures(head: bytes, chunks: Iterable[bytes]) -> Iterator[CodedPicture | Loss]:
    """The pictures of a stream in any format, which begins with `head`, in coding order."""
    if SPRITE_MAGIC in head:  # anywhere, as the first shot's may be damaged
        from mvcodec.sprite import reader

        return reader.read_pictures(chunks)
    return formats.read_pictures(head, chunks)


def _coded_pictures(source: Input) -> Iterator[CodedPicture | Loss]:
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


def decoded_pictures(source: Input, threads: int, conceal: bool = False) -> Iterator[Decoded]:
    """The pictures in display order; there is at least one."""
    try:
        pictures = decode_pictures(_coded_pictures(source), threads, conceal)
        if (first := next(pictures, None)) is None:
            raise StreamError("it holds no MPEG video pictures")
        yield first
        yield from pictures
    except StreamError as error:
        raise type(error)(f"{source.name}: {error}") from None
    finally:
        source.close()


def read_stream(source: Input, threads: int, conceal: bool = False) -> Video:
    pictures = decoded_pictures(source, threads, conceal)
    first = next(pictures)
    return Video(first.coded.info, (p.frame for p in chain([first], pictures)), source.close)


def decode(source: Location | bytes, *, threads: int = 0, conceal: bool = False) -> Video:
    """Opens a coded stream. Its frames are decoded as they are iterated, and are read-only.

    Damage raises a StreamError after the frames before it; with `conceal`, it is filled in.
    """
    return read_stream(Input(source), threads, conceal)
