"""Cuts a byte stream at its start codes."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from mvcodec.errors import StreamError

PREFIX = b"\0\0\1"

#: Above the largest picture that can be coded: 65,536 macroblocks of escape codes.
MAX_UNIT_BYTES = 128 << 20


class Unit(NamedTuple):
    """A start code's last byte, what follows up to the next cut, and where in the stream it is."""

    code: int
    payload: bytes
    offset: int


def start_code(code: int) -> bytes:
    return PREFIX + bytes([code])


def split_units(chunks: Iterable[bytes], cut: re.Pattern[bytes]) -> Iterator[Unit]:
    """Yields the units that begin where `cut` matches a start code; what precedes them is lost."""
    pending = bytearray()  # begins with a start code once `started`
    offset, started = 0, False
    for chunk in chunks:
        resume = max(len(pending) - 3, 4 * started)
        pending += chunk
        begin = 0
        for position in [found.start() for found in cut.finditer(pending, resume)]:
            if started:
                yield Unit(pending[begin + 3], bytes(pending[begin + 4 : position]), offset + begin)
            begin, started = position, True
        if not started:
            begin = max(len(pending) - 3, 0)
        del pending[:begin]
        offset += begin
        if len(pending) > MAX_UNIT_BYTES:
            raise StreamError(f"no start code within {MAX_UNIT_BYTES >> 20} MB of byte {offset}")
    if started:
        yield Unit(pending[3], bytes(pending[4:]), offset)
