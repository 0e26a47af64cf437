"""The packs of a program stream, and what each kind of disc asks of them."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from mvcodec.config import Config
from mvcodec.io.write import pes
from mvcodec.syntax.bits import BitWriter
from mvcodec.syntax.units import start_code
from mvcodec.video import VideoInfo

_PACK, _SYSTEM_HEADER, _NAVIGATION = 0xBA, 0xBB, 0xBF
PROGRAM_END = start_code(0xB9)
#: In a system header, these stand for every audio stream and every video stream.
_ALL_AUDIO, _ALL_VIDEO = 0xB8, 0xB9
_RATE_UNIT, _MOST_RATE = 50, (1 << 22) - 1
_KB = 1024
SOUND_BUFFER = 4 * _KB
#: What a decoder's buffer holds beyond the VBV, for the multiplex's sake; and at most.
_SLACK, _MOST_BUFFER = 6 * _KB, 8191 * _KB


class Medium(NamedTuple):
    mpeg2: bool
    #: The bytes in a pack. On a disc it is a sector, and is always filled.
    size: int
    #: In bytes a second.
    rate: int
    video_buffer: int
    #: In seconds: the longest that a byte waits to be decoded, and when the first frame is shown.
    lead: float
    disc: str | None = None
    #: See `Player`.
    least_share: float = 0

    @property
    def ticks(self) -> int:
        """From one pack to the next, at the least."""
        sector = 2352 if self.disc == "vcd" else self.size  # its rate counts a CD's own bytes
        return math.ceil(pes.CLOCK * sector / self.rate)

    def pack_header(self, time: int) -> bytes:
        rate = self.rate // _RATE_UNIT
        if not self.mpeg2:
            fields = pes.time_stamp(2, time) + (rate << 1 | 0x800001).to_bytes(3, "big")
            return start_code(_PACK) + fields
        bits = BitWriter().put(1, 2).put(time >> 30 & 7, 3).marker()
        bits.put(time >> 15 & 0x7FFF, 15).marker().put(time & 0x7FFF, 15).marker()
        bits.put(0, 9).marker().put(rate, 22).marker().marker().put(0xF8, 8)
        return start_code(_PACK) + bits.tobytes()

    def system_header(self, buffers: Mapping[int, int]) -> bytes:
        """`buffers` has the size of each stream's, by its id."""
        audio, video = any(n != pes.VIDEO for n in buffers), pes.VIDEO in buffers
        if self.disc == "dvd":
            buffers = {_ALL_VIDEO: self.video_buffer, _ALL_AUDIO: SOUND_BUFFER}
            buffers |= {pes.PRIVATE: 58 * _KB, _NAVIGATION: 2 * _KB}
        bits = BitWriter().marker().put(self.rate // _RATE_UNIT, 22).marker().put(audio, 6)
        bits.put(0, 1).put(self.disc == "vcd", 1)  # fixed_flag, CSPS_flag
        bits.put(3 * bool(self.disc), 2).marker().put(video, 5)  # both clocks are locked
        bits.put(0x7F if self.mpeg2 else 0xFF, 8)
        for stream_id, size in buffers.items():
            in_kb = stream_id not in (pes.AUDIO, _ALL_AUDIO)
            bits.put(stream_id, 8).put_bytes(pes.buffer_field(3, size, video=in_kb))
        return pes.packet(_SYSTEM_HEADER, bits.tobytes())

    def openings(self, buffers: Mapping[int, int]) -> list[bytes]:
        """What fills the packs before any data. A DVD has only its navigation packs."""
        if self.disc == "vcd":
            return [self.system_header({n: size}) for n, size in buffers.items()]
        return [] if self.disc == "dvd" else [self.system_header(buffers)]

    def navigation(self, buffers: Mapping[int, int]) -> bytes:
        """Blank PCI and DSI packets, which the program that authors the DVD fills in."""
        pci, dsi = bytes(980), b"\1" + bytes(1017)
        return self.system_header(buffers) + b"".join(
            pes.packet(_NAVIGATION, n) for n in (pci, dsi)
        )


_DISCS = {
    "vcd": Medium(False, 2324, 75 * 2352, 46 * _KB, 0.48, "vcd"),
    "svcd": Medium(True, 2324, 150 * 2324, 230 * _KB, 0.96, "svcd"),
    "dvd": Medium(True, 2048, 1_260_000, 232 * _KB, 0.48, "dvd"),
}


def medium_for(container: str, info: VideoInfo, config: Config) -> Medium:
    """A plain file is quick enough to fill its buffer for every picture, so that none is late."""
    if config.player.disc:
        return _DISCS[config.player.disc]
    picture = config.vbv_bufsize // 8 if config.vbv_bufsize else 2 * info.size.frame_bytes
    buffer = min(math.ceil(picture / _KB) * _KB + _SLACK, _MOST_BUFFER)
    rate = min(2 * buffer * max(math.ceil(info.fps), 30) // _RATE_UNIT, _MOST_RATE) * _RATE_UNIT
    mpeg2 = container == "vob" or config.format != "mpeg1"
    return Medium(mpeg2, 2048, rate, buffer, 0.48, least_share=config.player.least_share)
