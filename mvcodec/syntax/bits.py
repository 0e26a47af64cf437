"""Bit strings, most significant bit first."""

from __future__ import annotations

from mvcodec.errors import StreamError


class BitWriter:
    def __init__(self) -> None:
        self._value = 0
        self.length = 0

    def put(self, value: int, bits: int) -> BitWriter:
        if not 0 <= value < 1 << bits:
            raise ValueError(f"{value} does not fit in {bits} bits")
        self._value = self._value << bits | value
        self.length += bits
        return self

    def put_bytes(self, data: bytes) -> BitWriter:
        return self.put(int.from_bytes(data, "big"), 8 * len(data))

    def marker(self) -> BitWriter:
        return self.put(1, 1)

    def tobytes(self) -> bytes:
        """The bits so far, padded with zeros to a whole byte."""
        padding = -self.length % 8
        return (self._value << padding).to_bytes((self.length + padding) // 8, "big")


class BitReader:
    def __init__(self, data: bytes) -> None:
        self._data = data
        self.position = 0

    def get(self, bits: int) -> int:
        start, self.position = self.position, self.position + bits
        if self.position > 8 * len(self._data):
            raise StreamError("a header ends early")
        span = int.from_bytes(self._data[start // 8 : (self.position + 7) // 8], "big")
        return span >> (-self.position % 8) & ((1 << bits) - 1)

    def flag(self) -> bool:
        return bool(self.get(1))

    def get_bytes(self, count: int) -> bytes:
        return self.get(8 * count).to_bytes(count, "big")
