"""Recognises MPEG's program and transport streams, which may be cut at any byte."""

import re
from itertools import islice, pairwise

from mvcodec.io.files import Input

PACK_START = b"\0\0\1\xba"
_SYNC, _NULL_PID = 0x47, 0x1FFF
#: Plain; with a time before each, as on Blu-ray discs; and with error correction after.
_PACKET_SIZES = (188, 192, 204)
_PACKETS_JUDGED = 16
#: Room for a video packet of the greatest length, after the rest of another.
_PROGRAM_REACH = 1 << 17
_VIDEO_PACKET = re.compile(rb"\x00\x00\x01[\xe0-\xef](..)", re.DOTALL)
_SYSTEM_CODE = re.compile(rb"\x00{2,32}\x01[\xb9-\xff]")


def _counts_on(headers: list[bytes]) -> bool:
    """Whether most packets carry their stream's next continuity_counter."""
    by_stream = sorted(
        ((int.from_bytes(each[1:3], "big") & _NULL_PID, each[3]) for each in headers),
        key=lambda packet: packet[0],
    )
    steps = [
        pid == _NULL_PID or (after - before) % 16 == 1
        for (pid, before), (next_pid, after) in pairwise(by_stream)
        if pid == next_pid
    ]
    return 2 * sum(steps) > len(steps)


def _is_transport(source: Input) -> bool:
    """Every packet starts with G. So may rows of raw video, but without both 0 and 255 near."""
    head = source.peek(8 * _PACKET_SIZES[0])
    syncs = head[:: _PACKET_SIZES[0]]
    if len(syncs) > 2 and set(syncs) == {_SYNC} and {0, 255} <= set(head):
        return True
    head = source.peek(_PACKETS_JUDGED * _PACKET_SIZES[-1])
    for size in _PACKET_SIZES:
        for start in (place for place, byte in enumerate(head[:size]) if byte == _SYNC):
            headers = [head[place : place + 4] for place in range(start, len(head) - 3, size)]
            in_step = len(headers) > 3 and all(each[0] == _SYNC for each in headers)
            if in_step and _counts_on(headers) and {0, 255} <= set(head):
                return True
    return False


def _is_program(source: Input) -> bool:
    """Whether the length of a video packet leads to the start of another packet."""
    head = source.peek(_PROGRAM_REACH)
    return any(
        _SYSTEM_CODE.match(head, packet.end() + int.from_bytes(packet[1], "big"))
        for packet in islice(_VIDEO_PACKET.finditer(head), _PACKETS_JUDGED)
    )


def multiplex_of(source: Input) -> str | None:
    """FFmpeg's name for a program or transport stream."""
    if source.peek(len(PACK_START)) == PACK_START:
        return "mpeg"
    return "mpegts" if _is_transport(source) else "mpeg" if _is_program(source) else None
