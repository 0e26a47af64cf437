"""Finds the frame rate of a stream whose pictures carry only their own times."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from itertools import chain, islice, pairwise
from statistics import median_low
from typing import NamedTuple

from mvcodec.syntax.pictures import CodedPicture, Loss
from mvcodec.video import DEFAULT_FPS, VideoInfo

#: The pictures from whose times the rate is judged.
_JUDGED = 48


class Stamped(NamedTuple):
    coded: CodedPicture | Loss
    #: When it is shown, in ticks, of which a second has `resolution`.
    ticks: int = 0
    resolution: int = 0
    #: From each frame to the next, where the headers fix it.
    period: int = 0


def _rate(opening: list[Stamped]) -> Fraction:
    """From the usual gap. Gaps within a quarter of it are that gap, rounded to ticks."""
    known = [each for each in opening if each.resolution]
    if not known:
        return DEFAULT_FPS
    if known[0].period:
        return Fraction(known[0].resolution, known[0].period)
    times = sorted({each.ticks for each in known})
    if not (gaps := [later - earlier for earlier, later in pairwise(times)]):
        return DEFAULT_FPS
    usual = median_low(gaps)
    alike = [gap for gap in gaps if 4 * abs(gap - usual) <= usual]
    return Fraction(known[0].resolution * len(alike), sum(alike)).limit_denominator(65535)


def at_their_rate(pictures: Iterable[Stamped]) -> Iterator[CodedPicture | Loss]:
    rest, opening = iter(pictures), list[Stamped]()
    for first in rest:
        if first.resolution:
            opening = [first, *islice(rest, 0 if first.period else _JUDGED)]
            break
        yield first.coded
    fps = _rate(opening)
    frames, seconds = fps.as_integer_ratio()
    at_rate = lru_cache(4)(lambda info: replace(info, fps=fps))
    stated: VideoInfo | None = None
    for coded, ticks, resolution, _ in chain(opening, rest):
        if isinstance(coded, CodedPicture):
            if coded.info is not stated:
                stated, info = coded.info, at_rate(coded.info)
            coded = coded.but(info=info, time=ticks * frames / (resolution * seconds))
        yield coded
