"""Each picture of a stream, with its macroblocks as plain arrays."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mvcodec.engine.decoder import Decoded
from mvcodec.errors import StreamError
from mvcodec.inspection.fields import field_motion, fields_of
from mvcodec.io.files import Input, Location
from mvcodec.io.read.streams import decoded_pictures
from mvcodec.modes import find_mode, mode_names
from mvcodec.modes.base import Regions
from mvcodec.native.layout import Kind, Motion, PictureType
from mvcodec.native.trace import Trace
from mvcodec.video import Frame, VideoInfo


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
    #: Of a B picture, those of its anchors that the stream has.
    _around: tuple[Decoded, ...] = field(default=(), repr=False)

    @property
    def info(self) -> VideoInfo:
        return self._decoded.coded.info

    @property
    def format(self) -> str:
        parameters = self._decoded.coded.parameters
        return "h263" if parameters.short_header else parameters.format.name.lower()

    @property
    def mode(self) -> str | None:
        """The mode that wrote the stream; None for another encoder's."""
        return self._decoded.coded.label.get("mode")

    @property
    def frame(self) -> Frame:
        return self._decoded.frame

    @cached_property
    def _trace(self) -> Trace:
        return self._decoded.trace()

    @property
    def prediction(self) -> Frame:
        """What motion compensation gives. In an intra macroblock that is 0, in every plane."""
        return self._trace.prediction.cropped(self.info.size)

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

    def arrays(self) -> dict[str, NDArray[Any]]:
        """Each macroblock's vectors, type, quantiser and bits: see docs/inspection.md."""
        rows, columns = self.info.size.grid
        records = self._decoded.picture.macroblocks[:rows, :columns]
        if self._decoded.repeat:
            records = np.zeros_like(records)
            records["kind"], records["skipped"] = Kind.FORWARD, True
        coded = self._decoded.coded
        four = records["kind"] == Kind.FOUR
        kinds = np.where(four, np.uint8(Kind.FORWARD), records["kind"])
        used = (kinds[..., None] >> np.arange(2) & 1).astype(bool)
        pixels = records["mv"] / np.float32(4 if coded.parameters.quarter_sample else 2)
        blocks = np.where(four[..., None, None], pixels, pixels[:, :, :1])
        pixels[:, :, 0], pixels[four, 1] = blocks.mean(axis=2), 0
        vectors = pixels[:, :, :2].copy()
        reference = np.where(used, self.anchors, -1).astype(np.int32)

        fields = field_motion(records, used, coded.parameters, coded.type != PictureType.B)
        field_reference = np.where(fields.select < 0, np.int32(-1), reference[..., None])
        if (split := (fields.select >= 0).any(axis=(2, 3))).any():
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


def _between(
    pictures: list[tuple[int, Decoded]], anchors: tuple[int, int], around: tuple[Decoded, ...] = ()
) -> Iterator[PictureReport]:
    """B pictures. A repeat of one is a copy of the frame before."""
    for index, each in pictures:
        yield PictureReport(index, (index - 1, -1) if each.repeat else anchors, each, around)


def inspect(
    source: Location | bytes, *, threads: int = 0, conceal: bool = False
) -> Iterator[PictureReport]:
    """Decodes a stream, and yields a report on each picture in display order."""
    before, waiting = -1, list[tuple[int, Decoded]]()  # B pictures, until their anchor's turn
    earlier: tuple[Decoded, ...] = ()
    pictures = decoded_pictures(Input(source), threads, conceal)
    try:
        for index, decoded in enumerate(pictures):
            kind = decoded.coded.type
            if kind == PictureType.B:
                waiting.append((index, decoded))
                continue
            yield from _between(waiting, (before, index), (*earlier, decoded))
            predicted = decoded.repeat or kind == PictureType.P
            yield PictureReport(index, (before if predicted else -1, -1), decoded)
            before, earlier, waiting = index, (decoded,), []
    except StreamError:
        yield from _between(waiting, (before, -1))
        raise
    else:
        yield from _between(waiting, (before, -1))
    finally:
        pictures.close()
