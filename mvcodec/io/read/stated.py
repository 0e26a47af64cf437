"""The rate, pixel aspect and colour that a container states, weighed against the stream's own."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from itertools import chain
from typing import Any, NamedTuple

from mvcodec.errors import StreamError
from mvcodec.io.libav import nominal_rate
from mvcodec.io.read.track import Pictures
from mvcodec.syntax.pictures import CodedPicture, Loss
from mvcodec.video import VideoInfo
from mvcodec.video.tags import UNSPECIFIED, Colour

#: A container's rate or aspect that is within this share of the stream's is a rounding of it.
_SAME_RATE, _SAME_ASPECT = 5e-4, 2e-3
#: Pulldown shows within this many pictures.
_CADENCE = 12
_FULL_RANGE = 2


def _same(first: Fraction, second: Fraction | None, share: float = _SAME_RATE) -> bool:
    return bool(second and abs(first / second - 1) < share)


def _fraction(ratio: Any) -> Fraction | None:
    return Fraction(ratio.numerator, ratio.denominator) if ratio else None


class Stated(NamedTuple):
    rate: Fraction
    mean_rate: Fraction | None
    #: Whether the rate is only FFmpeg's guess from a few timestamps.
    guessed: bool
    #: That of an MPEG-1 or MPEG-2 sequence header. The other formats' clocks are often wrong.
    header_rate: Fraction | None
    pixel_aspect: Fraction | None
    colour: Colour

    def _rate_for(self, opening: list[CodedPicture]) -> Fraction | None:
        """None where the stream's own holds."""
        first, own = opening[0], opening[0].info.fps
        steady = _same(self.rate, self.mean_rate, 0.01)
        if not (self.header_rate or first.label):
            return None if self.guessed and not steady else self.rate
        has_cadence = self.header_rate and not _same(own, self.header_rate)
        if has_cadence or "fps" in first.label or any(coded.shown != 1 for coded in opening):
            return None  # the container counts coded pictures, which are not the frames
        if _same(self.rate, 2 * own) and (self.guessed or first.first_field or not steady):
            return None  # FFmpeg has counted fields
        doubtful = not steady and (self.guessed or first.label)
        return None if doubtful or _same(self.rate, own) else self.rate

    def _amended(self, info: VideoInfo, rate: Fraction | None) -> VideoInfo:
        aspect = info.pixel_aspect
        if self.pixel_aspect and not _same(self.pixel_aspect, aspect, _SAME_ASPECT):
            aspect = self.pixel_aspect
        tags = zip(info.colour[:3], self.colour[:3], strict=True)
        primaries, transfer, matrix = (its if own == UNSPECIFIED else own for own, its in tags)
        full_range = info.colour.full_range or self.colour.full_range
        colour = Colour(primaries, transfer, matrix, full_range)
        return replace(info, fps=rate or info.fps, pixel_aspect=aspect, colour=colour)

    def applied(self, pictures: Pictures) -> Pictures:
        opening: list[CodedPicture | Loss] = []
        error = None
        try:
            for found in pictures:
                opening.append(found)
                if len(opening) >= _CADENCE and isinstance(found, CodedPicture):
                    break
        except StreamError as early:
            error = early
        sound = [coded for coded in opening if isinstance(coded, CodedPicture)]
        rate = self._rate_for(sound) if sound else None
        amended = lru_cache(4)(lambda info: self._amended(info, rate))
        own = None
        for coded in chain(opening, pictures):
            if isinstance(coded, Loss):
                yield coded
                continue
            if coded.info is not own:
                own, info = coded.info, amended(coded.info)
            yield coded.but(info=info)
        if error:
            raise error


def stated_by(stream: Any) -> Stated:
    """From PyAV's video stream."""
    codec = stream.codec_context
    aspect = _fraction(stream.sample_aspect_ratio)
    has_header = codec.name in ("mpeg1video", "mpeg2video")
    if has_header and aspect == _fraction(codec.sample_aspect_ratio):
        aspect = None  # it is only FFmpeg's reading of the sequence header
    return Stated(
        nominal_rate(stream),
        _fraction(stream.average_rate),
        stream.container.format.name in ("mpeg", "mpegts"),
        _fraction(codec.framerate) if has_header else None,
        aspect,
        Colour.of(
            *(codec.color_primaries, codec.color_trc, codec.colorspace),
            full_range=codec.color_range == _FULL_RANGE,
        ),
    )
