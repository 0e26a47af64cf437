"""The decode loop: coded pictures in coding order -> pictures in display order."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from mvcodec.engine.display import Decoded, Display
from mvcodec.engine.scheduler import Scheduler
from mvcodec.engine.timeline import gap_between
from mvcodec.errors import InputError, StreamError, log
from mvcodec.native.coding import Picture, unread
from mvcodec.native.layout import PictureType
from mvcodec.native.tasks import Damage, Task, TaskQueue
from mvcodec.syntax.pictures import CodedPicture, Loss, Reading
from mvcodec.video import Frame
from mvcodec.video.forks import Owner

__all__ = [
    "Decoded",
    "Linked",
    "decode_in_turn",
    "decode_pictures",
    "decode_records",
    "linked",
    "read_records",
]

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


def decode_in_turn(coded: CodedPicture, anchors: list[Decoded]) -> Decoded:
    """Conceals damage. The `anchors` are as in `Linked`."""
    needed = coded.type - PictureType.I
    try:
        decoded, damage = _read(coded, anchors[:needed])
    except StreamError as error:
        raise type(error)(f"byte {coded.offset}: {error}") from None
    if not damage:
        return decoded
    backdrop = anchors[0].picture.planes if anchors else _grey(coded.parameters.grid)
    return _read(coded, anchors[:needed], backdrop)[0]._replace(damage=_loss(coded, damage))


class Linked(NamedTuple):
    """A picture whose references the stream holds. Such pictures are numbered in coding order."""

    coded: CodedPicture
    number: int
    #: Its references; or of an I picture, the anchor before, if that is to conceal its damage.
    anchors: tuple[int, ...]


def _resized(first: CodedPicture, coded: CodedPicture) -> Loss | None:
    """A damaged header changes the size too, but then its picture does not decode."""
    if (coded.info.size, coded.parameters.size) == (first.info.size, first.parameters.size):
        return None
    meant = coded.parameters.type == PictureType.I and not coded.read([]).damage
    cause = f"the size changes from {first.info.size} to {coded.info.size}"
    return Loss(cause, coded.offset, 1, unsupported=meant)


def linked(
    pictures: Iterable[CodedPicture | Loss], conceal: bool
) -> Generator[Linked | Loss, None, None]:
    """Finds each picture's references, and leaves it out if the stream lacks them."""
    anchors: tuple[int, ...] = ()
    first, number, dropped = None, 0, 0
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
            needed = coded.type - 1
            two_way = needed == 2
            if two_way and before_loss and gap_between(before_loss, coded) == 0:
                anchors = anchors[-1:] * 2  # it stands in for the lost one
            inputs = anchors if two_way else anchors[-1:] if needed or conceal else ()
            if two_way and coded.closed and len(inputs) == 1:
                inputs *= 2  # it predicts backward only
            if len(inputs) < needed:
                dropped += 1
                continue
            first, before_loss = first or coded, None
            if not two_way:
                anchors, latest = (*anchors[-1:], number), coded
            yield Linked(coded, number, inputs)
            number += 1
    finally:
        if dropped:
            log.warning(f"left out {dropped} pictures that predict from before the stream's start")


class _Started(NamedTuple):
    #: Waits for it. Pictures are finished in the order in which they were started.
    finish: Callable[[], Decoded]
    #: What the pictures that predict from it take.
    anchor: Any


