"""Puts headers around coded pictures."""

import math
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, lru_cache

import numpy as np

from mvcodec.config.schema import Config
from mvcodec.errors import ConfigError, log
from mvcodec.native.coding import Parameters
from mvcodec.native.deciding import write_macroblocks
from mvcodec.native.layout import MACROBLOCK, Format, Kind, PictureType
from mvcodec.syntax.label import Label, write_label
from mvcodec.syntax.mpeg12 import extensions, headers
from mvcodec.syntax.mpeg12.cadence import cadence_for
from mvcodec.syntax.mpeg12.slices import ending_in_a_new_byte
from mvcodec.syntax.units import start_code, with_user_data
from mvcodec.syntax.vbv import Vbv
from mvcodec.syntax.writer import Writer
from mvcodec.video import VideoInfo
from mvcodec.video.tags import UNTAGGED

_RATE_UNIT = 400
_VBV_UNIT_BITS = 16384
_MAX_VBV_UNITS = 1023
_CLOCK = 90_000
#: Blank offsets to the nearby I pictures, which the program that authors an SVCD fills in.
_SCAN_INFORMATION = with_user_data(bytes.fromhex("100e 008081 008081 ffffff ffffff"))
_INTRA_MATRICES = {"default": headers.DEFAULT_INTRA_MATRIX, "flat": bytes([8] + [16] * 63)}


def _level(info: VideoInfo, config: Config) -> extensions.Level | None:
    bitrate = config.vbv_maxrate or config.bitrate or 0
    rate = cadence_for(info.fps, config.player.pulldown).rate
    return extensions.level_for(info.size, rate, bitrate, config.vbv_bufsize or 0)


def suited(config: Config, info: VideoInfo) -> Config:
    """With the settings that this video's frame rate, and its MPEG-2 level, call for."""
    if (cadence := cadence_for(info.fps)).repeats:
        log.info(
            f"{float(info.fps):.5g} frames/s is carried at {float(cadence.rate):.5g} by repeated "
            f"pictures{', which rules out B pictures' if config.bframes else ''}"
        )
        config = replace(config, bframes=0)  # only an anchor can be repeated cheaply
    if config.player.constant_rate and config.vbv_maxrate and config.vbv_bufsize:
        longest = config.vbv_maxrate * (headers.UNKNOWN_VBV_DELAY - 1) // _CLOCK
        if config.vbv_bufsize > longest:
            log.info(f"vbv_delay can tell of 0.728 s at most, so the buffer is {longest} bits")
            config = replace(config, vbv_bufsize=longest)
    if config.format != "mpeg2":
        return config
    if cadence_for(info.fps, config.player.pulldown).pulldown and info.size.grid[0] % 2:
        raise ConfigError("player.pulldown: it needs an even number of rows of macroblocks")
    if not (level := _level(info, config)):
        log.warning("this size or rate is beyond MPEG-2's High level; some players will refuse it")
    elif not config.vbv_maxrate:
        return replace(config, vbv_maxrate=level.bitrate, vbv_bufsize=level.vbv_bits)
    return config


def _rate_fields(info: VideoInfo, config: Config) -> tuple[int, int]:
    """bit_rate and vbv_buffer_size. Rounding up keeps them true of the stream."""
    if not (config.vbv_maxrate and config.vbv_bufsize):
        # With no limit on the rate, ask for room for twice a raw frame: more than noise takes.
        units = 16 * info.size.frame_bytes // _VBV_UNIT_BITS + 1
        return headers.VARIABLE_BIT_RATE, min(units, _MAX_VBV_UNITS)
    bit_rate = math.ceil(config.vbv_maxrate / _RATE_UNIT)
    if bit_rate >= headers.VARIABLE_BIT_RATE:
        raise ConfigError("vbv_maxrate: at most 104M can be signalled")
    return bit_rate, math.ceil(config.vbv_bufsize / _VBV_UNIT_BITS)


def nearest_aspect(info: VideoInfo, config: Config) -> tuple[int, Fraction]:
    """The code that comes nearest to the video's pixel aspect, and the one that it stands for."""
    shapes = headers.PIXEL_ASPECTS
    if config.format == "mpeg2":
        displays = extensions.DISPLAY_ASPECTS.items()
        shapes = {1: Fraction(1)} | {
            code: aspect / Fraction(*info.size) for code, aspect in displays
        }
    return min(shapes.items(), key=lambda item: abs(item[1] - info.pixel_aspect))


def _is_constrained(info: VideoInfo, config: Config, rate: Fraction) -> bool:
    count = math.prod(info.size.grid)
    vbv = config.vbv_maxrate or math.inf, config.vbv_bufsize or math.inf
    needs = *info.size, count, count * rate, rate, config.motion.range, *vbv
    limits = 768, 576, 396, 9900, 30, 63, 1_856_000, 327_680
    return config.format == "mpeg1" and all(a <= b for a, b in zip(needs, limits, strict=True))


@lru_cache(maxsize=4096)
def _picture_header(number: int, kind: PictureType, f_codes: tuple[int, int], delay: int) -> bytes:
    return headers.PictureHeader(number, kind, f_codes, vbv_delay=delay).write()


