"""Each picture of a stream, with its macroblocks as plain arrays."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mvcodec.engine.decoder import Decoded
from mvcodec.errors import MvcodecError, StreamError
from mvcodec.inspection.fields import directions, field_motion, fields_of, has_fields
from mvcodec.inspection.motion import (
    Dense,
    Descent,
    Lineage,
    dense_motion,
    starts_afresh,
    two_way_motion,
)
from mvcodec.io.files import Input, Location
from mvcodec.io.read.streams import check_threads, decoded_pictures
from mvcodec.modes import find_mode, mode_names
from mvcodec.modes.base import Regions
from mvcodec.native.coding import Macroblocks
from mvcodec.native.layout import Kind, Motion, PictureType
from mvcodec.native.records import Shifts, accumulated, blank_records, block_vectors, mean_vectors
from mvcodec.native.trace import Trace
from mvcodec.video import Frame, VideoInfo
from mvcodec.video.forks import Owner


class Residual(NamedTuple):
    """Signed planes, of a frame's shapes."""

    y: NDArray[np.int16]
    u: NDArray[np.int16]
    v: NDArray[np.int16]


@dataclass(frozen=True)
class PictureReport:
    """One picture of a stream, and how it was coded."""

    #: The frame's number, in display order.
    index: int
    #: The frames that it may predict from, in each direction; -1 for none.
    anchors: tuple[int, int]
    _decoded: Decoded = field(repr=False)
    #: Those of its anchors that the stream has.
    _around: tuple[Decoded, ...] = field(default=(), repr=False)
    #: None where no I picture precedes it.
    _descent: Descent | None = field(default=None, repr=False)
    #: Of a B picture or its repeat: its own frame, and those of its anchors.
    _times: tuple[int, int, int] = field(default=(0, 0, 0), repr=False)

    @property
    def info(self) -> VideoInfo:
        """The size, rate and colour tags of its stream."""
        return self._decoded.coded.info

    @property
    def format(self) -> str:
        """One of mpeg1, mpeg2, mpeg4 and h263."""
        parameters = self._decoded.coded.parameters
        return "h263" if parameters.short_header else parameters.format.name.lower()

    @property
    def mode(self) -> str | None:
        """The mode that wrote the stream; None for another encoder's."""
        return self._decoded.coded.label.get("mode")

    @property
    def has_pixels(self) -> bool:
        """False if it was read with `pixels=False`."""
        return self._decoded.picture.has_pixels

    @property
    def _with_pixels(self) -> Decoded:
        if not self.has_pixels:
            raise MvcodecError("this report was read with pixels=False, and has only its motion")
        return self._decoded

    @property
    def frame(self) -> Frame:
        """As it is decoded."""
        return self._with_pixels.frame

    @cached_property
    def _trace(self) -> Trace:
        return self._with_pixels.trace()

    @property
    def prediction(self) -> Frame:
        """What motion compensation gives. In an intra macroblock that is 0, in every plane."""
        return self._trace.prediction.cropped(self.info.size).tagged(self.info.colour)

    @cached_property
    def residual(self) -> Residual:
        """The frame less its prediction."""
        pairs = zip(self.frame, self.prediction, strict=True)
        return Residual(*(np.subtract(whole, part, dtype=np.int16) for whole, part in pairs))

    @property
    def levels(self) -> NDArray[np.int16]:
        """The quantised DCT, indexed [macroblock row, column, block, v, u]."""
        return self._trace.levels[: self.info.size.grid[0]]

    @property
    def coefficients(self) -> NDArray[np.int16]:
        """What the `levels` stand for: the input of the inverse DCT."""
        return self._trace.coefficients[: self.info.size.grid[0]]

    @property
    def type(self) -> str:
        """The frame that opens a sprite shot needs no other, and so counts as an I picture.

        A pair of fields has the type of its first.
        """
        coded = self._decoded.coded
        if self._decoded.repeat:
            return "P"
        return (coded.parameters.type if coded.parameters.structure else coded.type).name

    @property
    def offset(self) -> int:
        """Where in the stream its headers start."""
        return self._decoded.coded.offset

    @property
    def size(self) -> int:
        """Its bytes, with the headers that precede it."""
        return 0 if self._decoded.repeat else self._decoded.coded.size

    @property
    def segments(self) -> list[dict[str, Any]]:
        """In a sprite container, what was decided for the segments that start here."""
        return [] if self._decoded.repeat else [s.as_row() for s in self._decoded.coded.segments]

    @property
    def _records(self) -> Macroblocks:
        records = self._decoded.picture.macroblocks
        return blank_records(records.shape, conceal=True) if self._decoded.repeat else records

    @property
    def vectors(self) -> Shifts:
        """The quickest way to that of `arrays`: indexed [macroblock row, column, direction]."""
        parameters = self._decoded.coded.parameters
        if has_fields(parameters):
            return self.arrays()["vectors"]
        vectors = mean_vectors(self._records, parameters.quarter_sample)
        return vectors[: self.info.size.grid[0]]

    @property
    def macroblock_types(self) -> NDArray[np.uint8]:
        """0 intra, 1 forward, 2 backward, 3 both."""
        kinds: NDArray[np.uint8] = self._records["kind"][: self.info.size.grid[0]]
        return kinds & np.uint8(Kind.BOTH)

    @cached_property
    def _dense(self) -> Dense:
        anchors = tuple(each.coded for each in self._around)
        return dense_motion(self._decoded, anchors if self._descent else (None, *anchors))

    @property
    def motion(self) -> Shifts:
        """Each pixel's vectors, indexed [row, column, direction]."""
        vectors = self._dense.vectors
        return np.zeros_like(vectors) if self._decoded.repeat else vectors

    @property
    def keyframe(self) -> int:
        """The frame of the last I picture; or where the stream starts with B pictures, the next."""
        return self._descent.lineage.keyframe if self._descent else self._times[2]

    @cached_property
    def accumulated_motion(self) -> Shifts:
        """From each pixel, [row, column], to where it comes from in the `keyframe`."""
        if not self._descent:
            return self._dense.vectors[:, :, 1].copy()
        total = self._descent.lineage.accumulated(self._descent.depth)
        if self._decoded.coded.type != PictureType.B:
            return total.copy()
        own, before, after = self._times
        return accumulated(two_way_motion(self._dense, own - before, max(after - own, 1)), total)

    def arrays(self) -> dict[str, NDArray[Any]]:
        """Each macroblock's vectors, type, quantiser and bits: see docs/inspection.md."""
        coded, records = self._decoded.coded, self._records
        parameters, rows = coded.parameters, self.info.size.grid[0]
        vectors = mean_vectors(records, parameters.quarter_sample)[:rows]
        blocks = block_vectors(parameters, records)[0, :rows]
        records = records[:rows]
        four, kinds = records["kind"] == Kind.FOUR, self.macroblock_types
        forward, backward = self.anchors
        by_kind = np.array([[-1, -1], [forward, -1], [-1, backward], self.anchors], np.int32)
        reference = by_kind.take(kinds, axis=0)

        fields = field_motion(records, directions(records), parameters, coded.type != PictureType.B)
        field_reference = np.full(fields.select.shape, -1, np.int32)
        if has_fields(parameters):
            np.copyto(field_reference, reference[..., None], where=fields.select >= 0)
            split = (fields.select >= 0).any(axis=(2, 3))
            vectors[split] = fields.vectors[split].mean(axis=2)
            blocks[split] = vectors[split, :1]
            halves = records["motion"] == Motion.HALVES
            blocks[halves] = fields.vectors[halves, 0].repeat(2, axis=1)
            field_reference[fields.within_frame] = self.index
            reference[fields.within_frame.all(axis=3)] = self.index
        return {
            "vectors": vectors,
            "block_vectors": blocks,
            "four_vectors": four,
            "reference": reference,
            "type": kinds,
            "layer": records["layer"].copy(),
            "skipped": records["skipped"].copy(),
            "qp": records["qscale"].copy(),
            "bits": records["bits"].copy(),
            "motion": records["motion"].copy(),
            "field": fields_of(coded.parameters, records.shape),
            "field_dct": records["field_dct"].copy(),
            "field_vectors": fields.vectors,
            "field_select": fields.select,
            "field_reference": field_reference,
        }

    def regions(self) -> Regions | None:
        """The mode's own map, where the stream tells it."""
        if self.mode is None or self.mode not in mode_names():
            return None
        mode = find_mode(self.mode)
        own = mode.regions(self._decoded)
        return own if own or len(self._around) < 2 else mode.regions_between(*self._around)


