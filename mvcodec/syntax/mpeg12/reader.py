"""Finds the pictures of an elementary stream and parses the headers that govern them."""

import re
from collections.abc import Iterable, Iterator
from fractions import Fraction

from mvcodec.errors import StreamError, UnsupportedError
from mvcodec.native.coding import Parameters
from mvcodec.native.layout import Format
from mvcodec.syntax.label import Label, find_label
from mvcodec.syntax.mpeg12 import extensions, headers
from mvcodec.syntax.pictures import CodedPicture, Loss
from mvcodec.syntax.units import Unit, split_units, user_data_in
from mvcodec.video import Size, VideoInfo
from mvcodec.video.tags import UNTAGGED

#: The start codes that end a picture. Its slices and user data stay in one piece with it.
_CUT = re.compile(rb"\x00\x00\x01[\x00\xb3\xb7\xb8]")
_SLICE = re.compile(rb"\x00\x00\x01[\x01-\xaf]")
_MOST_KNOWN = 64
_RATIO = re.compile(r"[1-9]\d{0,11}(/[1-9]\d{0,11})?")


class _Sequence:
    """The headers in force."""

    def __init__(self, unit: Unit, label: Label) -> None:
        header, found = (
            headers.SequenceHeader.parse(unit.payload),
            extensions.extensions_in(unit.payload),
        )
        self.label = find_label(user_data_in(unit.payload)) or label
        self.closed = False
        self._matrices = header.matrices
        self._known: dict[object, tuple[Parameters, tuple[bytes, ...]]] = {}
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
            if not extension.progressive_sequence:  # each field has whole macroblocks
                self._coded_size = Size(size.width, -(-size.height // 32) * 32)
            shown = size
            if extensions.DISPLAY in found:
                shown, colour = extensions.DisplayExtension.parse(found[extensions.DISPLAY])
            shape = Fraction(*(shown if shown.supported else size))
            aspect = extensions.DISPLAY_ASPECTS.get(header.pel_aspect_ratio, shape) / shape
            fps *= extension.rate_factor
        self._has_repeats = bool(_RATIO.fullmatch(self.label.get("fps", "")))
        self._info = VideoInfo(
            *size, Fraction(self.label["fps"]) if self._has_repeats else fps, aspect, colour=colour
        )

    def _parsed(self, lead: bytes) -> tuple[Parameters, tuple[bytes, ...]]:
        """With the user data. Most pictures differ from an earlier one only in their times."""
        timeless = lead[4:], int.from_bytes(lead[:4], "big") & 0x380007, self._matrices
        if timeless not in self._known or self._known[timeless][0].matrices != self._matrices:
            self._known = self._known if len(self._known) < _MOST_KNOWN else {}
            self._known[timeless] = self._parameters(lead), user_data_in(lead)
        return self._known[timeless]

    def _parameters(self, lead: bytes) -> Parameters:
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
            return parameters
        if extensions.PICTURE_CODING not in found:
            raise StreamError("a picture lacks its coding extension")
        return extensions.with_picture_coding(found[extensions.PICTURE_CODING], parameters)

    def picture(self, unit: Unit, offset: int) -> CodedPicture | None:
        """None for one that is marked as a repeat."""
        first_slice = _SLICE.search(unit.payload)
        start = first_slice.start() if first_slice else len(unit.payload)
        parameters, user_data = self._parsed(unit.payload[:start])
        if self._has_repeats and headers.REPEAT_MARK in user_data:
            return None
        return CodedPicture(
            self._info,
            self.label,
            parameters,
            data=unit.payload[start:],
            data_offset=unit.offset + 4 + start,
            offset=offset,
            user_data=user_data,
            closed=self.closed,
        )


def read_pictures(chunks: Iterable[bytes]) -> Iterator[CodedPicture | Loss]:
    """Yields the pictures in coding order, from the first sequence header on."""
    sequence: _Sequence | None = None
    offset = 0
    for unit in split_units(chunks, _CUT):
        try:
            if unit.code == headers.SEQUENCE_HEADER:
                sequence = _Sequence(unit, sequence.label if sequence else {})
            elif sequence and unit.code == headers.GROUP:
                sequence.closed = headers.GroupHeader.parse(unit.payload).closed_gop
            elif (
                sequence
                and unit.code == headers.PICTURE
                and (coded := sequence.picture(unit, offset))
            ):
                yield coded
                offset = unit.offset + 4 + len(unit.payload)
            if sequence and unit.code != headers.PICTURE and _SLICE.search(unit.payload):
                yield Loss("a picture has lost its header", unit.offset, 1)
        except StreamError as error:
            yield Loss.of(error, unit.offset, int(unit.code == headers.PICTURE))
