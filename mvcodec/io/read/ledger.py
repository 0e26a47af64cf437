"""Where a container keeps each piece of its video stream, and fetching one from there."""

from __future__ import annotations

from array import array
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice
from typing import Any
from zlib import crc32

from mvcodec.io.libav import open_container, reading
from mvcodec.io.read.stored import Stored

_UNKNOWN = -(1 << 63)
#: A packet that lies in one piece starts within this many bytes of where it is said to.
_LEAD_BYTES = 32
#: Where packets are cut across a container's own, the first few after a seek are not whole.
_RUN_UP = 2
#: A packet this near is reached sooner by reading on than by seeking.
_NEAR = 24
_WINDOW_BYTES = 1 << 16


class Ledger:
    """Piece 0 is the stream's head, and the others are packets.

    A packet is known by its length and checksum, so no demuxer's idea of seeking is trusted.
    """

    def __init__(self) -> None:
        self.head: bytes | None = None
        self.format: str | None = None
        self.stream = 0
        #: By piece: where it ends in the stream; its place and time in the container; its CRC.
        self.ends, self.places, self.times, self.checksums = (array(code) for code in "qqqL")

    def start(self, head: bytes, format: str | None, stream: int) -> None:
        """The packets noted so far went to make the head."""
        self.head, self.format, self.stream = head, format, stream
        for column in (self.ends, self.places, self.times, self.checksums):
            del column[:-1]
        self.ends[:] = array("q", [len(head)])

    def note(self, packet: Any, data: bytes) -> None:
        place, time = packet.pos, packet.dts
        self.ends.append((self.ends[-1] if self.ends else 0) + len(data))
        self.places.append(_UNKNOWN if place is None else place)
        self.times.append(_UNKNOWN if time is None else time)
        self.checksums.append(crc32(data))

    def length(self, piece: int) -> int:
        return self.ends[piece] - self.ends[piece - 1]

    def matches(self, piece: int, data: bytes) -> bool:
        return len(data) == self.length(piece) and crc32(data) == self.checksums[piece]


class Elementary:
    """Reads an elementary stream at any offset, bare or from its container. For one thread."""

    def __init__(self, stored: Stored, ledger: Ledger) -> None:
        self._stored, self._ledger = stored, ledger
        self._last = 0, ledger.head or b""
        self._lead = 0
        #: The last that was read of the file, and from where.
        self._window = 0, b""
        self._container: Any = None
        self._packets: Iterator[bytes] = iter(())

    def read(self, offset: int, count: int) -> bytes:
        if self._ledger.head is None:
            return self._from_file(offset, count)
        ends, data = self._ledger.ends, b""
        piece = bisect_right(ends, offset)
        start = offset - (ends[piece - 1] if piece else 0)
        while len(data) < count:
            data += self._piece(piece)[start : start + count - len(data)]
            piece, start = piece + 1, 0
        return data

    def _from_file(self, place: int, count: int) -> bytes:
        start, window = self._window
        if not start <= place <= start + len(window) - count:
            start, window = self._window = (
                place,
                self._stored.read(place, max(count, _WINDOW_BYTES)),
            )
        return window[place - start : place - start + count]

    def _piece(self, piece: int) -> bytes:
        if not piece:
            return self._ledger.head or b""
        if piece != self._last[0]:
            self._last = piece, self._in_place(piece) or self._demultiplexed(piece)
        return self._last[1]

    def _in_place(self, piece: int) -> bytes | None:
        """As in MP4, AVI and Matroska."""
        place, length = self._ledger.places[piece], self._ledger.length(piece)
        if place < 0 or self._container:
            return None
        window = self._from_file(place, length + _LEAD_BYTES)
        for lead in chain([self._lead], range(_LEAD_BYTES)):
            if self._ledger.matches(piece, data := window[lead : lead + length]):
                self._lead = lead
                return data
        return None

    def _from_here(self) -> Iterator[bytes]:
        with suppress(IndexError):  # see `demux._packets`
            stream = self._container.streams[self._ledger.stream]
            yield from map(bytes, self._container.demux(stream))

    def _attempts(self, piece: int, av: Any) -> Iterator[Iterator[bytes]]:
        """Packets that may include it: the next few; those after a seek; at the worst, all."""
        ledger = self._ledger
        if 0 < piece - self._last[0] <= _NEAR:
            yield islice(self._packets, piece - self._last[0])
        self._container = self._container or self._open()
        stream = self._container.streams[ledger.stream]
        ways = (
            (ledger.places, {"unsupported_byte_offset": True}),
            (ledger.times, {"stream": stream}),
        )
        for marks, how in ways:
            known = (n for n in range(piece - 1, -1, -1) if marks[n] != _UNKNOWN)
            earlier = [0, *reversed(list(islice(known, _RUN_UP)))][:2][-1]
            try:
                self._container.seek(max(marks[earlier], 0), **how)
            except (av.FFmpegError, TypeError):
                continue
            self._packets = self._from_here()
            yield (
                self._packets if "stream" in how else islice(self._packets, piece - earlier + _NEAR)
            )
        self.close()
        self._container = self._open()
        self._packets = self._from_here()
        yield self._packets

    def _open(self) -> Any:
        return open_container(self._stored.as_input(), self._ledger.format)

    def _demultiplexed(self, piece: int) -> bytes:
        with reading(self._stored.name) as av:
            for packets in self._attempts(piece, av):
                for data in packets:
                    if self._ledger.matches(piece, data):
                        return data
        raise self._stored.changed()

    def close(self) -> None:
        self._packets = iter(())
        if self._container:
            self._container.close()
        self._container = None
