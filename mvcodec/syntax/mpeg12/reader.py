"""Finds the pictures of an elementary stream and parses the headers that govern them."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import chain

from mvcodec.errors import StreamError, UnsupportedError
from mvcodec.native.coding import Parameters
from mvcodec.native.cuts import Cut
from mvcodec.native.layout import Format, Structure
from mvcodec.syntax.label import Label, find_label
from mvcodec.syntax.mpeg12 import extensions, headers
from mvcodec.syntax.mpeg12.extensions import PictureCoding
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
_MPEG1 = Format.MPEG1
_RATIO = r"[1-9]\d{0,11}(/[1-9]\d{0,11})?"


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
        self._known: dict[object, Held] = {}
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
        self._has_repeats = "fps" in self.label and bool(re.fullmatch(_RATIO, self.label["fps"]))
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

    def _alike(self, lead: bytes) -> Held:
        """Without data. Most pictures' headers differ from an earlier one's only in their times."""
        timeless = lead[4:], int.from_bytes(lead[:4], "big") & 0x380007, self._matrices
        known = self._known.get(timeless)
        if not known:
            self._known = self._known if len(self._known) < _MOST_KNOWN else {}
            known = self._known[timeless] = self._parsed(lead)
        self._matrices = known.coded.parameters.matrices
        return known

    def _parsed(self, lead: bytes) -> Held:
        coding, kind = self._coding(lead), CodedPicture
        if coding.parameters.field_modes:
            from mvcodec.syntax.mpeg12.fields import InterlacedFrame

            kind = InterlacedFrame
        first_field = None if self._progressive else coding.first_field
        coded = kind(
            *(self._infos[first_field], self.label, coding.parameters, b"", 0, 0),
            user_data=user_data_in(lead),
            first_field=first_field,
        )
        return Held(coded, coding.fields_shown(self._progressive))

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
        payload = unit.payload
        first_slice = _SLICE.search(payload)
        start = first_slice.start() if first_slice else len(payload)
        alike, fields = self._alike(payload[:start])
        if self._has_repeats and headers.REPEAT_MARK in alike.user_data:
            return None
        temporal_reference, parameters = payload[0] << 2 | payload[1] >> 6, alike.parameters
        position = order.position(temporal_reference, parameters.type, parameters.structure)
        coded = alike.but(
            data=payload[start:],
            data_offset=unit.offset + 4 + start,
            offset=offset,
            closed=self.closed,
            time=None if self._has_repeats else position,  # which counts the repeats too
        )
        return Held(coded, fields)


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


def read_pictures(chunks: Iterable[bytes]) -> Iterator[CodedPicture | Loss]:
    """Yields the frames in coding order, from the first sequence header on."""
    pictures = _pictures(chunks)
    for each in pictures:
        if isinstance(each, Loss):
            yield each
        elif each.coded.parameters.format == _MPEG1:  # which has no fields, and is not held up
            yield each.coded
        else:
            from mvcodec.syntax.mpeg12.fields import paired

            yield from at_one_rate(paired(chain([each], pictures)))
