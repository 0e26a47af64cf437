"""Opens a coded stream, recognised by its content."""

import re
from collections.abc import Iterator
from itertools import chain

from mvcodec.engine.decoder import Decoded, decode_pictures
from mvcodec.errors import StreamError
from mvcodec.io.files import Input
from mvcodec.syntax.formats import read_pictures
from mvcodec.syntax.sprite import MAGIC
from mvcodec.video import Video


def is_stream(source: Input) -> bool:
    """Whether it begins as a coded stream must, and uncompressed video in practice never does."""
    return source.peek(len(MAGIC)) == MAGIC or (
        re.match(rb"\x00{2,}\x01(\xb3|\xb0|[\x00-\x1f]\x00\x00\x01[\x20-\x2f])", source.peek(64))
        is not None
    )


def decoded_pictures(source: Input, threads: int) -> Iterator[Decoded]:
    """The pictures in display order; there is at least one."""
    try:
        if source.peek(4) == b"\0\0\1\xba":
            raise StreamError("it is a program stream; extract its video stream first")
        pictures = decode_pictures(read_pictures(source.peek(1 << 16), source.chunks()), threads)
        if (first := next(pictures, None)) is None:
            raise StreamError("it holds no MPEG video pictures")
        yield first
        yield from pictures
    except StreamError as error:
        raise StreamError(f"{source.name}: {error}") from None
    finally:
        source.close()


def read_stream(source: Input, threads: int) -> Video:
    pictures = decoded_pictures(source, threads)
    first = next(pictures)
    return Video(first.coded.info, (p.frame for p in chain([first], pictures)), source.close)
