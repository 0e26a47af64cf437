"""Cuts a byte stream at its start codes."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from mvcodec.errors import MvcodecError, StreamError
from mvcodec.native.cuts import Cut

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


def split_units(chunks: Iterable[bytes], cut: Cut) -> Iterator[Unit]:
    """Yields the units that begin at the start codes of `cut`; what precedes them is lost."""
    pending = bytearray()  # begins with a start code once `started`
    offset, started = 0, False
    for chunk in chunks:
        resume = max(len(pending) - 3, 4 * started)
        pending += chunk
        begin = 0
        with memoryview(pending) as view:
            for place in cut.places(pending, resume):
                if started:
                    yield Unit(view[begin + 3], view[begin + 4 : place].tobytes(), offset + begin)
                begin, started = place, True
        if not started:
            begin = max(len(pending) - 3, 0)
        del pending[:begin]
        offset += begin
        if len(pending) > MAX_UNIT_BYTES:
            raise StreamError(f"no start code within {MAX_UNIT_BYTES >> 20} MB of byte {offset}")
    if started:
        yield Unit(pending[3], bytes(pending[4:]), offset)
