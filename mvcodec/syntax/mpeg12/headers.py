"""The sequence, group and picture headers. Fields carry the standard's names."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from mvcodec.errors import StreamError, UnsupportedError
from mvcodec.native.layout import PictureType
from mvcodec.syntax.bits import BitReader, BitWriter
from mvcodec.syntax.units import start_code
from mvcodec.video import Size

PICTURE = 0x00
SEQUENCE_HEADER = 0xB3
EXTENSION = 0xB5
SEQUENCE_END = 0xB7
GROUP = 0xB8

VARIABLE_BIT_RATE = 0x3FFFF
UNKNOWN_VBV_DELAY = 0xFFFF

#: The user data of a picture that only repeats the one before: "MVr" and the format's version.
REPEAT_MARK = b"MVr\x01"

PICTURE_RATES = {
    1: Fraction(24000, 1001),
    2: Fraction(24),
    3: Fraction(25),
    4: Fraction(30000, 1001),
    5: Fraction(30),
    6: Fraction(50),
    7: Fraction(60000, 1001),
    8: Fraction(60),
}
#: Codes that Xing's and libmpeg3's encoders used. They are read, never written.
UNOFFICIAL_RATES = {code: Fraction(fps) for code, fps in enumerate((15, 5, 10, 12, 15), 9)}

#: A pixel's height over its width, in ten-thousandths, from pel_aspect_ratio 1 up.
_PEL_HEIGHTS = (
    *(10000, 6735, 7031, 7615, 8055, 8437, 8935),
    *(9157, 9815, 10255, 10695, 10950, 11575, 12015),
)
PIXEL_ASPECTS = {code: Fraction(10000, height) for code, height in enumerate(_PEL_HEIGHTS, 1)}

#: Raster index by scan position: the diagonals in turn, each walked the other way.
ZIGZAG = sorted(range(64), key=lambda i: (d := i // 8 + i % 8, i if d % 2 else -i))
_SCAN_POSITIONS = bytes(map(ZIGZAG.index, range(64)))

# fmt: off
DEFAULT_INTRA_MATRIX = bytes([
     8, 16, 19, 22, 26, 27, 29, 34,
    16, 16, 22, 24, 27, 29, 34, 37,
    19, 22, 26, 27, 29, 34, 34, 38,
    22, 22, 26, 27, 29, 34, 37, 40,
    22, 26, 27, 29, 32, 35, 40, 48,
    26, 27, 29, 32, 35, 40, 48, 58,
    26, 27, 29, 34, 38, 46, 56, 69,
    27, 29, 35, 38, 46, 56, 69, 83,
])
# fmt: on
DEFAULT_NON_INTRA_MATRIX = bytes([16] * 64)


def _put_matrix(bits: BitWriter, matrix: bytes, default: bytes) -> None:
    bits.put(matrix != default, 1)
    if matrix != default:
        bits.put_bytes(bytes(matrix[index] for index in ZIGZAG))


def get_matrix(bits: BitReader, default: bytes) -> bytes:
    if not bits.flag():
        return default
    scanned = bits.get_bytes(64)
    if 0 in scanned:
        raise StreamError("a quantiser matrix holds a zero")
    return _SCAN_POSITIONS.translate(scanned.ljust(256))


class SequenceHeader(NamedTuple):
    size: Size
    pel_aspect_ratio: int
    picture_rate: int
    bit_rate: int  # in units of 400 bits/s
    vbv_buffer_size: int  # in units of 16,384 bits
    intra_matrix: bytes = DEFAULT_INTRA_MATRIX  # in raster order
    non_intra_matrix: bytes = DEFAULT_NON_INTRA_MATRIX
    constrained_parameters_flag: bool = False

    @property
    def matrices(self) -> bytes:
        return self.non_intra_matrix + self.intra_matrix

    def write(self) -> bytes:
        bits = BitWriter().put(self.size.width, 12).put(self.size.height, 12)
        bits.put(self.pel_aspect_ratio, 4).put(self.picture_rate, 4)
        bits.put(self.bit_rate, 18).marker().put(self.vbv_buffer_size, 10)
        bits.put(self.constrained_parameters_flag, 1)
        _put_matrix(bits, self.intra_matrix, DEFAULT_INTRA_MATRIX)
        _put_matrix(bits, self.non_intra_matrix, DEFAULT_NON_INTRA_MATRIX)
        return start_code(SEQUENCE_HEADER) + bits.tobytes()

    @classmethod
    def parse(cls, payload: bytes) -> SequenceHeader:
        bits = BitReader(payload)
        size = Size(bits.get(12), bits.get(12))
        if not size.supported:
            raise StreamError(f"the sequence header gives a size of {size}")
        aspect, rate, bit_rate = bits.get(4), bits.get(4), bits.get(18)
        if not bits.flag():
            raise StreamError("the sequence header lacks its marker bit")
        vbv_buffer_size = bits.get(10)
        bits.get(1)  # constrained_parameters_flag
        intra = get_matrix(bits, DEFAULT_INTRA_MATRIX)
        non_intra = get_matrix(bits, DEFAULT_NON_INTRA_MATRIX)
        return cls(size, aspect, rate, bit_rate, vbv_buffer_size, intra, non_intra)


class GroupHeader(NamedTuple):
    seconds: int
    pictures: int
    closed_gop: bool

    def write(self) -> bytes:
        bits = BitWriter().put(0, 1)  # drop_frame_flag
        bits.put(self.seconds // 3600 % 24, 5).put(self.seconds // 60 % 60, 6).marker()
        bits.put(self.seconds % 60, 6).put(self.pictures, 6)
        bits.put(self.closed_gop, 1).put(0, 1)  # broken_link
        return start_code(GROUP) + bits.tobytes()

    @classmethod
    def parse(cls, payload: bytes) -> GroupHeader:
        bits = BitReader(payload)
        _, hours, minutes, _, seconds = (bits.get(width) for width in (1, 5, 6, 1, 6))
        return cls(3600 * hours + 60 * minutes + seconds, bits.get(6), bits.flag())


@dataclass(frozen=True)
class PictureHeader:
    temporal_reference: int
    type: PictureType
    f_codes: tuple[int, int] = (1, 1)
    full_pel: tuple[bool, bool] = (False, False)
    vbv_delay: int = UNKNOWN_VBV_DELAY

    def write(self) -> bytes:
        bits = BitWriter().put(self.temporal_reference % 1024, 10).put(self.type, 3)
        bits.put(self.vbv_delay, 16)
        for direction in range(self.type - PictureType.I):
            bits.put(self.full_pel[direction], 1).put(self.f_codes[direction], 3)
        bits.put(0, 1)  # extra_bit_picture
        return start_code(PICTURE) + bits.tobytes()

    @classmethod
    def parse(cls, payload: bytes) -> PictureHeader:
        bits = BitReader(payload)
        temporal_reference, coding_type, vbv_delay = bits.get(10), bits.get(3), bits.get(16)
        if coding_type == 4:
            raise UnsupportedError("D pictures are not supported")
        if not PictureType.I <= coding_type <= PictureType.B:
            raise StreamError(f"invalid picture type {coding_type}")
        forward = (bits.flag(), bits.get(3)) if coding_type >= PictureType.P else (False, 1)
        backward = (bits.flag(), bits.get(3)) if coding_type == PictureType.B else (False, 1)
        full_pel, f_codes = (forward[0], backward[0]), (forward[1], backward[1])
        if 0 in f_codes:
            raise StreamError("invalid vector range (f_code 0)")
        return cls(temporal_reference, PictureType(coding_type), f_codes, full_pel, vbv_delay)
