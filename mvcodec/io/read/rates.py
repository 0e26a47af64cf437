"""Chooses the constant rate at which to show a file's frames."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from mvcodec.syntax.mpeg12.headers import PICTURE_RATES

#: Cameras and recorders aim at one of these, and may miss it by this share.
_USUAL = (*PICTURE_RATES.values(), *map(Fraction, (10, 12, 15, 20, 48, 90, 100, 120, 240)))
_NEAR = 0.025
#: A rate that varies gets no finer a clock than this.
_FINEST = Fraction(60)


def _usual(rate: Fraction) -> Fraction | None:
    nearest = min(_USUAL, key=lambda usual: abs(usual - rate))
    if rate * Fraction(1001, 1000) in _USUAL:  # as 15000/1001 is
        return rate
    return nearest if abs(nearest / rate - 1) < _NEAR else None


def _just_above(mean: Fraction) -> Fraction:
    """A camera that drops frames falls short of the rate that it aims at."""
    aims = (rate for rate in sorted(_USUAL) if rate.denominator == 1 and 1 <= rate / mean < 1.15)
    return next(aims, Fraction(math.ceil(mean)))


def suitable_rate(nominal: Fraction, mean: Fraction | None, times: Sequence[float]) -> Fraction:
    """From the rate that FFmpeg guesses, the file's mean one, and the times of its first frames."""
    gaps = np.diff(np.unique(times))
    if len(gaps) < 2:
        return _usual(nominal) or nominal
    typical = Fraction(1 / float(np.median(gaps)))
    periods = gaps * float(nominal)
    on_grid = bool((np.abs(periods - np.rint(periods)) < 0.15).all() and periods.min() > 0.5)
    if on_grid and (np.rint(periods) == 2).all() and not (mean and mean > typical * 1.15):
        nominal /= 2  # FFmpeg has counted fields
    if on_grid and (abs(typical / nominal - 1) < 0.15 or nominal <= _FINEST * Fraction(101, 100)):
        return _usual(nominal) or nominal
    if mean and abs(typical / mean - 1) < 0.15:  # it only jitters
        return _usual(mean) or _usual(typical) or _just_above(mean)
    quick = Fraction(1 / float(np.quantile(gaps, 0.1)))
    enough = (rate for rate in sorted(_USUAL) if rate > quick * 0.9 and rate.denominator == 1)
    return min(next(enough, _FINEST), _FINEST)
