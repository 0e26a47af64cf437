"""Interlaced MPEG-2 frames, coded as one picture or as two fields."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mvcodec.errors import log
from mvcodec.native.coding import Macroblocks, Picture
from mvcodec.native.fields import interlaced_task
from mvcodec.native.layout import Kind, PictureType, Structure
from mvcodec.native.records import blank_records
from mvcodec.native.tasks import Damage, Task
from mvcodec.native.trace import Trace
from mvcodec.syntax.mpeg12.pulldown import Held
from mvcodec.syntax.pictures import CodedPicture, Loss, Reading
from mvcodec.video import Frame


class InterlacedFrame(CodedPicture):
    """A frame picture whose macroblocks may be predicted or transformed field by field."""

    def read(self, references: Sequence[Reading], backdrop: Frame | None = None) -> Reading:
        out, conceal = Picture.blank(self.parameters.grid, backdrop), backdrop is not None
        return Reading(out, self._fill(out, [each.picture for each in references], conceal))

    def task(self, out: Picture, references: Sequence[Picture], conceal: bool = False) -> Task:
        return interlaced_task([(self.parameters, self.data)], references, out, conceal)

    def read_records(self, later: Macroblocks | None = None, conceal: bool = False) -> Reading:
        out = Picture.bare(blank_records(self.parameters.grid, conceal))
        return Reading(out, self._fill(out, [out, out], conceal))

    def _fill(self, out: Picture, references: Sequence[Picture], conceal: bool) -> Damage | None:
        return self.outcome(self.task(out, references, conceal).run(), out, references)


@dataclass(frozen=True)
class FieldPair(InterlacedFrame):
    """Two field pictures. Its own `parameters` and `data` are those of the first."""

    #: None if the stream lacks it.
    second: CodedPicture | None = None
    #: Whether the stream has had an anchor that it could predict from.
    follows_anchor: bool = False

    @classmethod
    def of(
        cls, first: CodedPicture, second: CodedPicture | None, follows_anchor: bool
    ) -> FieldPair:
        return cls(**vars(first), second=second, follows_anchor=follows_anchor)

    @property
    def size(self) -> int:
        last = self.second or self
        return last.data_offset + len(last.data) - self.offset

    @property
    def type(self) -> PictureType:
        """An I field may be followed by a P field, and that may use the anchor before."""
        return self.second.type if self.second and self.follows_anchor else self.parameters.type

    def traced(self, trace: Trace) -> FieldPair:
        second = self.second and self.second.traced(trace)
        return self.but(parameters=replace(self.parameters, trace=trace), second=second)

    def stands_alone(self) -> bool:
        """A P field after an I field seldom uses the anchor before, but only its vectors tell."""
        if self.type == self.parameters.type or not self.second:
            return self.type == PictureType.I
        picture, damage, _ = self.read_records()
        return not (damage or _own_parity_users(picture, self.second.parameters.structure))

    def task(self, out: Picture, references: Sequence[Picture], conceal: bool = False) -> Task:
        fields = [(each.parameters, each.data) for each in (self, self.second) if each]
        return interlaced_task(fields, references, out, conceal)

    def outcome(self, task: Task, out: Picture, references: Sequence[Picture]) -> Damage | None:
        damage = task.damage()
        if not (second := self.second):
            return damage or Damage("a field is missing", len(self.data), 0)
        if damage:
            skipped = task.stopped_in_second_field * (second.data_offset - self.data_offset)
            return damage._replace(byte=skipped + damage.byte)
        lacking = not references and second.type == PictureType.P
        if lacking and (count := _own_parity_users(out, second.parameters.structure)):
            log.warning(
                f"{count} macroblocks of the first frame predict from before the stream's start; "
                "they are made up from its first field, and may show until the next I picture"
            )
        return None


def _completes(first: CodedPicture, second: CodedPicture) -> bool:
    """Whether a picture is the other field of the frame that the field `first` opens."""
    one, other = first.parameters, second.parameters
    return (
        {one.structure, other.structure} == {Structure.TOP, Structure.BOTTOM}
        and (one.size, first.time) == (other.size, second.time)
        and (one.type == other.type or (one.type, other.type) == (PictureType.I, PictureType.P))
    )


def paired(pictures: Iterable[Held | Loss]) -> Iterator[Held | Loss]:
    """Joins field pictures in pairs. One that stays single is a damaged frame."""
    first: CodedPicture | None = None
    intra_size = None  # of the last I picture, from which on there are anchors to predict from
    for each in pictures:
        coded = each.coded if isinstance(each, Held) else None
        if first:
            second = coded if coded and _completes(first, coded) else None
            yield Held(FieldPair.of(first, second, intra_size == first.parameters.size), 2)
            intra_size = first.parameters.size if first.type == PictureType.I else intra_size
            first = None
            if second:
                continue
            if isinstance(each, Loss):  # of the second field: the frame itself is there
                each = each._replace(frames=0)
        if coded and coded.parameters.structure != Structure.FRAME:
            first = coded
            continue
        if coded and coded.type == PictureType.I:
            intra_size = coded.parameters.size
        yield each
    if first:
        yield Held(FieldPair.of(first, None, follows_anchor=False), 2)


def _own_parity_users(picture: Picture, field: Structure) -> int:
    """How many macroblocks of a second P field predict from the frame before."""
    bottom = int(field == Structure.BOTTOM)
    records = picture.macroblocks[bottom::2]
    only_opposite = records["field_select"] & 0b0101 == (0 if bottom else 0b0101)
    return int(np.count_nonzero((records["kind"] != Kind.INTRA) & ~only_opposite))
