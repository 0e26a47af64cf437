"""Puts headers around coded VOPs."""

import math
from dataclasses import replace
from fractions import Fraction

from mvcodec.config.schema import Config
from mvcodec.errors import log
from mvcodec.native.coding import Parameters
from mvcodec.native.layout import PictureType
from mvcodec.syntax.label import Label, write_label
from mvcodec.syntax.mpeg4 import headers
from mvcodec.syntax.mpeg4.levels import NO_LEVEL, VBV_UNIT_BITS, held_to_a_level, level_of
from mvcodec.syntax.mpeg4.quirks import XVID_FOURCCS
from mvcodec.syntax.mpeg4.trajectory import WARPING_POINTS
from mvcodec.syntax.units import with_user_data
from mvcodec.syntax.writer import Writer
from mvcodec.video import VideoInfo

#: FFmpeg's arithmetic for global motion overflows past this many pixels.
_WIDEST_WARP = 2000


def with_safe_warps(config: Config, info: VideoInfo) -> Config:
    """Without global motion, at the sizes where decoders disagree on it."""
    if max(info.size) > _WIDEST_WARP or min(info.size.grid) < 2:
        return replace(config, asp=replace(config.asp, global_motion=False))
    return config


def suited(config: Config, info: VideoInfo) -> Config:
    """With the settings that this video, its level and its FourCC call for."""
    config = with_safe_warps(config, info)
    if config.fourcc in XVID_FOURCCS:
        # FFmpeg takes such a stream for the very first Xvid's, and imitates that.
        if config.format == "mpeg4-asp" and config.asp.quarter_pel is None:
            log.info(
                f"quarter-pel vectors are left out, since FFmpeg misreads them in {config.fourcc}"
            )
            config = replace(config, asp=replace(config.asp, quarter_pel=False))
        if any(side % 16 for side in info.size) or (
            config.format == "mpeg4-asp" and config.asp.quarter_pel
        ):
            log.warning(
                f"tagged {config.fourcc}, this stream will smear in FFmpeg and VLC, which then "
                "misread quarter-pel vectors and sizes that are no multiple of 16; DX50 is safe"
            )
    return held_to_a_level(config, info)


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

    def __init__(self, info: VideoInfo, config: Config, label: Label, first: int = 0) -> None:
        """`first` is the number of the frame that it starts with."""
        self._resolution, self._ticks = _limited(info.fps, 65535).as_integer_ratio()
        vbv = None
        if config.vbv_maxrate and config.vbv_bufsize:
            size = math.ceil(config.vbv_bufsize / VBV_UNIT_BITS)
            vbv = math.ceil(config.vbv_maxrate / 400), size, size * VBV_UNIT_BITS // 64
        self._layer = headers.LayerHeader(
            info.size,
            _limited(info.pixel_aspect, 255),
            self._resolution,
            self._ticks if self._ticks < self._resolution else 0,
            vbv,
        )
        if config.format == "mpeg4-asp":
            self._layer = replace(
                self._layer,
                video_object_type_indication=headers.ADVANCED_SIMPLE_OBJECT,
                low_delay=not config.bframes,
                quarter_sample=config.asp.quarter_pel is not False,
                matrices=self.matrices if config.asp.mpeg_quantisation else None,
                warping_points=WARPING_POINTS if config.asp.global_motion else None,
            )
        level = level_of(info, config)
        self._lead = headers.sequence_start(level.indication if level else NO_LEVEL, info.colour)
        self._lead += self._layer.write()
        self._label = with_user_data(write_label(label))
        #: The whole seconds of the last two anchors, and of the picture in hand.
        self._first, self._seconds = first, first * self._ticks // self._resolution
        self._anchors = [self._seconds] * 2

    def picture(
        self, index: int, parameters: Parameters, macroblocks: bytes, user_data: bytes = b""
    ) -> bytes:
        """A VOP has no place for `user_data`."""
        self._seconds, increment = divmod(index * self._ticks, self._resolution)
        lead, base = b"", self._anchors[parameters.type != PictureType.B]
        if parameters.type == PictureType.I:
            # Xvid ignores a group's time, so for B-VOPs' sake that stays the last anchor's.
            base = self._seconds if self._layer.low_delay else base
            group = headers.group_header(base, closed=self._layer.low_delay or index == self._first)
            lead = self._lead + (b"" if index else self._label) + group
        motion = parameters.global_motion
        header = headers.VopHeader(
            *(parameters.type, self._seconds - base, increment),
            *(parameters.qscale, parameters.f_codes, parameters.round_down),
            trajectory=motion.trajectory if motion else None,
        )
        return lead + header.write(self._layer).put_stuffed(macroblocks).stuffed()

    def advance(self, parameters: Parameters, size: int) -> bytes:
        if parameters.type != PictureType.B:
            self._anchors = [self._anchors[1], self._seconds]
        return b""
