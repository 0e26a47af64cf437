"""The levels of Simple and Advanced Simple Profile, and which of them a stream is held to."""

import math
from dataclasses import replace
from typing import NamedTuple

from mvcodec.config.schema import Config
from mvcodec.errors import log
from mvcodec.video import VideoInfo

#: A profile_and_level_indication that is reserved, and so promises nothing.
NO_LEVEL = 0
VBV_UNIT_BITS = 16384
#: A mean rate gets a level that lets through this many times as much, if there is one.
_HEADROOM = 2


class Level(NamedTuple):
    indication: int
    #: In a picture, and in a second.
    macroblocks: int
    macroblock_rate: int
    bitrate: int
    vbv_units: int


_LEVELS = {
    "mpeg4": (
        Level(1, 99, 1485, 64_000, 10),
        Level(2, 396, 5940, 128_000, 40),
        Level(3, 396, 11880, 384_000, 40),
        Level(4, 1200, 36000, 4_000_000, 80),
        Level(5, 1620, 40500, 8_000_000, 112),
        Level(6, 3600, 108000, 12_000_000, 248),
    ),
    "mpeg4-asp": (
        Level(0xF1, 99, 2970, 128_000, 10),
        Level(0xF2, 396, 5940, 384_000, 40),
        Level(0xF3, 396, 11880, 768_000, 40),
        Level(0xF4, 792, 23760, 3_000_000, 80),
        Level(0xF5, 1620, 48600, 8_000_000, 112),
    ),
}


def _least(info: VideoInfo, config: Config, bitrate: float, vbv_bits: int = 0) -> Level | None:
    count = math.prod(info.size.grid)
    needs = count, count * float(info.fps), bitrate, vbv_bits / VBV_UNIT_BITS
    for level in _LEVELS[config.format]:
        if all(need <= most for need, most in zip(needs, level[1:], strict=True)):
            return level
    return None


def level_of(info: VideoInfo, config: Config) -> Level | None:
    """At constant quality no rate is known, and the size and the frame rate alone decide."""
    return _least(info, config, config.vbv_maxrate or config.bitrate or 0, config.vbv_bufsize or 0)


def held_to_a_level(config: Config, info: VideoInfo) -> Config:
    """A bit rate without a VBV of its own gets that of a level."""
    if not (level := level_of(info, config)):
        log.warning(
            f"this size, rate or buffer is beyond every level of {config.format}, so none is "
            "signalled; hardware players may refuse it"
        )
    elif config.bitrate and not config.vbv_maxrate:
        level = _least(info, config, _HEADROOM * config.bitrate) or level
        vbv_bits = level.vbv_units * VBV_UNIT_BITS
        return replace(config, vbv_maxrate=level.bitrate, vbv_bufsize=vbv_bits)
    return config
