"""The decode loop: coded pictures in coding order -> pictures in display order."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

from mvcodec.engine.scheduler import Job, Scheduler
from mvcodec.errors import StreamError, log
from mvcodec.native.coding import Damage, Picture, read_macroblocks
from mvcodec.native.layout import PictureType
from mvcodec.native.library import kernels
from mvcodec.syntax.pictures import CodedPicture, Loss
from mvcodec.video import Frame

if TYPE_CHECKING:
    from mvcodec.engine.sprite.decoder import ShotState


@dataclass(frozen=True)
class Decoded:
    coded: CodedPicture
    picture: Picture
    #: Whether it only shows the picture before once more.
    repeat: bool = False
    shot_state: ShotState | None = None

    @property
    def frame(self) -> Frame:
        return self.picture.planes.cropped(self.coded.info.size)


def _read(coded: CodedPicture, references: list[Decoded]) -> tuple[Decoded, Damage | None]:
    if coded.sprite:
        from mvcodec.engine.sprite.decoder import decode_frame

        state = references[0].shot_state if references else None
        picture, damage, state = decode_frame(coded, state)
        return Decoded(coded, picture, shot_state=state), damage
    pictures = [reference.picture for reference in references]
    picture, damage = read_macroblocks(coded.parameters, coded.data, pictures)
    return Decoded(coded, picture), damage


def _decode(number: int, coded: CodedPicture, references: list[Decoded]) -> Decoded:
    try:
        decoded, damage = _read(coded, references)
    except StreamError as error:
        raise StreamError(f"picture {number}, byte {coded.offset}: {error}") from None
    if damage:
        raise StreamError(
            f"picture {number}, byte {coded.data_offset + damage.byte}: "
            f"{damage.cause} at macroblock {damage.macroblock}"
        )
    for plane in decoded.picture.planes:
        plane.flags.writeable = False  # later pictures are predicted from it
    return decoded


def _submit(
    pictures: Iterable[CodedPicture | Loss], scheduler: Scheduler
) -> Iterator[Job[Decoded]]:
    """Starts a job for each picture whose references the stream holds."""
    anchors: deque[Job[Decoded]] = deque(maxlen=2)
    size, dropped, lost = None, 0, None
    for number, coded in enumerate(pictures):
        if isinstance(coded, Loss):
            lost = lost or StreamError(f"picture {number}, byte {coded.offset}: {coded.cause}")
            continue
        if size not in (None, coded.info.size):
            raise StreamError(
                f"picture {number}, byte {coded.data_offset}: "
                f"the size changes from {size} to {coded.info.size}"
            )
        size, kind = coded.info.size, coded.parameters.type
        needed = 0 if coded.sprite and coded.opens_shot else kind - PictureType.I
        references = list(anchors)[-needed:] if needed else []
        if kind == PictureType.B and coded.closed and len(references) == 1:
            references *= 2  # it predicts backward only
        if len(references) < needed:
            dropped += 1
            continue
        job = scheduler.submit(
            partial(_decode, number, coded), references, urgent=kind != PictureType.B
        )
        if kind != PictureType.B:
            anchors.append(job)
        yield job
    if dropped:
        log.warning(f"left out {dropped} pictures that predict from before the stream's start")
    if lost:
        raise lost


def _in_coding_order(pictures: Iterable[CodedPicture | Loss], threads: int) -> Iterator[Decoded]:
    kernels()
    scheduler = Scheduler(threads)
    in_flight: deque[Job[Decoded]] = deque()
    jobs = _submit(pictures, scheduler)
    header_error = None
    try:
        while True:
            try:
                in_flight.append(next(jobs))
            except StopIteration:
                break
            except StreamError as error:  # raised once the sound pictures before it are out
                header_error = error
                break
            if len(in_flight) > 4 * (scheduler.threads - 1):
                yield scheduler.wait(in_flight.popleft())
        while in_flight:
            yield scheduler.wait(in_flight.popleft())
    finally:
        scheduler.cancel()
    if header_error:
        raise header_error


def decode_pictures(pictures: Iterable[CodedPicture | Loss], threads: int) -> Iterator[Decoded]:
    """Yields every picture before the first damage, and then raises."""
    held: list[Decoded] = []  # an anchor is shown after the B pictures that follow it
    try:
        for decoded in _in_coding_order(pictures, threads):
            if decoded.coded.parameters.type == PictureType.B:
                yield decoded
            else:
                yield from held
                held = [decoded] + [replace(decoded, repeat=True)] * (decoded.coded.shown - 1)
    except StreamError:
        yield from held
        raise
    yield from held
