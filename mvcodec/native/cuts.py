"""Finds start codes."""

from collections.abc import Container
from ctypes import byref, c_char, c_int64, c_size_t

from mvcodec.native.library import kernels

_AT_ONCE = 256


class Cut:
    """The start codes that are two zeros, one of the `thirds`, and one of the `codes`."""

    def __init__(self, codes: Container[int], thirds: Container[int] = (1,)) -> None:
        self._wanted = bytes(byte in chosen for chosen in (thirds, codes) for byte in range(256))

    def places(self, data: bytearray, start: int) -> list[int]:
        """Where they lie, from `start` on, without overlapping."""
        found: list[int] = []
        room, size, count = (c_int64 * _AT_ONCE)(), c_size_t(len(data)), _AT_ONCE
        while count == _AT_ONCE and start < len(data):
            count = kernels().mv_find_cuts(
                room, _AT_ONCE, byref(c_char.from_buffer(data)), size, c_size_t(start), self._wanted
            )
            found += room[:count]
            start = room[-1] + 4
        return found
