"""The decode loop: coded pictures in coding order -> pictures in display order."""

from __future__ import annotations

from collections import deque
from collections.abc import Generator, Iterable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from mvcodec.engine.scheduler import Job, Scheduler
from mvcodec.errors import StreamError, log
from mvcodec.native.coding import Damage, Picture, unread
from mvcodec.native.layout import PictureType
from mvcodec.native.library import kernels
from mvcodec.syntax.pictures import CodedPicture, Loss, Reading
from mvcodec.video import Frame

_MOST_IN_FLIGHT = 32


class Decoded(NamedTuple):
    coded: CodedPicture
    picture: Picture
    #: Whether it only shows the picture before once more.
    repeat: bool = False
    #: See `Reading.state`.
    state: Any = None
    #: What was wrong with it, if its faults were concealed.
    damage: Loss | None = None

    @property
    def frame(self) -> Frame:
        return self.picture.planes.cropped(self.coded.info.size)

    def repeats(self, count: int) -> list[Decoded]:
        return [self._replace(repeat=True)] * count if count else []


def _read(
    coded: CodedPicture, references: list[Decoded], backdrop: Frame | None = None
) -> tuple[Decoded, Damage | None]:
    known = [Reading(each.picture, None, each.state) for each in references]
    picture, damage, state = coded.read(known, backdrop)
    return Decoded(coded, picture, state=state), damage


def _grey(grid: tuple[int, int]) -> Frame:
    return Frame(*(np.full((side * grid[0], side * grid[1]), 128, np.uint8) for side in (16, 8, 8)))


def _loss(coded: CodedPicture, damage: Damage | None) -> Loss | None:
    if not damage:
        return None
    cause = f"{damage.cause} at macroblock {damage.macroblock}"
    return Loss(cause, coded.data_offset + damage.byte, int(damage.swallowed_next))


def _decode_in_turn(coded: CodedPicture, needed: int, anchors: list[Decoded]) -> Decoded:
    """Conceals damage. The first `needed` anchors are its references; an I picture may get one."""
    try:
        decoded, damage = _read(coded, anchors[:needed])
    except StreamError as error:
        raise StreamError(f"byte {coded.offset}: {error}") from None
    if not damage:
        return decoded
    backdrop = anchors[0].picture.planes if anchors else _grey(coded.parameters.grid)
    return _read(coded, anchors[:needed], backdrop)[0]._replace(damage=_loss(coded, damage))


def _decode_at_once(coded: CodedPicture, out: Picture, references: list[Picture]) -> Decoded:
    """Follows its references down their rows, while they are still being decoded."""
    return Decoded(coded, out, damage=_loss(coded, coded.read_into(out, references)))


class _Started(NamedTuple):
    job: Job[Decoded]
    picture: Picture | None = None


def _start(
    scheduler: Scheduler, coded: CodedPicture, needed: int, anchors: list[_Started], in_turn: bool
) -> _Started:
    if in_turn:
        inputs = [anchor.job for anchor in anchors]
        return _Started(scheduler.submit(partial(_decode_in_turn, coded, needed), inputs))
    # Jobs without inputs start in order, so none waits for one that has not started. An I picture
    # may jump the queue: it waits for nothing, and takes the longest.
    out, references = unread(coded.parameters.grid), [a.picture for a in anchors if a.picture]
    job = scheduler.submit(lambda _: _decode_at_once(coded, out, references), urgent=not needed)
    return _Started(job, out)


def _submit(
    pictures: Iterable[CodedPicture | Loss], scheduler: Scheduler, conceal: bool
) -> Generator[Job[Decoded] | Loss, None, None]:
    """Starts a job for each picture whose references the stream holds."""
    anchors: deque[_Started] = deque(maxlen=2)
    first, dropped = None, 0
    try:
        for coded in pictures:
            if isinstance(coded, Loss):
                yield coded
                continue
            first, kind = first or coded, coded.type
            if (coded.info.size, coded.parameters.size) != (first.info.size, first.parameters.size):
                yield Loss(
                    f"the size changes from {first.info.size} to {coded.info.size}", coded.offset, 1
                )
                continue
            needed = kind - PictureType.I
            inputs = list(anchors)[-max(needed, 1) :] if needed or conceal else []
            if kind == PictureType.B and coded.closed and len(inputs) == 1:
                inputs *= 2  # it predicts backward only
            if len(inputs) < needed:
                dropped += 1
                continue
            started = _start(scheduler, coded, needed, inputs, conceal or not first.overlaps)
            if kind != PictureType.B:
                anchors.append(started)
            yield started.job
    finally:
        if dropped:
            log.warning(f"left out {dropped} pictures that predict from before the stream's start")


def _in_coding_order(
    pictures: Iterable[CodedPicture | Loss], threads: int, conceal: bool
) -> Generator[Decoded | Loss, None, None]:
    kernels()
    scheduler = Scheduler(threads)
    in_flight: deque[Job[Decoded] | Loss] = deque()

    def finished(keep: int) -> Iterator[Decoded | Loss]:
        while len(in_flight) > keep:
            oldest = in_flight.popleft()
            yield oldest if isinstance(oldest, Loss) else scheduler.wait(oldest)

    jobs = _submit(pictures, scheduler, conceal)
    try:
        while True:
            try:
                in_flight.append(next(jobs))
            except (StopIteration, StreamError) as end:  # the sound pictures before it go first
                yield from finished(0)
                if isinstance(end, StreamError):
                    raise
                return
            yield from finished(min(8 * (scheduler.threads - 1), _MOST_IN_FLIGHT))
    finally:
        scheduler.cancel()
        jobs.close()


def decode_pictures(
    pictures: Iterable[CodedPicture | Loss], threads: int, conceal: bool = False
) -> Iterator[Decoded]:
    """Yields every picture that damage has not touched, and then raises; unless it is to `conceal`.

    Then what is lost of a picture is taken from its reference, and a lost picture is a repeat.
    """
    held: list[Decoded] = []  # an anchor is shown after the B pictures that follow it
    first_fault, faults, unshown, stopped = None, 0, 0, False
    coding_order = _in_coding_order(pictures, threads, conceal)
    try:
        for number, found in enumerate(coding_order):
            if loss := (found if isinstance(found, Loss) else found.damage):
                first_fault = first_fault or loss.error(number)
                faults, unshown = faults + 1, unshown + conceal * loss.frames
                if stopped := not (conceal or loss.contained):
                    break
            if isinstance(found, Loss):
                if held:
                    held, unshown = held + held[0].repeats(unshown), 0
            elif found.coded.parameters.type == PictureType.B:
                yield found
            else:
                yield from held
                held, unshown = [found, *found.repeats(found.coded.shown - 1 + unshown)], 0
        yield from held
    except StreamError:
        yield from held
        raise
    except GeneratorExit:  # the caller wants no more, but may already have had a damaged frame
        if first_fault and not stopped:
            log.warning(f"went on past damage in {faults} places, the first in {first_fault}")
        raise
    finally:
        coding_order.close()
    if first_fault and not (conceal and held):
        raise first_fault
    if faults:
        log.warning(f"concealed damage in {faults} places, the first in {first_fault}")
