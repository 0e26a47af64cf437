"""A stream's vectors alone, as quickly as they can be had.

A small picture's macroblocks take less time than the decoder spends in Python on its place in the
stream. So sound MPEG-4, in which that place is plain, is read many VOPs to a call. At the first
thing out of the ordinary `inspect` takes over, and so the two never differ.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Generator, Iterator
from contextlib import closing, suppress
from itertools import chain, islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mvcodec.engine.scheduler import Job, Scheduler
from mvcodec.errors import StreamError
from mvcodec.inspection.pictures import inspect
from mvcodec.io.files import Input, Location, is_pipe, path_of
from mvcodec.io.read.finding import find_track
from mvcodec.io.read.streams import check_threads
from mvcodec.io.read.track import Track
from mvcodec.native import records
from mvcodec.native.coding import Parameters
from mvcodec.native.layout import PictureType
from mvcodec.sprite import MAGIC as SPRITE_MAGIC
from mvcodec.syntax.formats import syntax_of
from mvcodec.syntax.mpeg4.headers import VOP
from mvcodec.syntax.mpeg4.reader import Layer, read_units
from mvcodec.video.forks import Owner

_BATCH_MACROBLOCKS, _LONGEST_RUN = 1 << 15, 64
_I, _B = PictureType.I, PictureType.B

#: VOPs in coding order, from an anchor on.
_Batch = list[tuple[Parameters, bytes]]


class Vectors(NamedTuple):
    """Of one frame. The arrays are `vectors` and `type` of `PictureReport.arrays`."""

    frame: int
    type: str
    anchors: tuple[int, int]
    vectors: records.Shifts
    macroblock_types: NDArray[np.uint8]


class _UnusualError(StreamError):
    """It needs the decoder's judgement."""


def _batches(track: Track) -> Iterator[_Batch]:
    layer, batch, size, enough = Layer(track.fourcc), _Batch(), None, 0
    anchors = run = 0
    times: deque[int] = deque(maxlen=_LONGEST_RUN)
    for unit in read_units(track.chunks):
        if unit.code != VOP:
            layer.take(unit)
        elif layer.header and (found := layer.like(unit.payload)):
            parameters = found[0].parameters
            if not size and parameters.type is _I:
                size = parameters.size
                enough = _BATCH_MACROBLOCKS // (size.grid[0] * size.grid[1]) + 1
            if parameters.type is _B:
                run += 1
            else:
                anchors, run = anchors + 1, 0
            if parameters.size != size or (run and anchors < 2) or run == _LONGEST_RUN:
                raise _UnusualError
            if len(batch) >= enough and not run:
                yield batch
                batch = []
            batch.append((parameters, unit.payload))
            times.append(found[1])
    steps = np.diff(sorted(times))
    if not batch or (steps.size and steps[-1] > 1.5 * steps.min()):  # its end may be cut off
        raise _UnusualError
    yield batch


def _read_batches(
    track: Track, threads: int
) -> Iterator[tuple[Parameters, records.Shifts, NDArray[np.uint8]]]:
    """Each VOP with its arrays, in coding order."""
    scheduler, batches = Scheduler(threads), _batches(track)
    started: deque[tuple[_Batch, Job[tuple[records.Shifts, NDArray[np.uint8]] | None]]] = deque()
    try:
        while True:
            for batch in islice(batches, 2 * scheduler.threads - 1 - len(started)):
                job = scheduler.submit(lambda _, batch=batch: records.read_vectors(batch))  # type: ignore[misc]
                started.append((batch, job))
            if not started:
                return
            batch, job = started.popleft()
            if not (arrays := scheduler.wait(job)) or track.is_broken():
                raise _UnusualError
            yield from zip([parameters for parameters, _ in batch], *arrays, strict=True)
    finally:
        scheduler.cancel()


def _of_sound_mpeg4(track: Track, threads: int) -> Iterator[Vectors]:
    """A run is given out once the next anchor has proved sound."""
    if track.midway or SPRITE_MAGIC in track.head or syntax_of(track.head) != "mpeg4":
        raise _UnusualError
    before, run = -1, list[tuple[Parameters, records.Shifts, NDArray[np.uint8]]]()
    for vop in chain(_read_batches(track, threads), [None]):
        if run and not (vop and vop[0].type is _B):
            (anchor, vectors, kinds), after = run[0], before + len(run)
            for frame in range(before + 1, after):
                yield Vectors(frame, "B", (before, after), *run[frame - before][1:])
            intra = anchor.type is _I
            yield Vectors(after, "PI"[intra], (-1 if intra else before, -1), vectors, kinds)
            before, run = after, []
        if vop:
            run.append(vop)


def _vectors(source: Location | bytes, threads: int, conceal: bool) -> Iterator[Vectors]:
    given = 0
    if isinstance(source, bytes) or (path_of(source) and not is_pipe(source)):  # it can be reread
        with suppress(StreamError), closing(Input(source)) as file, find_track(file) as track:
            for vectors in _of_sound_mpeg4(track, threads):
                yield vectors
                given += 1
            return
    with closing(inspect(source, conceal=conceal, pixels=False)) as reports:
        for each in islice(reports, given, None):
            yield Vectors(each.index, each.type, each.anchors, each.vectors, each.macroblock_types)


def read_vectors(
    source: Location | bytes, *, threads: int = 0, conceal: bool = False
) -> Generator[Vectors, None, None]:
    """Yields each frame's vectors in display order. No pixel is reconstructed."""
    check_threads(threads)
    yield from Owner("a decoder").guarded(_vectors(source, threads, conceal))
