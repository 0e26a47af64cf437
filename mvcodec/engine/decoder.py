"""The decode loop: coded pictures in coding order -> pictures in display order."""

from __future__ import annotations

from collections import deque
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from mvcodec.engine.display import Decoded, Display
from mvcodec.engine.scheduler import Job, Scheduler
from mvcodec.engine.timeline import gap_between
from mvcodec.errors import InputError, StreamError, log
from mvcodec.native.coding import Picture, unread
from mvcodec.native.layout import PictureType
from mvcodec.native.library import kernels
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
#: So many still fit in the cache.
_BYTES_IN_FLIGHT = 8 << 20
_B = PictureType.B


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


class _InTurn:
    """Starts each picture once its references are whole."""

    def __init__(self, scheduler: Scheduler) -> None:
        self._scheduler = scheduler
        self._jobs: deque[Job[Decoded]] = deque()

    def start(self, coded: CodedPicture, anchors: list[Job[Decoded]]) -> Job[Decoded]:
        self._jobs.append(self._scheduler.submit(partial(decode_in_turn, coded), anchors))
        return self._jobs[-1]

    def finish(self, count: int) -> Iterator[Decoded]:
        for _ in range(count):
            yield self._scheduler.wait(self._jobs.popleft())

    def cancel(self) -> None:
        self._scheduler.cancel()


class _AtOnce:
    """Lets a picture follow its references down their rows, while they are still being decoded."""

    def __init__(self, scheduler: Scheduler) -> None:
        self._scheduler, self._owner = scheduler, Owner("a decoder")
        self._tasks = TaskQueue(scheduler.threads - 1)
        self._started: deque[tuple[CodedPicture, Task, Picture, list[Picture]]] = deque()

    def start(self, coded: CodedPicture, anchors: list[Picture]) -> Picture:
        out, tasks = unread(coded.parameters.grid), self._tasks
        task = coded.task(out, anchors)
        self._started.append((coded, task, out, anchors))
        if tasks.add(task):
            self._scheduler.submit(lambda _: tasks.serve())
        return out

    def finish(self, count: int) -> Iterator[Decoded]:
        self._owner.check()
        self._tasks.finish(count)
        for _ in range(count):
            coded, task, out, anchors = self._started.popleft()
            damage = coded.outcome(task, out, anchors)
            known = tuple([Reading(each, None) for each in anchors])
            yield Decoded(coded, out, False, None, damage and _loss(coded, damage), known)
        self._owner.check()

    def cancel(self) -> None:
        self._scheduler.cancel()
        if self._owner.is_here:  # the lock may be held by a thread that a fork left behind
            self._tasks.drop()


class _Flight:
    """The pictures that have been started, and the losses among them, in coding order."""

    def __init__(self, first: CodedPicture, threads: int, conceal: bool, stored: bool) -> None:
        scheduler, at_once = Scheduler(threads), first.overlaps and not conceal
        self._readers: Any = _AtOnce(scheduler) if at_once else _InTurn(scheduler)
        self._anchors: dict[int, Any] = {}
        #: None stands for a picture.
        self._queue: list[Loss | None] = []
        self._most = min(8 * (scheduler.threads - 1), _MOST_IN_FLIGHT)
        if at_once and stored:
            small = _BYTES_IN_FLIGHT // first.info.size.frame_bytes
            self._most = max(self._most, min(small, _MOST_IN_FLIGHT))
        #: Python is much slower once C has had the cache, so it deals with this many at a time.
        self.burst = 1 + self._most // 3 if at_once else 1

    def add(self, link: Linked | Loss) -> bool:
        """Returns whether it is full."""
        if isinstance(link, Loss):
            self._queue.append(link)
        else:
            coded, number, numbers = link
            anchors = self._anchors
            started = self._readers.start(coded, [anchors[each] for each in numbers])
            self._queue.append(None)
            if coded.type != _B:
                anchors[number] = started
                if len(anchors) > 2:
                    del anchors[min(anchors)]
        return len(self._queue) > self._most

    def finish(self, count: int | None = None) -> Iterator[Decoded | Loss]:
        """The oldest `count`, or all."""
        oldest = self._queue[:count]
        del self._queue[:count]
        pictures = self._readers.finish(oldest.count(None))
        for loss in oldest:
            yield loss or next(pictures)
        yield from pictures

    def cancel(self) -> None:
        self._readers.cancel()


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
    links: Iterator[Linked | Loss], threads: int, conceal: bool, stored: bool
) -> Generator[Decoded | Loss, None, None]:
    kernels()
    while isinstance(link := next(links, None), Loss):
        yield link
    if not link:
        return
    flight = _Flight(link.coded, threads, conceal, stored)
    try:
        rest = chain([link], links)
        while True:
            try:
                is_full = any(map(flight.add, rest))
            except InputError:  # the sound pictures before it go first
                yield from flight.finish()
                raise
            yield from flight.finish(flight.burst if is_full else None)
            if not is_full:
                return
    finally:
        flight.cancel()


def decode_pictures(
    pictures: Iterable[CodedPicture | Loss],
    threads: int,
    conceal: bool = False,
    stored: bool = False,
) -> Iterator[Decoded]:
    """Yields the frames before any damage, and then raises; unless it is to `conceal`.

    Then what is lost of a picture is taken from its reference, and a lost picture is a repeat.
    A feature that is not supported is never concealed. What is `stored` may be read further ahead.
    """
    with (
        closing(linked(pictures, conceal)) as links,
        closing(_in_coding_order(links, threads, conceal, stored)) as coding_order,
    ):
        yield from Display(coding_order, conceal)


def decode_records(pictures: Iterable[CodedPicture | Loss], conceal: bool) -> Iterator[Decoded]:
    """As `decode_pictures`, but only their macroblocks' records. That is too quick for threads."""
    with closing(linked(pictures, conceal)) as links:
        yield from Display(_records(links, conceal), conceal)
