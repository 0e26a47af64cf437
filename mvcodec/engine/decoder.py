"""The decode loop: coded pictures in coding order -> pictures in display order."""

from __future__ import annotations

from collections import deque
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from functools import partial
from typing import NamedTuple

import numpy as np

from mvcodec.engine.display import Decoded, Display
from mvcodec.engine.scheduler import Job, Scheduler
from mvcodec.engine.timeline import gap_between
from mvcodec.errors import StreamError, log
from mvcodec.native.coding import Damage, Picture, unread
from mvcodec.native.layout import PictureType
from mvcodec.native.library import kernels
from mvcodec.syntax.pictures import CodedPicture, Loss, Reading
from mvcodec.video import Frame

__all__ = ["Decoded", "decode_pictures"]

_MOST_IN_FLIGHT = 32


def _read(
    coded: CodedPicture, references: list[Decoded], backdrop: Frame | None = None
) -> tuple[Decoded, Damage | None]:
    known = tuple(Reading(each.picture, None, each.state) for each in references)
    picture, damage, state = coded.read(known, backdrop)
    return Decoded(coded, picture, state=state, references=known), damage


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
        raise type(error)(f"byte {coded.offset}: {error}") from None
    if not damage:
        return decoded
    backdrop = anchors[0].picture.planes if anchors else _grey(coded.parameters.grid)
    return _read(coded, anchors[:needed], backdrop)[0]._replace(damage=_loss(coded, damage))


def _decode_at_once(coded: CodedPicture, out: Picture, references: list[Picture]) -> Decoded:
    """Follows its references down their rows, while they are still being decoded."""
    damage = _loss(coded, coded.read_into(out, references))
    known = tuple([Reading(each, None) for each in references])
    return Decoded(coded, out, damage=damage, references=known)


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


def _resized(first: CodedPicture, coded: CodedPicture) -> Loss | None:
    """A damaged header changes the size too, but then its picture does not decode."""
    if (coded.info.size, coded.parameters.size) == (first.info.size, first.parameters.size):
        return None
    meant = coded.parameters.type == PictureType.I and not coded.read([]).damage
    cause = f"the size changes from {first.info.size} to {coded.info.size}"
    return Loss(cause, coded.offset, 1, unsupported=meant)


def _submit(
    pictures: Iterable[CodedPicture | Loss], scheduler: Scheduler, conceal: bool
) -> Generator[Job[Decoded] | Loss, None, None]:
    """Starts a job for each picture whose references the stream holds."""
    anchors: deque[_Started] = deque(maxlen=2)
    first, dropped = None, 0
    latest = before_loss = None  # the last anchor; the same, if pictures were lost since
    try:
        for coded in pictures:
            if isinstance(coded, Loss):
                before_loss = latest
                yield coded
                continue
            if first and (loss := _resized(first, coded)):
                yield loss
                continue
            kind = coded.type
            if kind == PictureType.B and before_loss and gap_between(before_loss, coded) == 0:
                anchors.append(anchors[-1])  # it stands in for the lost one
            needed = kind - PictureType.I
            inputs = list(anchors)[-max(needed, 1) :] if needed or conceal else []
            if kind == PictureType.B and coded.closed and len(inputs) == 1:
                inputs *= 2  # it predicts backward only
            if len(inputs) < needed:
                dropped += 1
                continue
            first, before_loss = first or coded, None
            started = _start(scheduler, coded, needed, inputs, conceal or not first.overlaps)
            if kind != PictureType.B:
                anchors.append(started)
                latest = coded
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
    """Yields the frames before any damage, and then raises; unless it is to `conceal`.

    Then what is lost of a picture is taken from its reference, and a lost picture is a repeat.
    A feature that is not supported is never concealed.
    """
    with closing(_in_coding_order(pictures, threads, conceal)) as coding_order:
        yield from Display(coding_order, conceal)