class Shown(NamedTuple):
    """An anchor, where it was last shown."""

    frame: int
    decoded: Decoded


def anchor_report(
    index: int, decoded: Decoded, before: Shown | None, descent: Descent
) -> PictureReport:
    if not before or not (decoded.repeat or decoded.coded.type == PictureType.P):
        return PictureReport(index, (-1, -1), decoded, (), descent)
    return PictureReport(index, (before.frame, -1), decoded, (before.decoded,), descent)


def between_report(
    index: int,
    first_shown: int,
    decoded: Decoded,
    before: Shown | None,
    after: Shown | None,
    descent: Descent | None,
) -> PictureReport:
    """Of a B picture. A repeat of one is a copy of the frame before."""
    anchors = before.frame if before else -1, after.frame if after else -1
    around = (before.decoded,) if before else ()
    return PictureReport(
        index,
        (index - 1, -1) if decoded.repeat else anchors,
        decoded,
        (*around, after.decoded) if after else around,
        descent,
        (first_shown, *anchors),
    )


def _descent_of(index: int, decoded: Decoded, last: Descent | None) -> Descent:
    if last and decoded.repeat:
        return last
    lineage = last.lineage if last and not starts_afresh(decoded.coded) else Lineage(index, True)
    lineage.append(decoded.coded)
    return Descent(lineage, lineage.length - 1)


def _reports(pictures: Iterator[Decoded]) -> Iterator[PictureReport]:
    waiting: list[tuple[int, int, Decoded]] = []  # B pictures, until their anchor's turn
    before = descent = error = None
    try:
        for index, decoded in enumerate(pictures):
            if decoded.coded.type == PictureType.B:
                waiting.append((index, waiting[-1][1] if decoded.repeat else index, decoded))
                continue
            shown = Shown(index, decoded)
            for each in waiting:
                yield between_report(*each, before, shown, descent)
            descent = _descent_of(index, decoded, descent)
            yield anchor_report(index, decoded, before, descent)
            before, waiting = shown, []
    except StreamError as damage:
        error = damage
    for each in waiting:
        yield between_report(*each, before, None, descent)
    if error:
        raise error


def inspect(
    source: Location | bytes, *, threads: int = 0, conceal: bool = False, pixels: bool = True
) -> Generator[PictureReport, None, None]:
    """Decodes a stream, and yields a report on each picture in display order.

    Without `pixels` nothing is reconstructed, and the reports have only what the records tell.
    """
    check_threads(threads)
    with closing(decoded_pictures(Input(source), threads, conceal, pixels)) as pictures:
        yield from Owner("a decoder").guarded(_reports(pictures))
