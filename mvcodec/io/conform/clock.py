"""Shows timed frames at a constant rate."""

import math
from collections.abc import Iterator
from fractions import Fraction

from mvcodec.io.timed import Timed

#: At its own rate, a frame within this many ticks of the next takes that one. Plain rounding
#: would turn jitter into a flurry of drops and repeats whenever the times drift near a half.
_SLACK = 0.75


class Clock:
    """It ticks `rate` times in each second of the source, from `start` on.

    Each tick shows the frame that the source shows then. The first frame also fills any ticks
    before its own time.
    """

    def __init__(self, source_rate: Fraction, rate: Fraction, start: float) -> None:
        self._rate, self._start = float(rate), start
        self._one_each = abs(rate / source_rate - 1) < 0.03
        #: A frame is due at a tick that comes up to this long before it: half the shorter period.
        self._early = min(float(rate / source_rate), 1) / 2
        self._held: Timed | None = None
        self._due = self._ticks = 0
        #: The frames that were not shown for exactly one tick.
        self.changed = 0

    def _tick_of(self, time: float, may_follow: bool) -> int:
        exact = (time - self._start) * self._rate
        if may_follow and self._one_each and abs(exact - self._due - 1) < _SLACK:
            return self._due + 1
        return math.ceil(exact - self._early - 1e-6)

    def push(self, frame: Timed | None) -> Iterator[tuple[Timed, int]]:
        """Takes the next frame, or None at the end. Yields the one before, with its ticks."""
        held, self._held = self._held, frame
        if frame:
            due = self._tick_of(frame.time, held is not None and self._due >= 0)
        elif held:
            due = self._tick_of(held.time + held.duration, self._due >= 0)
            if self._due >= 0 and (self._one_each or not self._ticks):
                due = max(due, self._ticks + 1)
        else:
            return
        self._due = due
        if held and due > 0:
            ticks = max(due - self._ticks, 0)
            self._ticks, self.changed = self._ticks + ticks, self.changed + (ticks != 1)
            if ticks:
                yield held, ticks


class LiveClock(Clock):
    """It shows a frame as soon as it has it, and fills any gap before with the frame before."""

    def push(self, frame: Timed | None) -> Iterator[tuple[Timed, int]]:
        if not frame:
            return
        held, self._held = self._held, frame
        self._due = self._tick_of(frame.time, held is not None and self._due >= 0)
        gap = self._due - self._ticks
        self.changed += gap != 0 and self._due >= 0
        if gap > 0:
            yield held or frame, gap
        if gap >= 0:
            self._ticks = self._due + 1
            yield frame, 1
