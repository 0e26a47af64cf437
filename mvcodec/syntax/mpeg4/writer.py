"""Puts headers around coded VOPs."""

import math
from fractions import Fraction

from mvcodec.config.schema import Config
from mvcodec.native.coding import Parameters
from mvcodec.native.layout import PictureType
from mvcodec.syntax.label import Label, write_label
from mvcodec.syntax.mpeg4 import headers
from mvcodec.syntax.units import with_user_data
from mvcodec.syntax.writer import Writer
from mvcodec.video import VideoInfo

#: Simple Profile's levels: the most macroblocks in a picture and in a second, and bits a second.
_LEVELS = {
    1: (99, 1485, 64_000),
    2: (396, 5940, 128_000),
    3: (396, 11880, 384_000),
    4: (1200, 36000, 4_000_000),
    5: (1620, 40500, 8_000_000),
    6: (3600, 108000, 12_000_000),
}


def _level(info: VideoInfo, config: Config) -> int:
    """The lowest that holds the stream; with its rate unknown or past them all, the highest."""
    count = math.prod(info.size.grid)
    needs = count, count * info.fps, config.vbv_maxrate or config.bitrate or math.inf
    fitting = (
        n for n, most in _LEVELS.items() if all(a <= b for a, b in zip(needs, most, strict=True))
    )
    return next(fitting, max(_LEVELS))


def _limited(ratio: Fraction, most: int) -> Fraction:
    """The nearest ratio whose terms are both from 1 to `most`."""
    if ratio > 1:
        return 1 / _limited(1 / ratio, most)
    return ratio.limit_denominator(most) or Fraction(1, most)


class Mpeg4Writer(Writer):
    """Each I-VOP starts a group that a player can seek to.

    Decoders take visual_object_sequence_end_code for a damaged picture, so none is written.
    """

    matrices = headers.MATRICES

    def __init__(self, info: VideoInfo, config: Config, label: Label) -> None:
        self._resolution, self._ticks = _limited(info.fps, 65535).as_integer_ratio()
        vbv = None
        if config.vbv_maxrate and config.vbv_bufsize:
            size = math.ceil(config.vbv_bufsize / 16384)
            vbv = math.ceil(config.vbv_maxrate / 400), size, size * 16384 // 64
        self._layer = headers.LayerHeader(
            info.size,
            _limited(info.pixel_aspect, 255),
            self._resolution,
            self._ticks if self._ticks < self._resolution else 0,
            vbv,
        )
        self._lead = headers.sequence_start(_level(info, config), info.colour) + self._layer.write()
        self._label = with_user_data(write_label(label))

    def picture(
        self, index: int, parameters: Parameters, macroblocks: bytes, user_data: bytes = b""
    ) -> bytes:
        """A VOP has no place for `user_data`."""
        seconds, increment = divmod(index * self._ticks, self._resolution)
        lead, base = b"", (index - 1) * self._ticks // self._resolution
        if parameters.type == PictureType.I:
            lead, base = (
                self._lead + (b"" if index else self._label) + headers.group_header(seconds),
                seconds,
            )
        header = headers.VopHeader(
            parameters.type,
            seconds - base,
            increment,
            parameters.qscale,
            parameters.f_codes,
            parameters.round_down,
        )
        return lead + header.write(self._layer).put_stuffed(macroblocks).stuffed()
