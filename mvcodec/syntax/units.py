"""Cuts a byte stream at its start codes."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from mvcodec.errors import MvcodecError, StreamError

PREFIX = b"\0\0\1"
USER_DATA = 0xB2

#: Above the largest picture that can be coded: 65,536 macroblocks of escape codes.
MAX_UNIT_BYTES = 128 << 20


class Unit(NamedTuple):
    """A start code's last byte, what follows up to the next cut, and where in the stream it is."""

    code: int
    payload: bytes
    offset: int


def start_code(code: int) -> bytes:
    return PREFIX + bytes([code])


def with_user_data(data: bytes) -> bytes:
    """`data` behind user_data_start_code; nothing if it is empty."""
    if re.search(rb"\x00\x00[\x00\x01]", data):
        raise MvcodecError("a mode's user data could be mistaken for a start code")
    return start_code(USER_DATA) + data if data else b""


def user_data_in(headers: bytes) -> tuple[bytes, ...]:
    return tuple(unit[1:] for unit in headers.split(PREFIX)[1:] if unit[:1] == bytes([USER_DATA]))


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
