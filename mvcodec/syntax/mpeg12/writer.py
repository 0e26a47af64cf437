"""Puts headers around coded pictures."""

from fractions import Fraction

from mvcodec.errors import ConfigError
from mvcodec.native.coding import Parameters
from mvcodec.native.layout import PictureType
from mvcodec.syntax.mpeg12 import headers
from mvcodec.syntax.units import start_code
from mvcodec.video import VideoInfo

_VBV_UNIT_BITS = 16384
_MAX_VBV_UNITS = 1023


def _picture_rate(fps: Fraction) -> int:
    for code, legal in headers.PICTURE_RATES.items():
        if abs(fps / legal - 1) < 1e-4:  # 29.97 and its like are roundings of the legal rates
            return code
    legal_rates = ", ".join(f"{float(rate):.5g}" for rate in headers.PICTURE_RATES.values())
    raise ConfigError(
        f"MPEG-1 cannot signal {float(fps):.5g} frames/s; set --fps to one of {legal_rates}"
    )


class Mpeg12Writer:
    """Takes pictures in coding order. Each I picture starts a group that a player can seek to."""

    def __init__(self, info: VideoInfo) -> None:
        aspects = headers.PIXEL_ASPECTS
        self._sequence = headers.SequenceHeader(
            info.size,
            pel_aspect_ratio=min(aspects, key=lambda code: abs(aspects[code] - info.pixel_aspect)),
            picture_rate=_picture_rate(info.fps),
            bit_rate=headers.VARIABLE_BIT_RATE,
            # With no limit on the rate, ask for room for twice a raw frame: more than noise takes.
            vbv_buffer_size=min(16 * info.size.frame_bytes // _VBV_UNIT_BITS + 1, _MAX_VBV_UNITS),
        )
        self.matrices = self._sequence.matrices
        self._nominal_fps = round(info.fps)
        self._written = 0
        self._group_start = 0

    def picture(self, index: int, parameters: Parameters, macroblocks: bytes) -> bytes:
        """The picture shown as frame `index`, with all the headers that precede it."""
        lead = b""
        if parameters.type == PictureType.I:
            # Every earlier frame is written but the B pictures that will open this group.
            self._group_start = self._written
            seconds, pictures = divmod(self._group_start, self._nominal_fps)
            group = headers.GroupHeader(seconds, pictures, closed_gop=index == self._group_start)
            lead = self._sequence.write() + group.write()
        self._written += 1
        header = headers.PictureHeader(
            index - self._group_start, parameters.type, parameters.f_codes
        )
        return lead + header.write() + macroblocks

    def end(self) -> bytes:
        return start_code(headers.SEQUENCE_END)
