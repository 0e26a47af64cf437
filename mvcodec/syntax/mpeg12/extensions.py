"""What MPEG-2 adds to the headers, as far as Main Profile needs it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from mvcodec.errors import StreamError, UnsupportedError
from mvcodec.native.coding import Parameters
from mvcodec.native.layout import Format, PictureType, Structure
from mvcodec.syntax.bits import BitReader, BitWriter
from mvcodec.syntax.mpeg12.headers import EXTENSION, get_matrix
from mvcodec.syntax.units import PREFIX, start_code
from mvcodec.video import Size
from mvcodec.video.tags import UNTAGGED, Colour

SEQUENCE, DISPLAY, QUANT_MATRIX, SCALABLE, PICTURE_CODING = 1, 2, 3, 5, 8

#: By aspect_ratio_information; 1 means square pixels.
DISPLAY_ASPECTS = {2: Fraction(4, 3), 3: Fraction(16, 9), 4: Fraction(221, 100)}

_MAIN_PROFILE = 4
_UNSPECIFIED_VIDEO_FORMAT = 5
_FRAME_PICTURE = 3
_STRUCTURES = {1: Structure.TOP, 2: Structure.BOTTOM, _FRAME_PICTURE: Structure.FRAME}
_UNUSED_F_CODE = 15


class Level(NamedTuple):
    code: int
    width: int
    height: int
    fps: int
    samples_per_second: int
    bitrate: int
    vbv_bits: int


#: Main, High 1440 and High. A decoder of one level plays the levels below it.
LEVELS = (
    Level(8, 720, 576, 30, 10_368_000, 15_000_000, 1_835_008),
    Level(6, 1440, 1152, 60, 47_001_600, 60_000_000, 7_340_032),
    Level(4, 1920, 1152, 60, 62_668_800, 80_000_000, 9_781_248),
)


def level_for(size: Size, fps: Fraction, bitrate: int, vbv_bits: int) -> Level | None:
    needs: Sequence[Fraction | int] = (
        *size,
        fps,
        256 * size.grid[0] * size.grid[1] * fps,
        bitrate,
        vbv_bits,
    )
    fitting = (n for n in LEVELS if all(a <= b for a, b in zip(needs, n[1:], strict=True)))
    return next(fitting, None)


def extensions_in(headers: bytes) -> dict[int, BitReader]:
    """By identifier, each ready to be read from just after that."""
    readers = [BitReader(u[1:]) for u in headers.split(PREFIX)[1:] if u[:1] == bytes([EXTENSION])]
    return {bits.get(4): bits for bits in readers}


class SequenceExtension(NamedTuple):
    progressive_sequence: bool
    #: From frame_rate_extension_n and _d.
    rate_factor: Fraction

    @staticmethod
    def write(level: Level, progressive_sequence: bool = True) -> bytes:
        bits = BitWriter().put(SEQUENCE, 4).put(_MAIN_PROFILE << 4 | level.code, 8)
        bits.put(progressive_sequence, 1).put(1, 2)  # 4:2:0
        bits.put(0, 16).marker().put(0, 8)  # the top bits of the size, the rate and the buffer
        return start_code(EXTENSION) + bits.put(0, 8).tobytes()  # low_delay, the rate factor

    @classmethod
    def parse(cls, bits: BitReader) -> SequenceExtension:
        _, progressive, chroma_format = bits.get(8), bits.flag(), bits.get(2)
        if chroma_format != 1:
            chroma = "4:4:4" if chroma_format == 3 else "4:2:2"
            raise UnsupportedError(f"{chroma} chroma is not supported: only 4:2:0 MPEG-2 is")
        if bits.get(4):
            raise StreamError("a side of the picture is over 4095")
        bits.get(22)
        return cls(progressive, Fraction(bits.get(2) + 1, bits.get(5) + 1))


class DisplayExtension(NamedTuple):
    size: Size
    colour: Colour = UNTAGGED

    def write(self) -> bytes:
        bits = BitWriter().put(DISPLAY, 4).put(_UNSPECIFIED_VIDEO_FORMAT, 3)
        bits.put(1, 1).put_bytes(bytes(self.colour[:3]))
        bits.put(self.size.width, 14).marker().put(self.size.height, 14)
        return start_code(EXTENSION) + bits.tobytes()

    @classmethod
    def parse(cls, bits: BitReader) -> DisplayExtension:
        bits.get(3)  # video_format
        colour = Colour.of(*bits.get_bytes(3)) if bits.flag() else UNTAGGED
        return cls(Size(bits.get(15) >> 1, bits.get(14)), colour)


def with_new_matrices(bits: BitReader, matrices: bytes) -> bytes:
    """After a quant matrix extension."""
    intra = get_matrix(bits, matrices[64:])
    return get_matrix(bits, matrices[:64]) + intra


def write_picture_coding(
    parameters: Parameters, top_field_first: bool = False, repeat_first_field: bool = False
) -> bytes:
    bits = BitWriter().put(PICTURE_CODING, 4)
    for direction, f_code in enumerate(parameters.f_codes):
        used = direction < parameters.type - PictureType.I
        bits.put(0x11 * (f_code if used else _UNUSED_F_CODE), 8)
    bits.put(parameters.intra_dc_precision, 2).put(_FRAME_PICTURE, 2)
    bits.put(top_field_first, 1).put(0b10, 2)  # frame_pred_frame_dct, concealment_motion_vectors
    bits.put(parameters.q_scale_type, 1).put(parameters.intra_vlc_format, 1)
    bits.put(parameters.alternate_scan, 1)
    bits.put(repeat_first_field, 1).put(0b110, 3)  # chroma_420_type, progressive_frame, composite
    return start_code(EXTENSION) + bits.tobytes()


class PictureCoding(NamedTuple):
    """How a picture is coded, and how it is shown."""

    parameters: Parameters
    progressive_frame: bool = True
    repeat_first_field: bool = False

    @property
    def first_field(self) -> str | None:
        """Of the frame that it opens; None if both fields show one moment."""
        structure = self.parameters.structure
        if structure != Structure.FRAME:
            return "top" if structure == Structure.TOP else "bottom"
        if self.progressive_frame:
            return None
        return "top" if self.parameters.top_field_first else "bottom"

    def fields_shown(self, progressive_sequence: bool) -> int:
        """For how many field periods its frame is shown: 6.3.10."""
        if not self.repeat_first_field or self.parameters.structure != Structure.FRAME:
            return 2
        if progressive_sequence:
            return 6 if self.parameters.top_field_first else 4
        return 3 if self.progressive_frame else 2


def with_picture_coding(bits: BitReader, parameters: Parameters) -> PictureCoding:
    # A B picture that opens a closed group may mark its forward range as unused.
    f_codes = [1 if (f_code := bits.get(4)) == _UNUSED_F_CODE else f_code for _ in range(4)]
    precision, structure = bits.get(2), bits.get(2)
    top_field_first, frame_only, concealment, q_scale_type = (bits.flag() for _ in range(4))
    intra_vlc, alternate_scan, repeat_first_field, _, progressive = (bits.flag() for _ in range(5))
    if structure not in _STRUCTURES:
        raise StreamError("invalid picture structure")
    used = 2 * max(parameters.type - PictureType.I, concealment)
    if not all(1 <= f_code <= 9 for f_code in f_codes[:used]):
        raise StreamError("invalid vector range")
    forward_x, forward_y, backward_x, backward_y = f_codes[:used] + [1] * (4 - used)
    parameters = replace(
        parameters,
        format=Format.MPEG2,
        f_codes=(forward_x, backward_x),
        vertical_f_codes=(forward_y, backward_y),
        full_pel=(False, False),
        intra_dc_precision=precision,
        q_scale_type=q_scale_type,
        intra_vlc_format=intra_vlc,
        alternate_scan=alternate_scan,
        concealment_motion_vectors=concealment,
        structure=_STRUCTURES[structure],
        top_field_first=top_field_first,
        field_modes=not frame_only,
    )
    return PictureCoding(parameters, progressive, repeat_first_field)
