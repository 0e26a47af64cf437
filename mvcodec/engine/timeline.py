"""What the times in pictures' headers tell of missing frames, and how far they can be believed.

Sound streams have wrong times, splices and variable rates too. So a gap counts only where the
times before it were regular, and those after it bear it out.
"""

from __future__ import annotations

from collections.abc import Sequence

from mvcodec.native.layout import Format, PictureType
from mvcodec.syntax.pictures import CodedPicture

#: In frame periods: the rounding of a stream's clock, and the most that is taken for a loss.
_JITTER, _LONGEST_GAP = 0.1, 120
#: Numbered pictures may have one irregular step in so many.
_STEPS_PER_SLIP = 16
_B, _NUMBERED = PictureType.B, (Format.MPEG1, Format.MPEG2)


def is_numbered(coded: CodedPicture) -> bool:
    """Whether its time comes from a count of pictures. A clock may skip in a sound stream."""
    return coded.parameters.format in _NUMBERED


def gap_between(earlier: CodedPicture, later: CodedPicture) -> int | None:
    """The whole frames that fit between two pictures; None where their times make no sense."""
    if earlier.time is None or later.time is None:
        return None
    step = later.time - earlier.time
    if abs(step - 1) < _JITTER or abs(step - earlier.shown) < _JITTER:
        return 0
    if step < 1:
        return None
    room = step - max(earlier.shown, 1)
    frames = round(room)
    return frames if 0 < frames <= _LONGEST_GAP and abs(room - frames) < _JITTER else None


def precedes(coded: CodedPicture, others: Sequence[CodedPicture]) -> bool:
    """Whether, by their times, it is shown before all of the others."""
    time = coded.time
    return time is not None and all(each.time is not None and each.time > time for each in others)


def is_borne_out(coded: CodedPicture, later: Sequence[CodedPicture]) -> bool:
    """Whether the pictures that are still to be shown go on from its time."""
    return precedes(coded, later) and any(gap_between(coded, each) == 0 for each in later)


class Timeline:
    """The times of the pictures that have been shown."""

    def __init__(self) -> None:
        self._last: CodedPicture | None = None
        self._slips, self._in_step = 0, True
        self.steps = 0
        #: The time of the last anchor; the frames since; the most from one anchor to the next.
        self._anchor: float | None = None
        self._run = self._longest_run = 0

    def is_regular(self, coded: CodedPicture) -> bool:
        """Whether a gap before this picture would mean anything."""
        allowed = self.steps // _STEPS_PER_SLIP if is_numbered(coded) else 0
        return coded.time is not None and self._in_step and self._slips <= allowed

    def gap_before(self, coded: CodedPicture) -> int | None:
        return gap_between(self._last, coded) if self._last else 0

    def is_past(self, coded: CodedPicture) -> bool:
        """Whether a later picture has been shown."""
        return bool(self._last and precedes(coded, [self._last]))

    def is_usual_run(self, anchor: CodedPicture) -> bool:
        """Lost pictures leave the anchors as far apart as ever; a wrong time seldom does."""
        if anchor.time is None or self._anchor is None or not self._longest_run:
            return True
        return anchor.time - self._anchor < self._longest_run + _JITTER

    def advance(self, coded: CodedPicture, *, in_step: bool) -> None:
        self.steps += bool(self._last)
        self._slips += not in_step
        self._last, self._in_step = coded, in_step
        if coded.type != _B:
            self._longest_run = max(self._longest_run, self._run * (self._anchor is not None))
            self._anchor, self._run = coded.time, 0
        self._run += coded.shown
