"""Finds the pictures of an elementary stream and parses the headers that govern them."""

import re
from collections.abc import Iterable, Iterator
from fractions import Fraction

from mvcodec.errors import StreamError
from mvcodec.native.coding import Parameters
from mvcodec.native.layout import Format
from mvcodec.syntax.label import Label, find_label
from mvcodec.syntax.mpeg12 import headers
from mvcodec.syntax.pictures import CodedPicture
from mvcodec.syntax.units import Unit, split_units, user_data_in
from mvcodec.video import VideoInfo

#: The start codes that end a picture. Its slices and user data stay in one piece with it.
_CUT = re.compile(rb"\x00\x00\x01[\x00\xb3\xb7\xb8]")
_SLICE = re.compile(rb"\x00\x00\x01[\x01-\xaf]")
_SEQUENCE_EXTENSION = re.compile(rb"\x00\x00\x01\xb5[\x10-\x1f]")


def _video_info(sequence: headers.SequenceHeader) -> VideoInfo:
    fps = (headers.PICTURE_RATES | headers.UNOFFICIAL_RATES).get(sequence.picture_rate)
    if fps is None:
        raise StreamError(f"invalid frame rate code {sequence.picture_rate}")
    aspect = headers.PIXEL_ASPECTS.get(sequence.pel_aspect_ratio, Fraction(1))
    return VideoInfo(*sequence.size, fps, aspect)


class _Sequence:
    """The headers in force."""

    def __init__(self, unit: Unit, label: Label) -> None:
        if _SEQUENCE_EXTENSION.search(unit.payload):
            raise StreamError("MPEG-2 video is not supported")
        self.header = headers.SequenceHeader.parse(unit.payload)
        self.info = _video_info(self.header)
        self.label = find_label(user_data_in(unit.payload)) or label
        self.closed = False

    def picture(self, unit: Unit, offset: int) -> CodedPicture:
        header = headers.PictureHeader.parse(unit.payload)
        first_slice = _SLICE.search(unit.payload)
        start = first_slice.start() if first_slice else len(unit.payload)
        parameters = Parameters(
            Format.MPEG1,
            header.type,
            self.info.size,
            self.header.matrices,
            f_codes=header.f_codes,
            full_pel=header.full_pel,
        )
        return CodedPicture(
            self.info,
            self.label,
            parameters,
            data=unit.payload[start:],
            data_offset=unit.offset + 4 + start,
            offset=offset,
            user_data=user_data_in(unit.payload[:start]),
            closed=self.closed,
        )


def read_pictures(chunks: Iterable[bytes]) -> Iterator[CodedPicture]:
    """Yields the pictures in coding order, from the first sequence header on."""
    sequence: _Sequence | None = None
    offset = 0
    for unit in split_units(chunks, _CUT):
        try:
            if unit.code == headers.SEQUENCE_HEADER:
                sequence = _Sequence(unit, sequence.label if sequence else {})
            elif sequence and unit.code == headers.GROUP:
                sequence.closed = headers.GroupHeader.parse(unit.payload).closed_gop
            elif sequence and unit.code == headers.PICTURE:
                yield sequence.picture(unit, offset)
                offset = unit.offset + 4 + len(unit.payload)
        except StreamError as error:
            raise StreamError(f"byte {unit.offset}: {error}") from None
