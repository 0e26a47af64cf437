"""The video object layer and plane headers. Fields carry the standard's names."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from mvcodec.errors import StreamError, UnsupportedError
from mvcodec.native.layout import PictureType
from mvcodec.syntax.bits import BitReader, BitWriter
from mvcodec.syntax.units import start_code
from mvcodec.video import MAX_SIDE, Size
from mvcodec.video.tags import UNTAGGED, Colour

VIDEO_OBJECT = 0x00
LAYERS = range(0x20, 0x30)
VISUAL_OBJECT_SEQUENCE = 0xB0
GROUP = 0xB3
VISUAL_OBJECT = 0xB5
VOP = 0xB6

#: H.263 quantisation, the profile's only kind, is MPEG-1's non-intra kind with flat matrices.
MATRICES = bytes([16] * 128)

_VIDEO = 1
_UNSPECIFIED_VIDEO_FORMAT = 5
_SIMPLE_OBJECT = 1
_EXTENDED_PAR = 15
_PIXEL_ASPECTS = {
    2: Fraction(12, 11),
    3: Fraction(10, 11),
    4: Fraction(16, 11),
    5: Fraction(40, 33),
}


def _refuse(present: object, feature: str) -> None:
    if present:
        raise UnsupportedError(f"{feature} not supported: only MPEG-4 Simple Profile is")


def sequence_start(profile_and_level_indication: int, colour: Colour) -> bytes:
    """The three headers that lead to a layer."""
    visual_object = BitWriter().put(0, 1).put(_VIDEO, 4).put(colour != UNTAGGED, 1)
    if colour != UNTAGGED:
        visual_object.put(_UNSPECIFIED_VIDEO_FORMAT, 3).put(colour.full_range, 1)
        visual_object.put(1, 1).put_bytes(bytes(colour[:3]))
    return (
        start_code(VISUAL_OBJECT_SEQUENCE)
        + bytes([profile_and_level_indication])
        + start_code(VISUAL_OBJECT)
        + visual_object.stuffed()
        + start_code(VIDEO_OBJECT)
    )


def colour_of(visual_object: bytes) -> Colour:
    bits = BitReader(visual_object + bytes(5))
    bits.get(7 if bits.flag() else 0)  # its version and priority
    if bits.get(4) != _VIDEO or not bits.flag():
        return UNTAGGED
    full_range = bool(bits.get(4) & 1)
    return (Colour.of(*bits.get_bytes(3)) if bits.flag() else UNTAGGED)._replace(
        full_range=full_range
    )


def group_header(seconds: int) -> bytes:
    bits = BitWriter().put(seconds // 3600 % 24, 5).put(seconds // 60 % 60, 6).marker()
    bits.put(seconds % 60, 6).put(1, 1).put(0, 1)  # closed_gov, broken_link
    return start_code(GROUP) + bits.stuffed()


@dataclass(frozen=True)
class LayerHeader:
    size: Size
    pixel_aspect: Fraction
    vop_time_increment_resolution: int
    #: 0 where the rate is not fixed.
    fixed_vop_time_increment: int
    #: In units of 400 bits/s and of 16,384 bits, and the first occupancy in units of 64.
    vbv: tuple[int, int, int] | None = None
    resync_markers: bool = False
    data_partitioned: bool = False

    @property
    def time_increment_bits(self) -> int:
        return max((self.vop_time_increment_resolution - 1).bit_length(), 1)

    def write(self) -> bytes:
        bits = BitWriter().put(0, 1).put(_SIMPLE_OBJECT, 8).put(0, 1)
        if self.pixel_aspect == 1:
            bits.put(1, 4)
        else:
            bits.put(_EXTENDED_PAR, 4).put_bytes(bytes(self.pixel_aspect.as_integer_ratio()))
        bits.put(1, 1).put(1, 2).put(1, 1)  # vol_control_parameters: 4:2:0, low_delay
        bits.put(self.vbv is not None, 1)
        if self.vbv:
            rate, size, occupancy = self.vbv
            bits.put(rate >> 15, 15).marker().put(rate & 0x7FFF, 15).marker()
            bits.put(size >> 3, 15).marker().put(size & 7, 3)
            bits.put(occupancy >> 15, 11).marker().put(occupancy & 0x7FFF, 15).marker()
        bits.put(0, 2).marker().put(self.vop_time_increment_resolution, 16).marker()  # rectangular
        bits.put(self.fixed_vop_time_increment > 0, 1)
        if self.fixed_vop_time_increment:
            bits.put(self.fixed_vop_time_increment, self.time_increment_bits)
        bits.marker().put(self.size.width, 13).marker().put(self.size.height, 13).marker()
        # Progressive, no OBMC, no sprite, 8 bits, H.263 quantisation, no complexity estimates.
        bits.put(0b010001, 6)
        bits.put(0b100, 3)  # no resync markers, no data partitioning, no scalability
        return start_code(LAYERS[0]) + bits.stuffed()

    @classmethod
    def parse(cls, payload: bytes) -> LayerHeader:
        bits = BitReader(payload)
        bits.get(9)  # random_accessible_vol, video_object_type_indication
        version = bits.get(7) >> 3 if bits.flag() else 1
        aspect = _PIXEL_ASPECTS.get(code := bits.get(4), Fraction(1))
        if code == _EXTENDED_PAR:
            width, height = bits.get(8), bits.get(8)
            aspect = Fraction(width, height) if width and height else aspect
        if bits.flag():  # vol_control_parameters
            _refuse(bits.get(3) >> 1 != 1, "chroma other than 4:2:0 is")
            bits.get(79 if bits.flag() else 0)  # vbv_parameters
        _refuse(bits.get(2), "shape coding is")
        resolution = bits.get(18) >> 1 & 0xFFFF  # between markers, as the sizes are
        if not resolution:
            raise StreamError("the time resolution is zero")
        increment = bits.get(max((resolution - 1).bit_length(), 1)) if bits.flag() else 0
        size = Size(bits.get(14) & 0x1FFF, bits.get(15) >> 1 & 0x1FFF)
        if not size.supported:
            raise StreamError(f"the size is {size}, and each side must be 1 to {MAX_SIDE}")
        return cls(size, aspect, resolution, increment, None, *_parse_tools(bits, version))


def _parse_tools(bits: BitReader, version: int) -> tuple[bool, bool]:
    """The rest of a layer header: whether it has resync markers, and data partitioning."""
    _refuse(bits.flag(), "interlaced video is")
    bits.flag()  # obmc_disable, which some encoders clear by mistake; no profile has the tool
    _refuse(bits.get(1 if version == 1 else 2), "sprites and global motion compensation are")
    _refuse(bits.flag(), "samples of other than 8 bits are")
    _refuse(bits.flag(), "MPEG quantisation is")
    _refuse(version > 1 and bits.flag(), "quarter-pel vectors are")
    _refuse(not bits.flag(), "complexity estimation is")
    resync_markers, data_partitioned = not bits.flag(), bits.flag()
    _refuse(data_partitioned and bits.flag(), "reversible codes (RVLC) are")
    _refuse(version > 1 and bits.flag(), "NEWPRED is")
    _refuse(version > 1 and bits.flag(), "reduced-resolution VOPs are")
    _refuse(bits.flag(), "scalability is")
    return resync_markers, data_partitioned


@dataclass(frozen=True)
class VopHeader:
    type: PictureType
    modulo_time_base: int  # whole seconds since the last VOP's
    vop_time_increment: int
    #: 0 where vop_coded is.
    vop_quant: int
    vop_fcode_forward: int = 1
    vop_rounding_type: bool = False
    intra_dc_vlc_thr: int = 0

    def write(self, layer: LayerHeader) -> BitWriter:
        """The macroblocks follow without alignment."""
        bits = BitWriter().put_bytes(start_code(VOP)).put(self.type - PictureType.I, 2)
        bits.put((1 << self.modulo_time_base) - 1 << 1, self.modulo_time_base + 1)
        bits.marker().put(self.vop_time_increment, layer.time_increment_bits).marker()
        bits.put(1, 1)  # vop_coded
        if self.type == PictureType.P:
            bits.put(self.vop_rounding_type, 1)
        bits.put(self.intra_dc_vlc_thr, 3).put(self.vop_quant, 5)
        return bits.put(self.vop_fcode_forward, 3) if self.type == PictureType.P else bits

    @classmethod
    def parse(cls, bits: BitReader, layer: LayerHeader) -> VopHeader:
        coding_type, seconds = bits.get(2), 0
        _refuse(coding_type == 2, "B-VOPs are")
        _refuse(coding_type == 3, "sprite VOPs are")
        kind = PictureType(PictureType.I + coding_type)
        while bits.flag() and seconds < 86400:
            seconds += 1
        increment = bits.get(layer.time_increment_bits + 1) & ~(1 << layer.time_increment_bits)
        if not bits.flag():
            raise StreamError("a VOP header lacks its marker bit")
        if not bits.flag():
            return cls(kind, seconds, increment, 0)
        rounding = kind == PictureType.P and bits.flag()
        threshold, quant = bits.get(3), bits.get(5)
        f_code = bits.get(3) if kind == PictureType.P else 1
        if not (quant and f_code):
            raise StreamError("a VOP's quantiser or vector range is zero")
        return cls(kind, seconds, increment, quant, f_code, rounding, threshold)
