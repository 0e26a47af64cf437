"""Puts frames that repeat_first_field holds for uneven times on a clock of one rate.

The opening frames choose the rate: that of the film, if they keep a steady cadence such as 3:2,
and otherwise the stream's. Where the cadence changes later, frames are repeated or left out.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from itertools import chain, islice, pairwise
from typing import NamedTuple

from mvcodec.errors import StreamError, log
from mvcodec.native.layout import PictureType
from mvcodec.syntax.pictures import CodedPicture, Loss

_OPENING_FRAMES = 12
_LONGEST_RUN = 64
#: How far, in frame periods, the clock may stray. With a half, the jitter of 3:2 itself could
#: have frames repeated and left out by turns.
_SLACK = 2 / 3


class Held(NamedTuple):
    coded: CodedPicture
    #: For how many field periods of the stream's rate it is shown.
    fields: int


#: An anchor and the B pictures that follow it in the stream, with any losses among them.
_Run = list[Held | Loss]


def _runs(frames: Iterable[Held | Loss]) -> Iterator[_Run | StreamError]:
    """An error comes last, so that what was read before it is not lost."""
    run: _Run = []
    try:
        for frame in frames:
            anchor = isinstance(frame, Held) and frame.coded.type != PictureType.B
            if run and (anchor or len(run) == _LONGEST_RUN):
                yield run
                run = []
            run.append(frame)
    except StreamError as error:
        yield from (run, error)
    else:
        yield run


def _in_display_order(run: _Run) -> list[Held]:
    frames = [frame for frame in run if isinstance(frame, Held)]
    return sorted(frames, key=lambda frame: frame.coded.type != PictureType.B)


def _period(fields: list[int]) -> Fraction:
    """In fields, of the frames that are given out."""
    pairs = {a + b for a, b in pairwise(fields)}
    return Fraction(pairs.pop(), 2) if len(pairs) == 1 else Fraction(2)


class _Clock:
    def __init__(self, period: Fraction) -> None:
        self._period, self._retimed = float(period), period != 2
        self._at_rate = lru_cache(4)(lambda info: replace(info, fps=info.fps * 2 / period))
        self._fields = self._given = 0
        #: How many more frames have been given out than were coded.
        self._surplus = 0
        self._warned = False

    def _advance(self, fields: int) -> int:
        """For how many periods the next frame is shown."""
        self._fields += fields
        due = self._fields / self._period - self._given
        shown = 1 if abs(due - 1) <= _SLACK else round(due)
        self._given += shown
        return shown

    def _stamped(self, coded: CodedPicture, shown: int) -> CodedPicture:
        if not (shown or self._warned):
            self._warned = True
            log.warning(
                f"byte {coded.offset}: the film's pulldown ends; "
                "frames are left out to keep the film's rate"
            )
        if self._retimed or self._surplus or shown != 1:
            time = None if coded.time is None else coded.time + self._surplus
            coded = coded.but(info=self._at_rate(coded.info), shown=shown, time=time)
        self._surplus += shown - 1
        return coded

    def timed(self, run: _Run) -> list[CodedPicture | Loss]:
        frames = _in_display_order(run)
        shown = [self._advance(frame.fields) for frame in frames]
        if len(shown) > 1 and not shown[-1]:  # a B picture is missed less than its anchor
            shown[-2:] = 0, shown[-2]
        stamped = {id(f): self._stamped(f.coded, n) for f, n in zip(frames, shown, strict=True)}
        return [each if isinstance(each, Loss) else stamped[id(each)] for each in run]


def at_one_rate(frames: Iterable[Held | Loss]) -> Iterator[CodedPicture | Loss]:
    """Sets each frame's rate, `shown` and `time`."""
    runs, opening, fields = _runs(frames), [], list[int]()
    for run in islice(runs, _OPENING_FRAMES):
        opening.append(run)
        if isinstance(run, list):
            fields += [frame.fields for frame in _in_display_order(run)]
        if len(fields) >= _OPENING_FRAMES:
            break
    # The B pictures of the last run may have been cut off, which would break the cadence.
    clock = _Clock(_period(fields[: max(len(fields) - 1, 2)]))
    for run in chain(opening, runs):
        if isinstance(run, StreamError):
            raise run
        yield from clock.timed(run)
