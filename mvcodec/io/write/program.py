"""Writes a program stream, holding it to the standard's model of a decoder's buffers.

FFmpeg's muxer cannot be made to start a packet at a picture, without which pl_mpeg can neither
seek nor tell a file's length; nor to give up what it holds, as a live stream needs.
"""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from mvcodec.errors import log
from mvcodec.io.write import pes
from mvcodec.io.write.packs import PROGRAM_END, SOUND_BUFFER, Medium
from mvcodec.io.write.units import Unit

#: The units in one packet are decoded within this many ticks of its first.
_SPAN = pes.CLOCK // 10
#: A DVD's navigation packs are at least this many ticks apart.
_LEAST_VOBU = 2 * pes.CLOCK // 5
#: A unit starts in a packet only if this many bytes of it fit: all the headers of a picture.
_HEADERS = {"I": 256, "P": 8, "B": 8, "": 4}
#: While one stream has nothing to send, the other waits, but not with more bytes than this.
_MOST_WAITING = 64 << 20
#: On a Video CD, these bytes of a sector of sound are left zero.
_VCD_TAIL = 20
_AC3_SUBSTREAM, _AC3_HEADER = 0x80, 4
#: pl_mpeg reads no packet that starts nearer the end than this.
_LAST_BYTES = 16


@dataclass
class _Queued:
    #: What is still to be sent of it.
    data: memoryview
    stamps: pes.Stamps
    type: str
    #: Whether it must start a packet, and whether that may carry its time.
    opens: bool = False
    stamped: bool = True
    begun: bool = False


class _Entry(NamedTuple):
    #: When it is shown, in ticks; and its bytes.
    time: int
    size: int


class _Packet(NamedTuple):
    data: bytes
    #: In ticks: when there is room for it, and when its first byte is needed.
    earliest: int
    deadline: int
    #: The I picture that it starts with.
    entry: _Entry | None


class _Stream:
    """Cuts one stream's units into packets, and follows the decoder's buffer for it."""

    def __init__(self, stream_id: int, buffer: int, medium: Medium) -> None:
        self.id, self.buffer, self._medium = stream_id, buffer, medium
        self.tail = _VCD_TAIL if (medium.disc, stream_id) == ("vcd", pes.AUDIO) else 0
        self._room = medium.size - len(medium.pack_header(0)) - pes.PREFIX_BYTES - self.tail
        self._room -= _AC3_HEADER * (stream_id == pes.PRIVATE)
        self._units: deque[_Queued] = deque()
        self._next: _Packet | None = None
        #: For each unit that may be in the buffer, when it leaves, and the bytes up to its end.
        self._leaving: deque[tuple[int, int]] = deque()
        self._added = self._sent = 0

    @property
    def waiting(self) -> int:
        return self._added - self._sent

    def add(self, unit: _Queued) -> None:
        self._units.append(unit)
        self._added += len(unit.data)

    def peek(self, whole: bool) -> _Packet | None:
        """The next packet; if `whole`, only once no later unit could join it."""
        if not self._next and self._units and not (whole and self._could_grow()):
            self._next = self._cut()
        return self._next

    def take(self) -> None:
        self._next = None

    def _could_grow(self) -> bool:
        span = self._units[-1].stamps[1] - self._units[0].stamps[1]
        return self.waiting < self._room and span <= _SPAN

    def _header(self, stamps: pes.Stamps | None, stuffing: int = 0) -> bytes:
        size = b"" if self._sent else pes.buffer_field(1, self.buffer, video=self.id == pes.VIDEO)
        return pes.header(stamps, mpeg2=self._medium.mpeg2, buffer=size, stuffing=stuffing)

    def _room_at(self, size: int) -> int:
        """When the buffer can take `size` more bytes."""
        time, must_go = 0, self._sent + size - self.buffer
        while self._leaving and must_go > 0:
            time, end = self._leaving[0]
            if end >= must_go:
                break
            self._leaving.popleft()
        return time

    def _cut(self) -> _Packet:
        first, payload, starts = self._units[0], b"", list[int]()
        opening = first.type == "I" and not first.begun
        entry = _Entry(first.stamps[0], len(first.data)) if opening else None
        stamps, ended, last_time = None, [], first.stamps[1]
        while self._units:
            unit = self._units[0]
            timed = unit.stamps if unit.stamped and not (unit.begun or starts) else stamps
            free = self._room - len(self._header(timed)) - len(payload)
            apart = unit.opens or unit.stamps[1] - first.stamps[1] > _SPAN
            if payload and (apart or free < min(_HEADERS[unit.type], len(unit.data))):
                break
            starts += [] if unit.begun else [len(payload)]
            stamps, last_time, unit.begun = timed, unit.stamps[1], True
            payload, unit.data = payload + unit.data[:free], unit.data[free:]
            if unit.data:
                break
            ended.append((self._units.popleft().stamps[1], self._sent + len(payload)))
        earliest = max(self._room_at(len(payload)), last_time - int(self._medium.lead * pes.CLOCK))
        data = self._wrapped(payload, stamps, starts)
        self._sent += len(payload)
        self._leaving += ended
        return _Packet(data, earliest, first.stamps[1], entry)

    def _wrapped(self, payload: bytes, stamps: pes.Stamps | None, starts: list[int]) -> bytes:
        """A gap in a sector that is too small for a packet of padding is stuffed."""
        gap = self._room - len(self._header(stamps)) - len(payload)
        header = self._header(stamps, gap if self._medium.disc and gap <= pes.PREFIX_BYTES else 0)
        if self.id == pes.PRIVATE:
            pointer = starts[0] + 1 if starts else 0
            header += bytes([_AC3_SUBSTREAM, len(starts)]) + pointer.to_bytes(2, "big")
        return pes.packet(self.id, header + payload)


