"""A program stream's reader, and its decoder's buffers, sharing no code with the muxer."""

import re
from bisect import bisect_left, bisect_right
from collections import defaultdict
from itertools import accumulate, pairwise
from typing import NamedTuple

VIDEO, NAVIGATION = 0xE0, 0xBF


class Pes(NamedTuple):
    #: In seconds: when its pack starts to arrive and has arrived; its timestamps, or None.
    arrives: float
    arrived: float
    pts: float | None
    dts: float | None
    payload: bytes
    #: The number of its pack.
    pack: int


class Program(NamedTuple):
    pack_sizes: list[int]
    pack_times: list[float]
    #: By stream id.
    buffers: dict[int, int]
    packets: dict[int, list[Pes]]

    def stream(self, stream_id):
        return b"".join(packet.payload for packet in self.packets[stream_id])

    @property
    def sound_id(self):
        return next((n for n in (0xC0, 0xBD) if n in self.packets), None)


def _bits(data):
    return "".join(f"{byte:08b}" for byte in data)


def _seconds(bits):
    assert bits[3] == bits[19] == bits[35] == "1"
    return int(bits[:3] + bits[4:19] + bits[20:35], 2) / 90_000


def _size(field):
    return (int.from_bytes(field[:2], "big") & 0x1FFF) * (1024 if field[0] & 0x20 else 128)


def _opened(body, mpeg2):
    """A packet's timestamps, any buffer size, and its payload."""
    size = None
    if mpeg2:
        count, fields, payload = body[1] >> 6, body[3 : 3 + body[2]], body[3 + body[2] :]
        count -= bool(count)
        size = _size(fields[5 * count + 1 :]) if body[1] & 1 else None
    else:
        fields = body.lstrip(b"\xff")
        if fields[0] >> 6 == 1:
            size, fields = _size(fields), fields[2:]
        count = {0: 0, 2: 1, 3: 2}[fields[0] >> 4]
        payload = fields[5 * count or 1 :]
    times = [_seconds(_bits(fields[5 * n : 5 * n + 5])[4:]) for n in range(count)] or [None]
    return times[0], times[-1], size, payload


def read_program(data):
    starts, times, buffers, packets, at = [], [], {}, defaultdict(list), 0
    while at < len(data):
        at += 20 * (data[at : at + 20] == bytes(20))  # after a Video CD's sound
        if at == len(data) or data[at : at + 4] == b"\0\0\1\xb9":
            break
        assert data[at : at + 3] == b"\0\0\1"
        if (code := data[at + 3]) == 0xBA:
            bits = _bits(data[at + 4 : at + 14])
            mpeg2 = bits.startswith("01")
            times.append(_seconds(bits[2:] if mpeg2 else bits[4:]))
            rate = 50 * int(bits[48:70] if mpeg2 else bits[41:63], 2)
            starts.append(at)
            at += 14 if mpeg2 else 12
            continue
        length = int.from_bytes(data[at + 4 : at + 6], "big")
        body, at = data[at + 6 : at + 6 + length], at + 6 + length
        pts, dts, size, payload = (None, None, None, body)
        if code in (VIDEO, 0xC0, 0xBD):
            pts, dts, size, payload = _opened(body, mpeg2)
            buffers.setdefault(code, size)
        arrived = times[-1] + (at - starts[-1]) / rate
        payload = payload[4:] if code == 0xBD else payload
        packets[code].append(Pes(times[-1], arrived, pts, dts, payload, len(times) - 1))
    sizes = [b - a for a, b in pairwise([*starts, len(data)])]
    return Program(sizes, times, buffers, dict(packets))


def pictures(video, fps):
    """Where each ends, and when it is decoded after the first; from the stream's own flags."""
    starts, lasts, in_headers, held = [], [], False, None
    for code in re.finditer(b"\0\0\1([\0\xb3\xb8])", video):
        if not in_headers:
            starts.append(code.start())
        if in_headers := code[1] != b"\0":
            continue
        coding = re.match(b".{4,5}\0\0\1\xb5(.{4})", video[code.end() : code.end() + 13], re.S)
        fields = 2 + bool(coding and coding[1][3] & 2)
        if video[code.end() + 1] >> 3 & 7 != 3:  # while an anchor is decoded, the last is shown
            fields, held = held or 2, fields
        lasts.append(fields / 2 / fps)
    return [*starts[1:], len(video)], [0, *accumulate(lasts[:-1])]


def sound_frames(sound):
    ends, ac3 = [0], sound[:2] == b"\x0b\x77"
    while (at := ends[-1]) < len(sound):
        if ac3:
            rates = (32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384, 448)
            length, period = 4 * rates[sound[at + 4] >> 1 & 31], 1536 / 48_000
        else:
            rates = (0, 32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384)
            hertz = (44_100, 48_000, 32_000)[sound[at + 2] >> 2 & 3]
            length = 144_000 * rates[sound[at + 2] >> 4] // hertz + (sound[at + 2] >> 1 & 1)
            period = 1152 / hertz
        ends.append(at + length)
    return ends[1:], [n * period for n in range(len(ends) - 1)]


def faults(program, fps):
    """Each way in which it breaks the system target decoder."""
    found = set()
    every = sorted(p for packets in program.packets.values() for p in [q[:2] for q in packets])
    if any(a[0] != b[0] and a[1] > b[0] + 1e-4 for a, b in pairwise(every)):
        found.add("packs overlap")
    for stream_id in filter(None, (VIDEO, program.sound_id)):
        packets, data = program.packets[stream_id], program.stream(stream_id)
        ends, times = pictures(data, fps) if stream_id == VIDEO else sound_frames(data)
        times, sent = [packets[0].dts + time for time in times], 0
        for packet in packets:
            gone, first = bisect_right(times, packet.arrives + 1e-4), bisect_right(ends, sent)
            starting = bisect_left([0, *ends], sent)
            sent += len(packet.payload)
            checks = {
                "overflow": sent - [0, *ends][gone] > program.buffers[stream_id],
                "late": packet.arrived > times[first],
                "early": times[bisect_left(ends, sent)] - packet.arrives > 1,
                "false time": packet.dts and abs(packet.dts - times[starting]) > 1e-4,
            }
            found |= {f"{stream_id:x}: {name}" for name, broken in checks.items() if broken}
    return found
