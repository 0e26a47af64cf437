"""Writes a live transport stream. FFmpeg's muxer holds a picture back until its sound has come."""

from collections import Counter
from collections.abc import Callable
from fractions import Fraction

from mvcodec.io.write import pes
from mvcodec.io.write.units import Unit

_PAYLOAD = 184
_PAT, _PMT, _VIDEO, _AUDIO = 0, 0x1000, 0x100, 0x101
_PROGRAM = 1
_STREAM_TYPES = {"mpeg1": 1, "mpeg2": 2, "mpeg4": 0x10, "mp2": 3}
#: In seconds, how long after it is sent a picture is due: room for sound that lags in the pipe.
_LEAD = Fraction(1, 2)
_RANDOM_ACCESS, _HAS_PCR = 0x40, 0x10


def _crc(data: bytes) -> bytes:
    crc = 0xFFFFFFFF
    for byte in data:
        crc ^= byte << 24
        for _ in range(8):
            crc = (crc << 1) ^ (0x104C11DB7 if crc >> 31 else 0)
    return crc.to_bytes(4, "big")


def _words(*values: int) -> bytes:
    return b"".join(value.to_bytes(2, "big") for value in values)


def _section(table_id: int, entries: bytes) -> bytes:
    """The only section of version 0 of a table, as a packet's whole payload."""
    head = bytes([table_id]) + _words(0xB000 | len(entries) + 9, _PROGRAM) + b"\xc1\0\0"
    return (b"\0" + head + entries + _crc(head + entries)).ljust(_PAYLOAD, b"\xff")


class TransportStream:
    """Each unit is one PES packet. The tables precede each I picture, where a viewer may join."""

    def __init__(self, write: Callable[[bytes], object], syntax: str, sound: bool) -> None:
        self._write = write
        self._counts: Counter[int] = Counter()
        streams = {_VIDEO: syntax, _AUDIO: "mp2"} if sound else {_VIDEO: syntax}
        listed = (
            bytes([_STREAM_TYPES[kind]]) + _words(0xE000 | pid, 0xF000)
            for pid, kind in streams.items()
        )
        self._tables = {
            _PAT: _section(0, _words(_PROGRAM, 0xE000 | _PMT)),
            _PMT: _section(2, _words(0xE000 | _VIDEO, 0xF000) + b"".join(listed)),
        }

    def picture(self, unit: Unit) -> None:
        key = unit.type == "I"
        for pid, table in self._tables.items() if key else ():
            self._send(pid, table)
        pcr = (pes.ticks(unit.decoded) % (1 << 33) << 15 | 0x7E00).to_bytes(6, "big")
        adaptation = bytes([_HAS_PCR | _RANDOM_ACCESS * key]) + pcr
        data = self._packet(pes.VIDEO, unit)
        if data[4:6] == b"\0\0" and (len(data) + len(adaptation) + 1) % _PAYLOAD == 0:
            adaptation += b"\xff"  # JSMpeg knows the end of a long picture by the stuffing there
        self._send(_VIDEO, data, adaptation)

    def sound(self, unit: Unit) -> None:
        self._send(_AUDIO, self._packet(pes.AUDIO, unit))

    def close(self) -> None:
        """Nothing marks the end."""

    def _packet(self, stream_id: int, unit: Unit) -> bytes:
        stamps = pes.ticks(unit.shown + _LEAD), pes.ticks(unit.decoded + _LEAD)
        return pes.packet(stream_id, pes.header(stamps, mpeg2=True) + unit.data)

    def _send(self, pid: int, data: bytes, adaptation: bytes = b"") -> None:
        """`adaptation` is the first packet's field, without its length."""
        packets, at, count = list[bytes](), 0, self._counts[pid]
        while at < len(data):
            piece = data[at : at + _PAYLOAD - len(adaptation) - bool(adaptation)]
            field = b""
            if spare := _PAYLOAD - len(piece):
                field = (bytes([spare - 1]) + (adaptation or b"\0")).ljust(spare, b"\xff")[:spare]
            head = 0x47000010 | (not at) << 22 | pid << 8 | bool(field) << 5 | count % 16
            packets += head.to_bytes(4, "big"), field, piece
            at, count, adaptation = at + len(piece), count + 1, b""
        self._counts[pid] = count
        self._write(b"".join(packets))