class ProgramStream:
    """`sound` is the id of that stream, if there is one. A `live` stream holds nothing back."""

    def __init__(
        self, write: Callable[[bytes], object], medium: Medium, sound: int | None, live: bool
    ) -> None:
        self._write, self._medium, self._live = write, medium, live
        self._streams = [_Stream(pes.VIDEO, medium.video_buffer, medium)]
        self._streams += [_Stream(sound, SOUND_BUFFER, medium)] if sound else []
        self._buffers = {stream.id: stream.buffer for stream in self._streams}
        #: The last anchor and the B pictures after it, which may turn out to be the last of all.
        self._run: list[_Queued] = []
        self._time = self._late = 0
        self._navigated: int | None = None
        #: The last I picture, and the bytes from its start on.
        self._group: _Entry | None = None
        self._written = 0
        for opening in medium.openings(self._buffers):
            self._pack(opening)

    def _queued(self, unit: Unit) -> _Queued:
        # A Video CD has no room to spare for the padding before an I picture.
        opens = unit.type == "I" and self._medium.disc != "vcd"
        lead = self._medium.lead
        stamps = pes.ticks(unit.shown + lead), pes.ticks(unit.decoded + lead)
        return _Queued(memoryview(unit.data), stamps, unit.type, opens)

    def picture(self, unit: Unit) -> None:
        if unit.type != "B":
            self._release()
        self._run.append(queued := self._queued(unit))
        if unit.type == "B" and self._run[0].type == "I" and not self._medium.disc:
            queued.stamped = False  # its earlier time would send pl_mpeg's seek back past the I
        if self._live:
            self._release()
        self._send(whole=not self._live)

    def sound(self, unit: Unit) -> None:
        self._streams[1].add(self._queued(unit))
        self._send(whole=not self._live)

    def close(self) -> None:
        """A player takes the last timestamp for the length, so that is the last frame's."""
        for unit in self._run:
            unit.opens, unit.stamped = unit.type != "B", unit.type != "B"
        self._release()
        self._send(whole=False)
        if not self._medium.disc:
            self._write(pes.padding(_LAST_BYTES) + PROGRAM_END)
        if self._late:
            log.warning(f"{self._late} packs come too late for a player; lower --vbv-maxrate")

    def _release(self) -> None:
        while self._run:
            self._streams[0].add(self._run.pop(0))

    def _send(self, whole: bool) -> None:
        """Of the packets that there is room for, the one that is needed soonest goes first."""
        while True:
            ready = [(p, stream) for stream in self._streams if (p := stream.peek(whole))]
            patient = whole and all(stream.waiting < _MOST_WAITING for stream in self._streams)
            if not ready or (patient and len(ready) < len(self._streams)):
                return
            self._wait_until(min(packet.earliest for packet, _ in ready))
            packet, stream = min(ready, key=lambda r: (r[0].earliest > self._time, r[0].deadline))
            self._even_out(packet)
            if packet.entry and self._medium.disc == "dvd":
                self._navigate(packet.entry.time)
            self._pack(packet.data, stream.tail)
            self._late += self._time > packet.deadline and bool(self._medium.disc)
            stream.take()

    def _wait_until(self, time: int) -> None:
        while self._medium.disc == "vcd" and self._time < time:  # it turns at one speed
            self._pack(b"")
        self._time = max(self._time, time)

    def _even_out(self, packet: _Packet) -> None:
        """pl_mpeg guesses where a time lies from the bytes, and fails if I pictures have all."""
        if group := self._group:
            share = self._medium.least_share * (packet.deadline - group.time) / pes.CLOCK
            least = round((1 + share) * group.size) if share > 0 else 0
            while (short := least - self._written) > _LAST_BYTES:
                self._pack(pes.padding(min(short, self._medium.size - _LAST_BYTES)))
        if packet.entry and self._medium.least_share:
            self._group, self._written = packet.entry, 0

    def _navigate(self, entry: int) -> None:
        if self._navigated is None or entry - self._navigated >= _LEAST_VOBU:
            self._navigated = entry
            self._pack(self._medium.navigation(self._buffers))

    def _pack(self, packets: bytes, tail: int = 0) -> None:
        data = self._medium.pack_header(self._time) + packets
        if self._medium.disc and (gap := self._medium.size - len(data) - tail):
            data += pes.padding(gap)
        self._write(data + bytes(tail))
        self._time, self._written = self._time + self._medium.ticks, self._written + len(data)
