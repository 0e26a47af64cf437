"""Shots and their chunks: framing, checksums, and finding the way again after damage."""

from binascii import crc_hqx
from collections.abc import Iterable, Iterator
from enum import IntEnum
from typing import NamedTuple

from mvcodec.errors import StreamError
from mvcodec.sprite import MAGIC
from mvcodec.syntax.units import MAX_UNIT_BYTES

#: The one that is written. All before it are read too.
VERSION = 2
SHOT_START = MAGIC + bytes([VERSION])
_MAX_LEAD_BYTES = 5


class ChunkType(IntEnum):
    SHOT = 0
    SEGMENT = 1
    MPEG4 = 2  # an I-VOP with the headers before it
    VOP = 3  # any other VOP, without its start code
    FRAME = 4
    END = 5


class Chunk(NamedTuple):
    type: int
    payload: bytes
    #: Where in the stream it starts and ends.
    offset: int
    end: int
    #: Of its shot.
    version: int


class Break(NamedTuple):
    """Stands for the rest of a shot that cannot be read."""

    cause: str
    offset: int


def chunk(kind: ChunkType, payload: bytes = b"") -> bytes:
    number, lead = len(payload) << 3 | kind, bytearray()
    while number >> 7:
        lead.append(number & 127 | 128)
        number >>= 7
    body = bytes([*lead, number]) + payload
    return body + crc_hqx(body, 0xFFFF).to_bytes(2, "big")


class _Window:
    """The bytes from `offset` on, read as they are needed."""

    def __init__(self, pieces: Iterable[bytes]) -> None:
        self._pieces = iter(pieces)
        self._data = bytearray()
        self.offset = 0

    def peek(self, count: int) -> bytes:
        while len(self._data) < count and (piece := next(self._pieces, b"")):
            self._data += piece
        return bytes(self._data[:count])

    def skip(self, count: int) -> None:
        del self._data[:count]
        self.offset += count

    def skip_to(self, pattern: bytes) -> None:
        """Or to the end."""
        while (found := self._data.find(pattern)) < 0:
            self.skip(max(len(self._data) - len(pattern), 0))
            if (held := len(self._data)) == len(self.peek(held + 1)):
                found = held
                break
        self.skip(found)


def _next_chunk(window: _Window, version: int) -> Chunk:
    number = lead = 0
    for lead, byte in enumerate(window.peek(_MAX_LEAD_BYTES), 1):
        number |= (byte & 127) << 7 * (lead - 1)
        if byte < 128:
            break
    if (length := lead + (number >> 3) + 2) > MAX_UNIT_BYTES:
        raise StreamError("a chunk is too long")
    if len(data := window.peek(length)) < length:
        raise StreamError("the data ends early")
    if crc_hqx(data, 0xFFFF):
        raise StreamError("a chunk's checksum is wrong")
    window.skip(length)
    return Chunk(number & 7, data[lead:-2], window.offset - length, window.offset, version)


def _shot(window: _Window) -> Iterator[Chunk]:
    start = window.peek(len(SHOT_START))
    if start[:-1] != MAGIC or not (version := start[-1]):
        raise StreamError("a shot's magic number is wrong")
    if version > VERSION:
        raise StreamError(f"a shot is of version {version}; upgrade mvcodec")
    window.skip(len(start))
    while (found := _next_chunk(window, version)).type != ChunkType.END:
        yield found


def read_chunks(pieces: Iterable[bytes]) -> Iterator[Chunk | Break]:
    window = _Window(pieces)
    while window.peek(1):
        start = window.offset
        try:
            yield from _shot(window)
        except StreamError as error:
            yield Break(str(error), window.offset)
            window.skip(window.offset == start)
            window.skip_to(MAGIC)
