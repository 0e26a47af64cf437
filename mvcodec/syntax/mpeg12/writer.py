"""Puts headers around coded pictures."""

import math
from fractions import Fraction

from mvcodec.config.schema import Config
from mvcodec.errors import ConfigError
from mvcodec.modes import short_name
from mvcodec.native.coding import Parameters
from mvcodec.native.layout import PictureType
from mvcodec.syntax.label import write_label
from mvcodec.syntax.mpeg12 import headers
from mvcodec.syntax.units import start_code, with_user_data
from mvcodec.video import VideoInfo

_RATE_UNIT = 400
_VBV_UNIT_BITS = 16384
_MAX_VBV_UNITS = 1023
_INTRA_MATRICES = {"default": headers.DEFAULT_INTRA_MATRIX, "flat": bytes([8] + [16] * 63)}


def _picture_rate(fps: Fraction) -> int:
    for code, legal in headers.PICTURE_RATES.items():
        if abs(fps / legal - 1) < 1e-4:  # 29.97 and its like are roundings of the legal rates
            return code
    legal_rates = ", ".join(f"{float(rate):.5g}" for rate in headers.PICTURE_RATES.values())
    raise ConfigError(
        f"MPEG-1 cannot signal {float(fps):.5g} frames/s; set --fps to one of {legal_rates}"
    )


def _rate_fields(info: VideoInfo, config: Config) -> tuple[int, int]:
    """bit_rate and vbv_buffer_size. Rounding up keeps them true of the stream."""
    if not (config.vbv_maxrate and config.vbv_bufsize):
        # With no limit on the rate, ask for room for twice a raw frame: more than noise takes.
        units = 16 * info.size.frame_bytes // _VBV_UNIT_BITS + 1
        return headers.VARIABLE_BIT_RATE, min(units, _MAX_VBV_UNITS)
    bit_rate = math.ceil(config.vbv_maxrate / _RATE_UNIT)
    if bit_rate >= headers.VARIABLE_BIT_RATE:
        raise ConfigError("vbv_maxrate: MPEG-1 can signal at most 104M")
    return bit_rate, math.ceil(config.vbv_bufsize / _VBV_UNIT_BITS)


class Mpeg12Writer:
    """Takes pictures in coding order. Each I picture starts a group that a player can seek to."""

    end = start_code(headers.SEQUENCE_END)

    def __init__(self, info: VideoInfo, config: Config) -> None:
        aspects = headers.PIXEL_ASPECTS
        self._sequence = headers.SequenceHeader(
            info.size,
            min(aspects, key=lambda code: abs(aspects[code] - info.pixel_aspect)),
            _picture_rate(info.fps),
            *_rate_fields(info, config),
            intra_matrix=_INTRA_MATRICES[config.intra_matrix],
        )
        self.matrices = self._sequence.matrices
        self._label = with_user_data(write_label({"mode": short_name(config.mode)}))
        self._nominal_fps = round(info.fps)
        self._written = 0
        self._group_start = 0

    def picture(
        self, index: int, parameters: Parameters, macroblocks: bytes, user_data: bytes = b""
    ) -> bytes:
        """The picture shown as frame `index`, with its headers, if it were the next."""
        lead, group_start = b"", self._group_start
        if parameters.type == PictureType.I:
            # Every earlier frame is written but the B pictures that will open this group.
            group_start = self._written
            seconds, pictures = divmod(group_start, self._nominal_fps)
            group = headers.GroupHeader(seconds, pictures, closed_gop=index == group_start)
            lead = self._sequence.write() + (b"" if self._written else self._label) + group.write()
        header = headers.PictureHeader(index - group_start, parameters.type, parameters.f_codes)
        return lead + header.write() + with_user_data(user_data) + macroblocks

    def advance(self, parameters: Parameters) -> None:
        """Moves past a picture that has gone into the stream."""
        if parameters.type == PictureType.I:
            self._group_start = self._written
        self._written += 1