class Mpeg12Writer(Writer):
    """Takes pictures in coding order. Each I picture starts a group that a player can seek to."""

    end = start_code(headers.SEQUENCE_END)

    def __init__(self, info: VideoInfo, config: Config, label: Label) -> None:
        self._config = config
        self._size = info.size
        self._cadence = cadence = cadence_for(info.fps, config.player.pulldown)
        sequence = headers.SequenceHeader(
            info.size,
            nearest_aspect(info, config)[0],
            next(code for code, rate in headers.PICTURE_RATES.items() if rate == cadence.rate),
            *_rate_fields(info, config),
            intra_matrix=_INTRA_MATRICES[config.intra_matrix],
            constrained_parameters_flag=_is_constrained(info, config, cadence.rate),
        )
        self.matrices = sequence.matrices
        self._sequence = sequence.write()
        if config.format == "mpeg2":
            level = _level(info, config) or extensions.LEVELS[-1]
            self._sequence += extensions.SequenceExtension.write(level, not cadence.pulldown)
            if info.colour != UNTAGGED:
                self._sequence += extensions.DisplayExtension(info.size, info.colour).write()
        true_rate = {"fps": str(info.fps)} if cadence.repeats else {}
        self._label = self._user_data(write_label({**label, **true_rate}))
        #: Of a constant rate, which stuffing keeps from overflowing.
        self._buffer = None
        if config.player.constant_rate and config.vbv_maxrate and config.vbv_bufsize:
            self._buffer = Vbv(config.vbv_maxrate, config.vbv_bufsize, cadence.rate)
        self._frames = self._group_start = self._bytes = 0

    def _user_data(self, data: bytes) -> bytes:
        """A disc may have none but its own."""
        return b"" if self._config.player.disc or not data else with_user_data(data)

    def periods(self, index: int) -> float:
        if self._cadence.pulldown:  # the next is decoded once the one now shown has had its fields
            return self._fields(self._frames - 1) / 2.5
        return float(self._cadence.pictures_of(index) / self._cadence.pictures_per_frame)

    def _fields(self, picture: int) -> int:
        return self._cadence.fields_before(picture + 1) - self._cadence.fields_before(picture)

    @cached_property
    def _repeat(self) -> tuple[Parameters, bytes]:
        """A P picture in which all that may be is skipped."""
        parameters = Parameters(
            Format[self._config.format.upper()], PictureType.P, self._size, self.matrices
        )
        records = np.zeros(self._size.grid, MACROBLOCK)
        records["kind"] = Kind.FORWARD
        data = write_macroblocks(parameters, records, np.empty((0, 64), np.int16))
        if self._config.player.whole_last_macroblock:
            data = ending_in_a_new_byte(data, records)
        return parameters, with_user_data(headers.REPEAT_MARK) + data

    def _header(
        self,
        shown: int,
        group_start: int,
        parameters: Parameters,
        bytes_before: int,
        periods: int = 0,
    ) -> bytes:
        """For a picture that comes so many bytes and periods after the buffer was last noted."""
        delay = headers.UNKNOWN_VBV_DELAY
        if buffer := self._buffer:
            waiting = buffer.fullness + periods * buffer.inflow - 8 * (bytes_before + 4)
            delay = max(int(_CLOCK * waiting / buffer.inflow / self._cadence.rate), 0)
        f_codes = parameters.f_codes if parameters.format == Format.MPEG1 else (7, 7)
        header = _picture_header(shown - group_start, parameters.type, f_codes, delay)
        if parameters.format == Format.MPEG1:
            return header
        top_first = self._cadence.pulldown and self._cadence.fields_before(shown) % 2 == 0
        coding = extensions.write_picture_coding(parameters, top_first, self._fields(shown) == 3)
        scanned = self._config.player.disc == "svcd" and parameters.type == PictureType.I
        return header + coding + _SCAN_INFORMATION * scanned

    def picture(
        self, index: int, parameters: Parameters, macroblocks: bytes, user_data: bytes = b""
    ) -> bytes:
        data, group_start, shown = b"", self._group_start, self._cadence.first_picture(index)
        if parameters.type == PictureType.I:
            # Every earlier frame is written but the B pictures that will open this group.
            group_start = self._cadence.first_picture(self._frames)
            seconds, pictures = divmod(
                self._cadence.fields_before(group_start) // 2, round(self._cadence.rate)
            )
            group = headers.GroupHeader(seconds, pictures, closed_gop=shown == group_start)
            labelled = self._cadence.repeats or not self._frames
            data = self._sequence + self._label * labelled + group.write()
        data += self._header(shown, group_start, parameters, len(data))
        data += self._user_data(user_data) + macroblocks
        for later in range(1, self._cadence.pictures_of(index)):
            repeat, body = self._repeat
            data += self._header(shown + later, group_start, repeat, len(data), later) + body
        return data

    def advance(self, parameters: Parameters, size: int) -> bytes:
        if parameters.type == PictureType.I:
            self._group_start = self._cadence.first_picture(self._frames)
        stuffing = max(self._config.player.least_bytes - self._bytes - size, 0)
        if buffer := self._buffer:
            periods = self._cadence.pictures_of(self._frames) * self._fields(self._frames - 1) / 2
            excess = buffer.fullness + periods * buffer.inflow - buffer.size
            stuffing = max(stuffing, math.ceil(excess / 8) - size)
            buffer.remove(8 * (size + stuffing), periods)
        self._frames, self._bytes = self._frames + 1, self._bytes + size + stuffing
        return bytes(stuffing)
