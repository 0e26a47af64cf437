"""Puts decoded pictures in display order, and keeps each at its own time when others are lost."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

from mvcodec.engine.timeline import Timeline, gap_between, is_borne_out, is_numbered, precedes
from mvcodec.errors import StreamError, log, muted
from mvcodec.native.coding import Picture
from mvcodec.native.layout import PictureType
from mvcodec.native.trace import Trace
from mvcodec.syntax.pictures import CodedPicture, Loss, Reading
from mvcodec.video import Frame

#: How many of the following pictures are asked whether a gap is real.
_WITNESSES = 8
#: Beside damage, a gap of up to so many frames needs only that none of them contradicts it.
_SHORT_GAP = 4
#: The gap that damage leaves shows before the anchor that is held, a damaged one, or the next.
_WARY_ANCHORS = 3
_I, _B = PictureType.I, PictureType.B


class Decoded(NamedTuple):
    coded: CodedPicture
    picture: Picture
    #: Whether it only shows the picture before once more.
    repeat: bool = False
    #: See `Reading.state`.
    state: Any = None
    #: What was wrong with it, if its faults were concealed.
    damage: Loss | None = None
    #: What it was predicted from.
    references: tuple[Reading, ...] = ()

    @property
    def frame(self) -> Frame:
        info = self.coded.info
        return self.picture.planes.cropped(info.size).tagged(info.colour)

    def trace(self) -> Trace:
        """Reads it once more, to see its prediction and coefficients."""
        planes = self.picture.planes
        trace = Trace.of(planes)
        if not self.repeat:
            with muted():
                self.coded.traced(trace).read(self.references, planes if self.damage else None)
        return trace

    def repeats(self, count: int) -> list[Decoded]:
        return [self._replace(repeat=True)] * count if count else []


class _Queue:
    """Pictures in coding order, read ahead only on request. An error waits for its turn."""

    def __init__(self, pictures: Iterator[Decoded | Loss]) -> None:
        self._pictures = self._ending_in_error(pictures)
        self._ahead: deque[Decoded | Loss] = deque()
        self.error: StreamError | None = None
        #: Of the one at the front.
        self.number = 0

    def _ending_in_error(self, pictures: Iterator[Decoded | Loss]) -> Iterator[Decoded | Loss]:
        try:
            yield from pictures
        except StreamError as error:
            self.error = error

    def __iter__(self) -> Iterator[Decoded | Loss]:
        """Each stays at the front until the next is asked for."""
        while True:
            if not self._ahead:
                if (found := next(self._pictures, None)) is None:
                    return
                self._ahead.append(found)
            yield self._ahead[0]
            self._ahead.popleft()
            self.number += 1

    def upcoming(self) -> list[Decoded]:
        self._ahead.extend(islice(self._pictures, _WITNESSES + 1 - len(self._ahead)))
        return [each for each in self._ahead if isinstance(each, Decoded)]


class Display:
    """Iterates over the frames. To `conceal` is to repeat a frame for each that is lost."""

    def __init__(self, pictures: Iterator[Decoded | Loss], conceal: bool) -> None:
        self._queue, self._conceal, self._timeline = _Queue(pictures), conceal, Timeline()
        #: An anchor is shown after the B pictures that follow it.
        self._held: Decoded | None = None
        self._last: Decoded | None = None
        self._reordered = False
        #: Why pictures may be missing, where that is not certain.
        self._doubt: str | None = None
        #: Frames that are known to be lost and have no place yet. The gap that they leave shows
        #: within two anchors: `_overdue` are those that have waited for one.
        self._owed = self._overdue = 0
        #: Whether they go before the next frame, as no gap will show their place.
        self._due_now = False
        #: For how many more anchors a gap is put down to the last damage.
        self._wary = 0
        #: The same for a break in the container, which need not have cost anything.
        self._after_break = 0
        self._faults = 0
        self._first_fault: StreamError | None = None

    def __iter__(self) -> Iterator[Decoded]:
        try:
            for found in self._queue:
                yield from self._take(found)
            yield from self._finish()
        except GeneratorExit:  # the caller wants no more, but may already have had a damaged frame
            self._report("went on past")
            raise
        if self._first_fault and not (self._conceal and self._last):
            raise self._first_fault
        self._report("concealed")

    def _report(self, what: str) -> None:
        if self._faults:
            log.warning(f"{what} damage in {self._faults} places, the first in {self._first_fault}")
        elif self._doubt:
            log.warning(f"{self._doubt}, so pictures may be missing")

    def _is_fatal(self, loss: Loss) -> bool:
        return loss.unsupported or not (self._conceal or loss.contained)

    def _note(self, loss: Loss) -> None:
        """Raises, unless decoding goes on."""
        error = loss.error(self._queue.number)
        self._first_fault = self._first_fault or error
        if self._is_fatal(loss):
            raise error if loss.unsupported else self._first_fault
        self._faults, self._wary = self._faults + 1, _WARY_ANCHORS

    def _take(self, found: Decoded | Loss) -> Iterator[Decoded]:
        loss = found if isinstance(found, Loss) else found.damage
        if isinstance(found, Decoded) and found.coded.at_break:
            self._after_break = _WARY_ANCHORS + 1  # it is told of up to a picture early
            self._doubt = self._doubt or f"its container lost data near byte {found.coded.offset}"
        if loss:
            if self._is_fatal(loss) and self._held_is_next(found):
                yield from self._release()
            self._note(loss)
        if isinstance(found, Decoded) and found.coded.parameters.type == _B:
            yield from self._take_b(found)
        elif isinstance(found, Decoded):
            yield from self._release()
            # A group's pictures are numbered afresh, which hides a loss at the end of the last.
            timed = self._timeline.steps and self._timeline.is_regular(found.coded)
            self._held, self._due_now = found, found.coded.type == _I or not timed
        if loss and self._conceal:
            self._owed += loss.frames

    def _take_b(self, found: Decoded) -> Iterator[Decoded]:
        coded, self._reordered = found.coded, True
        # One whose group has lost its start is numbered as if it were of the group before.
        doubted = is_numbered(coded) and (self._wary or self._after_break)
        stray = doubted and self._timeline.is_regular(coded) and self._timeline.is_past(coded)
        if orphan := not stray and self._lacks_anchor(found):
            yield from self._release()
        if (stray or orphan) and not self._wary:
            self._note(Loss("the anchor before it is missing", coded.offset, 1))
            self._owed += 1
        if stray:
            self._owed += 1
        else:
            yield from self._show(found)

    def _held_is_next(self, damaged: Decoded | Loss | None) -> bool:
        """Where decoding stops: whether no B picture is still to come before the held anchor."""
        if not self._held:
            return False
        if isinstance(damaged, Decoded) and damaged.coded.parameters.type == _B:
            return self._lacks_anchor(damaged)
        if isinstance(damaged, Decoded):
            return True
        gap = self._timeline.gap_before(self._held.coded)
        return not self._reordered if gap is None else not gap

    def _later_than(self, decoded: Decoded) -> list[CodedPicture]:
        waiting = (self._held, *self._queue.upcoming())
        return [each.coded for each in waiting if each and each is not decoded]

    def _lacks_anchor(self, decoded: Decoded) -> bool:
        """Whether a B picture comes after the held anchor in time, so that its own is lost."""
        coded, held = decoded.coded, self._held
        if not (held and gap_between(held.coded, coded) is not None):
            return False
        later = [each for each in self._later_than(decoded) if each is not held.coded]
        adjoins = self._timeline.gap_before(held.coded) == gap_between(held.coded, coded) == 0
        telling = self._wary or (is_numbered(coded) and adjoins)
        return bool(telling and self._timeline.is_regular(coded) and precedes(coded, later))

    def _is_loss(self, decoded: Decoded, gap: int) -> bool:
        """Whether the gap before it is one of lost pictures."""
        coded = decoded.coded
        telling = self._wary or self._after_break or is_numbered(coded)
        if not (telling and self._timeline.is_regular(coded)):
            return False
        later = self._later_than(decoded)
        if self._wary:
            return precedes(coded, later) if gap <= _SHORT_GAP else is_borne_out(coded, later)
        after_b = self._last and self._last.coded.type == _B
        spliced = coded.type == _I and not after_b
        if spliced or not is_borne_out(coded, later):
            return False
        if self._after_break:
            return True
        # Without B pictures, an encoder that falls behind may leave numbers out.
        usual = self._reordered and self._timeline.is_usual_run((self._held or decoded).coded)
        if not usual:
            self._doubt = self._doubt or f"its times skip at byte {coded.offset}"
        return usual

    def _repeats(self, count: int) -> list[Decoded]:
        """They count against the frames that are owed."""
        if not self._last:
            return []
        self._owed = max(self._owed - max(count - self._overdue, 0), 0)
        self._overdue = max(self._overdue - count, 0)
        return self._last.repeats(count)

    def _show(self, decoded: Decoded) -> Iterator[Decoded]:
        coded, gap = decoded.coded, self._timeline.gap_before(decoded.coded)
        if gap and self._is_loss(decoded, gap):
            if not self._wary:
                self._note(Loss(f"{gap} pictures before it are missing", coded.offset, gap))
            yield from self._repeats(gap)
            gap = 0
        if self._due_now:
            yield from self._repeats(self._overdue)
        self._timeline.advance(coded, in_step=gap == 0)
        if coded.shown:
            self._last = decoded
            yield decoded
        if coded.shown > 1:
            yield from decoded.repeats(coded.shown - 1)

    def _release(self) -> Iterator[Decoded]:
        """Shows the held anchor. What is overdue then left no gap: it was no picture at all."""
        if self._held:
            yield from self._show(self._held)
            self._held, self._overdue, self._wary = None, 0, max(self._wary - 1, 0)
            self._after_break = max(self._after_break - 1, 0)
        self._owed, self._overdue, self._due_now = 0, self._overdue + self._owed, False

    def _cut_off(self) -> int:
        """At the end: how many B pictures the held anchor still waits for."""
        if not (self._held and self._timeline.is_regular(coded := self._held.coded)):
            return 0
        if is_numbered(coded):
            may_reorder = self._reordered or not self._timeline.steps
        else:
            may_reorder = self._reordered and self._timeline.is_usual_run(coded)
        return (self._timeline.gap_before(coded) or 0) if may_reorder else 0

    def _finish(self) -> Iterator[Decoded]:
        if self._queue.error:
            if self._held_is_next(None):
                yield from self._release()
            raise self._queue.error
        if missing := self._cut_off():
            outcome = "a frame is repeated for each" if self._conceal else "it is left out too"
            log.warning(f"it ends without the {missing} B pictures before its last one; {outcome}")
            if not self._conceal:
                return
            self._wary = 1
        yield from self._release()
        yield from self._repeats(self._overdue)
