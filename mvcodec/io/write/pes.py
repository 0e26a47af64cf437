"""The packets of MPEG's systems layer, which program and transport streams share."""

from fractions import Fraction

from mvcodec.syntax.units import start_code

#: Ticks in a second.
CLOCK = 90_000
VIDEO, AUDIO, PRIVATE, PADDING = 0xE0, 0xC0, 0xBD, 0xBE
#: A start code and a length.
PREFIX_BYTES = 6
_LONGEST = 0xFFFF

#: When a unit is shown and when it is decoded, in ticks.
Stamps = tuple[int, int]


def ticks(seconds: Fraction | float) -> int:
    return round(seconds * CLOCK)


def time_stamp(prefix: int, time: int) -> bytes:
    """Four bits of `prefix`, then 33 of the time in three parts, each with a marker after it."""
    high, middle, low = time >> 30 & 7, time >> 15 & 0x7FFF, time & 0x7FFF
    return (prefix << 36 | high << 33 | middle << 17 | low << 1 | 0x100010001).to_bytes(5, "big")


def buffer_field(prefix: int, size: int, *, video: bool) -> bytes:
    """Two bits of `prefix`, a scale, and a decoder's buffer size in bytes."""
    return (prefix << 14 | video << 13 | size // (1024 if video else 128)).to_bytes(2, "big")


def header(stamps: Stamps | None, *, mpeg2: bool, buffer: bytes = b"", stuffing: int = 0) -> bytes:
    """What lies between a packet's length and its data."""
    times = b""
    if stamps and stamps[0] == stamps[1]:
        times = time_stamp(2, stamps[0])
    elif stamps:
        times = time_stamp(3, stamps[0]) + time_stamp(1, stamps[1])
    if not mpeg2:
        return b"\xff" * stuffing + buffer + (times or b"\x0f")
    fields = times + (b"\x1e" + buffer if buffer else b"") + b"\xff" * stuffing
    flags = (times[0] >> 4 << 6 if times else 0) | bool(buffer)
    return bytes([0x80, flags, len(fields)]) + fields


def packet(stream_id: int, body: bytes) -> bytes:
    """Only video in a transport stream may be too long to state its length."""
    length = len(body) if len(body) <= _LONGEST else 0
    return start_code(stream_id) + length.to_bytes(2, "big") + body


def padding(size: int) -> bytes:
    """A packet of `size` bytes that means nothing."""
    return packet(PADDING, b"\x0f".ljust(size - PREFIX_BYTES, b"\xff"))
