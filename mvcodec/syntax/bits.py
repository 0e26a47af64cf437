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

    def put_unsigned(self, value: int) -> BitWriter:
        """As an exponential-Golomb code: 0, 1, 2, 3 ... are 1, 010, 011, 00100 ..."""
        return self.put(value + 1, 2 * (value + 1).bit_length() - 1)

    def put_signed(self, value: int) -> BitWriter:
        """The same codes, for 0, 1, -1, 2, -2 ..."""
        return self.put_unsigned(2 * abs(value) - (value > 0))

    def put_stuffed(self, data: bytes) -> BitWriter:
        """The bits that `stuffed` made `data` from."""
        value = int.from_bytes(data, "big")
        stuffing = (data[-1] ^ (data[-1] + 1)).bit_length()
        return self.put(value >> stuffing, 8 * len(data) - stuffing)

    def stuffed(self) -> bytes:
        """The bits so far, ended as in MPEG-4: a zero, then ones up to a whole byte."""
        stuffing = 8 - self.length % 8
        return self.put((1 << stuffing - 1) - 1, stuffing).tobytes()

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

    def get_unsigned(self) -> int:
        start = self.position // 8
        window = int.from_bytes(self._data[start : start + 6].ljust(6, b"\0"), "big")
        zeros = 32 - (window >> 16 - self.position % 8 & 0xFFFFFFFF).bit_length()
        if zeros == 32:
            raise StreamError("a number is too long")
        return self.get(2 * zeros + 1) - 1

    def get_signed(self) -> int:
        number = self.get_unsigned()
        return (number + 1) // 2 if number & 1 else -number // 2

    def get_bytes(self, count: int) -> bytes:
        return self.get(8 * count).to_bytes(count, "big")
