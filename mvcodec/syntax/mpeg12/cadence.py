"""Frame rates that the syntax cannot signal, carried by repeating pictures at one that it can."""

import math
from fractions import Fraction
from typing import NamedTuple

from mvcodec.errors import ConfigError
from mvcodec.syntax.mpeg12.headers import PICTURE_RATES


class Cadence(NamedTuple):
    #: Pictures a second in the stream.
    rate: Fraction
    pictures_per_frame: Fraction = Fraction(1)

    @property
    def repeats(self) -> bool:
        return self.pictures_per_frame != 1

    def first_picture(self, frame: int) -> int:
        return (
            math.floor(frame * self.pictures_per_frame + Fraction(1, 2)) if self.repeats else frame
        )

    def pictures_of(self, frame: int) -> int:
        return self.first_picture(frame + 1) - self.first_picture(frame)


def cadence_for(fps: Fraction) -> Cadence:
    """The least legal rate that is a multiple of `fps`, or failing that, the least above it."""
    above = [rate for rate in PICTURE_RATES.values() if rate > fps]
    for rate in PICTURE_RATES.values():
        multiple = round(rate / fps)
        if multiple and abs(fps * multiple / rate - 1) < 1e-4:  # as 29.97 is a rounding
            return Cadence(rate, Fraction(multiple))
    if not above:
        raise ConfigError(
            f"MPEG-1 and MPEG-2 cannot carry {float(fps):.5g} frames/s; "
            "use --format mpeg4, drop frames with --rate 60, or slow it down with --fps 60"
        )
    return Cadence(above[0], above[0] / fps)
