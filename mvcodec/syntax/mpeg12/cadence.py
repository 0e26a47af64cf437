"""Frame rates that the syntax cannot signal, carried by repeating pictures at one that it can;
and film, carried at the rate of television by repeating fields."""

import math
from fractions import Fraction
from typing import NamedTuple

from mvcodec.errors import ConfigError
from mvcodec.syntax.mpeg12.headers import PICTURE_RATES

_FILM = Fraction(24000, 1001)


class Cadence(NamedTuple):
    #: Pictures a second in the stream.
    rate: Fraction
    #: An integer where it can be, since that is asked about for every picture.
    pictures_per_frame: Fraction | int = 1
    #: Whether pictures are shown for three fields and two in turn.
    pulldown: bool = False

    @property
    def repeats(self) -> bool:
        return self.pictures_per_frame != 1

    def first_picture(self, frame: int) -> int:
        return (
            math.floor(frame * self.pictures_per_frame + Fraction(1, 2)) if self.repeats else frame
        )

    def pictures_of(self, frame: int) -> int:
        return self.first_picture(frame + 1) - self.first_picture(frame)

    def fields_before(self, picture: int) -> int:
        return (5 * picture + 1) // 2 if self.pulldown else 2 * picture

    def time_of(self, picture: int) -> Fraction:
        """In seconds."""
        return self.fields_before(picture) / (2 * self.rate)


def cadence_for(fps: Fraction, pulldown: bool = False) -> Cadence:
    """The least legal rate that is a multiple of `fps`, or failing that, the least above it."""
    if pulldown and abs(fps / _FILM - 1) < 1e-4:
        return Cadence(_FILM * 5 / 4, pulldown=True)
    above = [rate for rate in PICTURE_RATES.values() if rate > fps]
    for rate in PICTURE_RATES.values():
        multiple = round(rate / fps)
        if multiple and abs(fps * multiple / rate - 1) < 1e-4:  # as 29.97 is a rounding
            return Cadence(rate, multiple)
    if not above:
        raise ConfigError(
            f"MPEG-1 and MPEG-2 cannot carry {float(fps):.5g} frames/s; "
            "use --format mpeg4, drop frames with --rate 60, or slow it down with --fps 60"
        )
    return Cadence(above[0], above[0] / fps)
