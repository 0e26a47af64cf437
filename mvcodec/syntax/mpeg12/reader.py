"""Finds the pictures of an elementary stream and parses the headers that govern them."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction

from mvcodec.errors import StreamError, UnsupportedError
from mvcodec.native.coding import Parameters
from mvcodec.native.cuts import Cut
from mvcodec.native.layout import Format, PictureType, Structure
from mvcodec.syntax.label import Label, find_label
from mvcodec.syntax.mpeg12 import extensions, headers
from mvcodec.syntax.mpeg12.extensions import PictureCoding
from mvcodec.syntax.mpeg12.fields import FieldPair, InterlacedFrame, completes
from mvcodec.syntax.mpeg12.order import DisplayOrder
from mvcodec.syntax.mpeg12.pulldown import Held, at_one_rate
from mvcodec.syntax.pictures import CodedPicture, Loss
from mvcodec.syntax.units import Unit, split_units, user_data_in
from mvcodec.video import Size, VideoInfo
from mvcodec.video.tags import UNTAGGED

#: The start codes that end a picture. Its slices and user data stay in one piece with it.
_CUT = Cut((headers.PICTURE, headers.SEQUENCE_HEADER, headers.SEQUENCE_END, headers.GROUP))
_SLICE = re.compile(rb"\x00\x00\x01[\x01-\xaf]")
_MOST_KNOWN = 256
_RATIO = re.compile(r"[1-9]\d{0,11}(/[1-9]\d{0,11})?")


class _Sequence:
    """The headers in force."""

    def __init__(self, unit: Unit, label: Label) -> None:
        header, found = (
            headers.SequenceHeader.parse(unit.payload),
            extensions.extensions_in(unit.payload),
        )
        self.label = find_label(user_data_in(unit.payload)) or label
        self.closed, self._progressive = False, True
        self._payload = unit.payload
        self._matrices = self._first_matrices = header.matrices
        self._known: dict[object, tuple[PictureCoding, tuple[bytes, ...]]] = {}
        self._coded_size = size = header.size
        self._mpeg2 = extensions.SEQUENCE in found
        fps = (headers.PICTURE_RATES | headers.UNOFFICIAL_RATES).get(header.picture_rate)
        if fps is None:
            raise StreamError(f"invalid frame rate code {header.picture_rate}")
        aspect = headers.PIXEL_ASPECTS.get(header.pel_aspect_ratio, Fraction(1))
        colour = UNTAGGED
        if self._mpeg2:
            extension = extensions.SequenceExtension.parse(found[extensions.SEQUENCE])
            if extensions.SCALABLE in found:
                raise UnsupportedError("scalable MPEG-2 is not supported")
            self._progressive = extension.progressive_sequence
            if not self._progressive:  # each field has whole macroblocks
                self._coded_size = Size(size.width, -(-size.height // 32) * 32)
            shown = size
            if extensions.DISPLAY in found:
                shown, colour = extensions.DisplayExtension.parse(found[extensions.DISPLAY])
            shape = Fraction(*(shown if shown.supported else size))
            aspect = extensions.DISPLAY_ASPECTS.get(header.pel_aspect_ratio, shape) / shape
            fps *= extension.rate_factor
        self._has_repeats = bool(_RATIO.fullmatch(self.label.get("fps", "")))
        info = VideoInfo(
            *size, Fraction(self.label["fps"]) if self._has_repeats else fps, aspect, colour=colour
        )
        self._infos = {first: replace(info, first_field=first) for first in (None, "top", "bottom")}

    def after(self, unit: Unit) -> "_Sequence":
        """The next sequence header. Most repeat this one, and then nothing is parsed again."""
        if unit.payload != self._payload:
            return _Sequence(unit, self.label)
        self.closed, self._matrices = False, self._first_matrices
        return self

    def _parsed(self, lead: bytes) -> tuple[PictureCoding, tuple[bytes, ...]]:
        """With the user data. Most pictures differ from an earlier one only in their times."""
        timeless = lead[4:], int.from_bytes(lead[:4], "big") & 0x380007, self._matrices
        known = self._known.get(timeless)
        if not known:
            self._known = self._known if len(self._known) < _MOST_KNOWN else {}
            known = self._known[timeless] = self._coding(lead), user_data_in(lead)
        self._matrices = known[0].parameters.matrices
        return known

    def _coding(self, lead: bytes) -> PictureCoding:
        header = headers.PictureHeader.parse(lead)
        found = extensions.extensions_in(lead) if self._mpeg2 else {}
        if bits := found.get(extensions.QUANT_MATRIX):
            self._matrices = extensions.with_new_matrices(bits, self._matrices)
        parameters = Parameters(
            Format.MPEG1,
            header.type,
            self._coded_size,
            self._matrices,
            f_codes=header.f_codes,
            full_pel=header.full_pel,
        )
        if not self._mpeg2:
            return PictureCoding(parameters)
        if extensions.PICTURE_CODING not in found:
            raise StreamError("a picture lacks its coding extension")
        coding = extensions.with_picture_coding(found[extensions.PICTURE_CODING], parameters)
        if self._progressive and coding.parameters.structure != Structure.FRAME:
            raise StreamError("a field picture in a progressive sequence")
        return coding

    def picture(self, unit: Unit, offset: int, order: DisplayOrder) -> Held | None:
        """A frame or a field. None for one that is marked as a repeat."""
        first_slice = _SLICE.search(unit.payload)
        start = first_slice.start() if first_slice else len(unit.payload)
        coding, user_data = self._parsed(unit.payload[:start])
        if self._has_repeats and headers.REPEAT_MARK in user_data:
            return None
        parameters, temporal_reference = (
            coding.parameters,
            int.from_bytes(unit.payload[:2], "big") >> 6,
        )
        position = order.position(temporal_reference, parameters.type, parameters.structure)
        first_field = None if self._progressive else coding.first_field
        coded = (InterlacedFrame if parameters.field_modes else CodedPicture)(
            self._infos[first_field],
            self.label,
            parameters,
            data=unit.payload[start:],
            data_offset=unit.offset + 4 + start,
            offset=offset,
            user_data=user_data,
            closed=self.closed,
            time=None if self._has_repeats else position,  # which counts the repeats too
            first_field=first_field,
        )
        return Held(coded, coding.fields_shown(self._progressive))


def _pictures(chunks: Iterable[bytes]) -> Iterator[Held | Loss]:
    sequence: _Sequence | None = None
    offset, order, ended = 0, DisplayOrder(), False
    for unit in split_units(chunks, _CUT):
        try:
            # An end code that no new sequence follows is a stray, and may even part two fields.
            if unit.code == headers.GROUP or (ended and unit.code == headers.SEQUENCE_HEADER):
                order.start_group()
            ended = unit.code == headers.SEQUENCE_END
            if unit.code == headers.SEQUENCE_HEADER:
                sequence = sequence.after(unit) if sequence else _Sequence(unit, {})
            elif sequence and unit.code == headers.GROUP:
                sequence.closed = headers.GroupHeader.parse(unit.payload).closed_gop
            elif (
                sequence
                and unit.code == headers.PICTURE
                and (held := sequence.picture(unit, offset, order))
            ):
                yield held
                offset = unit.offset + 4 + len(unit.payload)
            if sequence and unit.code != headers.PICTURE and _SLICE.search(unit.payload):
                yield Loss("a picture has lost its header", unit.offset, 1)
        except StreamError as error:
            yield Loss.of(error, unit.offset, int(unit.code == headers.PICTURE))


def _frames(pictures: Iterable[Held | Loss]) -> Iterator[Held | Loss]:
    """Joins field pictures in pairs. One that stays single is a damaged frame."""
    first: CodedPicture | None = None
    intra_size = None  # of the last I picture, from which on there are anchors to predict from
    for each in pictures:
        coded = each.coded if isinstance(each, Held) else None
        if first:
            second = coded if coded and completes(first, coded) else None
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


def read_pictures(chunks: Iterable[bytes]) -> Iterator[CodedPicture | Loss]:
    """Yields the frames in coding order, from the first sequence header on."""
    return at_one_rate(_frames(_pictures(chunks)))