class _Readers:
    """The threads that decode a stream."""

    def __init__(self, threads: int, conceal: bool) -> None:
        self._scheduler, self._conceal = Scheduler(threads), conceal
        self.helpers = self._scheduler.threads - 1
        self._tasks, self._owner = TaskQueue(self.helpers), Owner("an encoder or decoder")

    def start(self, coded: CodedPicture, anchors: list[Any]) -> _Started:
        if self._conceal or not coded.overlaps:
            job = self._scheduler.submit(partial(decode_in_turn, coded), anchors)
            return _Started(partial(self._scheduler.wait, job), job)
        # It follows its references down their rows, while they are still being decoded.
        self._owner.check()
        out = unread(coded.parameters.grid)
        task, tasks = coded.task(out, anchors), self._tasks
        if tasks.add(task):
            self._scheduler.submit(lambda _: tasks.serve())
        return _Started(partial(self._finish, coded, task, out, anchors), out)

    def _finish(
        self, coded: CodedPicture, task: Task, out: Picture, references: list[Picture]
    ) -> Decoded:
        self._owner.check()
        self._tasks.finish_oldest()
        damage = _loss(coded, coded.outcome(task, out, references))
        known = tuple([Reading(each, None) for each in references])
        return Decoded(coded, out, damage=damage, references=known)

    def cancel(self) -> None:
        self._scheduler.cancel()
        if self._owner.is_here:  # the lock may be held by a thread that a fork left behind
            self._tasks.drop()


def _started(
    pictures: Iterable[CodedPicture | Loss], readers: _Readers, conceal: bool
) -> Generator[_Started | Loss, None, None]:
    anchors: dict[int, Any] = {}
    with closing(linked(pictures, conceal)) as links:
        for link in links:
            if isinstance(link, Loss):
                yield link
                continue
            started = readers.start(link.coded, [anchors[number] for number in link.anchors])
            if link.coded.type != PictureType.B:
                anchors = dict([*list(anchors.items())[-1:], (link.number, started.anchor)])
            yield started


def read_records(coded: CodedPicture, later: Picture | None, conceal: bool) -> Decoded:
    """Without pixels. `later` is the last anchor before it in the stream."""
    records = None
    references: tuple[Reading, ...] = ()
    if later and coded.type == PictureType.B:
        records, references = later.macroblocks, (Reading(later, None),)
    picture, damage, _ = coded.read_records(records)
    if not damage:
        return Decoded(coded, picture, references=references)
    picture = coded.read_records(records, conceal).picture
    return Decoded(coded, picture, damage=_loss(coded, damage), references=references)


def _records(links: Iterable[Linked | Loss], conceal: bool) -> Iterator[Decoded | Loss]:
    later = None
    for link in links:
        if isinstance(link, Loss):
            yield link
            continue
        yield (decoded := read_records(link.coded, later, conceal))
        if not decoded.references:
            later = decoded.picture


def _in_coding_order(
    pictures: Iterable[CodedPicture | Loss], threads: int, conceal: bool
) -> Generator[Decoded | Loss, None, None]:
    readers = _Readers(threads, conceal)
    in_flight: deque[_Started | Loss] = deque()

    def finished(keep: int) -> Iterator[Decoded | Loss]:
        while len(in_flight) > keep:
            oldest = in_flight.popleft()
            yield oldest if isinstance(oldest, Loss) else oldest.finish()

    started, most = _started(pictures, readers, conceal), min(8 * readers.helpers, _MOST_IN_FLIGHT)
    try:
        while True:
            try:
                in_flight.append(next(started))
            except (StopIteration, InputError) as end:  # the sound pictures before it go first
                yield from finished(0)
                if isinstance(end, InputError):
                    raise
                return
            yield from finished(most)
    finally:
        readers.cancel()
        started.close()


def decode_pictures(
    pictures: Iterable[CodedPicture | Loss], threads: int, conceal: bool = False
) -> Iterator[Decoded]:
    """Yields the frames before any damage, and then raises; unless it is to `conceal`.

    Then what is lost of a picture is taken from its reference, and a lost picture is a repeat.
    A feature that is not supported is never concealed.
    """
    with closing(_in_coding_order(pictures, threads, conceal)) as coding_order:
        yield from Display(coding_order, conceal)


def decode_records(pictures: Iterable[CodedPicture | Loss], conceal: bool) -> Iterator[Decoded]:
    """As `decode_pictures`, but only their macroblocks' records. That is too quick for threads."""
    with closing(linked(pictures, conceal)) as links:
        yield from Display(_records(links, conceal), conceal)
