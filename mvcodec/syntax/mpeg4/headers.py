"""The video object layer and plane headers. Fields carry the standard's names."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from mvcodec.errors import StreamError, UnsupportedError
from mvcodec.native.layout import PictureType
from mvcodec.syntax.bits import BitReader, BitWriter
from mvcodec.syntax.mpeg4.trajectory import FINEST, Trajectory, get_trajectory, put_trajectory
from mvcodec.syntax.mpeg12.headers import ZIGZAG
from mvcodec.syntax.units import start_code
from mvcodec.video import MAX_SIDE, Size
from mvcodec.video.tags import UNTAGGED, Colour

VIDEO_OBJECT = 0x00
LAYERS = range(0x20, 0x30)
VISUAL_OBJECT_SEQUENCE = 0xB0
GROUP = 0xB3
VISUAL_OBJECT = 0xB5
VOP = 0xB6

#: H.263 quantisation is MPEG-1's non-intra kind with flat matrices.
MATRICES = bytes([16] * 128)
# fmt: off
#: Those of MPEG quantisation, where a layer loads none.
_DEFAULT_INTRA_MATRIX = bytes([
    8, 17, 18, 19, 21, 23, 25, 27, 17, 18, 19, 21, 23, 25, 27, 28,
    20, 21, 22, 23, 24, 26, 28, 30, 21, 22, 23, 24, 26, 28, 30, 32,
    22, 23, 24, 26, 28, 30, 32, 35, 23, 24, 26, 28, 30, 32, 35, 38,
    25, 26, 28, 30, 32, 35, 38, 41, 27, 28, 30, 32, 35, 38, 41, 45,
])
_DEFAULT_NON_INTRA_MATRIX = bytes([
    16, 17, 18, 19, 20, 21, 22, 23, 17, 18, 19, 20, 21, 22, 23, 24,
    18, 19, 20, 21, 22, 23, 24, 25, 19, 20, 21, 22, 23, 24, 26, 27,
    20, 21, 22, 23, 25, 26, 27, 28, 21, 22, 23, 24, 26, 27, 28, 30,
    22, 23, 24, 26, 27, 28, 30, 31, 23, 24, 25, 27, 28, 30, 31, 33,
])
# fmt: on

_VIDEO = 1
_GMC, _S_VOP = 2, 3
_UNSPECIFIED_VIDEO_FORMAT = 5
SIMPLE_OBJECT, ADVANCED_SIMPLE_OBJECT = 1, 17
_EXTENDED_PAR = 15
_PIXEL_ASPECTS = {
    2: Fraction(12, 11),
    3: Fraction(10, 11),
    4: Fraction(16, 11),
    5: Fraction(40, 33),
}


def _refuse(present: object, feature: str) -> None:
    if present:
        raise UnsupportedError(f"{feature} not supported in MPEG-4")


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


def group_seconds(payload: bytes) -> int:
    bits = BitReader(payload)
    return 3600 * bits.get(5) + 60 * bits.get(6) + (bits.get(7) & 63)


def group_header(seconds: int, closed: bool = True) -> bytes:
    bits = BitWriter().put(seconds // 3600 % 24, 5).put(seconds // 60 % 60, 6).marker()
    bits.put(seconds % 60, 6).put(closed, 1).put(0, 1)  # closed_gov, broken_link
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
    video_object_type_indication: int = SIMPLE_OBJECT
    low_delay: bool = True
    quarter_sample: bool = False
    #: With MPEG quantisation: non-intra and then intra, in raster order.
    matrices: bytes | None = None
    #: None without global motion.
    warping_points: int | None = None
    sprite_warping_accuracy: int = FINEST

    @cached_property
    def time_increment_bits(self) -> int:
        return max((self.vop_time_increment_resolution - 1).bit_length(), 1)

    def write(self) -> bytes:
        bits = BitWriter().put(0, 1).put(self.video_object_type_indication, 8)
        advanced = self.video_object_type_indication == ADVANCED_SIMPLE_OBJECT
        bits.put(advanced, 1)
        if advanced:
            bits.put(2, 4).put(1, 3)  # video_object_layer_verid, and its priority
        if self.pixel_aspect == 1:
            bits.put(1, 4)
        else:
            bits.put(_EXTENDED_PAR, 4).put_bytes(bytes(self.pixel_aspect.as_integer_ratio()))
        bits.put(1, 1).put(1, 2).put(self.low_delay, 1)  # vol_control_parameters: 4:2:0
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
        bits.put(0b01, 2)  # progressive, no OBMC
        bits.put(_GMC * (self.warping_points is not None), 1 + advanced)
        if self.warping_points is not None:
            bits.put(self.warping_points, 6).put(self.sprite_warping_accuracy, 2).put(0, 1)
        bits.put(0, 1).put(self.matrices is not None, 1)  # 8 bits
        for matrix in (self.matrices[64:], self.matrices[:64]) if self.matrices else ():
            _put_matrix(bits, matrix)
        bits.put(self.quarter_sample, int(advanced))
        bits.put(0b110, 3)  # no complexity estimates, resync markers or data partitioning
        bits.put(0, 3 if advanced else 1)  # no NEWPRED or reduced resolution; no scalability
        return start_code(LAYERS[0]) + bits.stuffed()

    @classmethod
    def parse(cls, payload: bytes) -> LayerHeader:
        bits = BitReader(payload)
        kind = bits.get(9) & 0xFF  # after random_accessible_vol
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
        layer = cls(size, aspect, resolution, increment, video_object_type_indication=kind)
        return _with_tools(layer, bits, version)


def _put_matrix(bits: BitWriter, matrix: bytes) -> None:
    """A zero ends it early, where the rest repeats the last value."""
    scanned = bytes(matrix[index] for index in ZIGZAG)
    bits.put(1, 1).put_bytes((scanned.rstrip(scanned[-1:]) + scanned[-1:] + b"\0")[:64])


def _get_matrix(bits: BitReader, default: bytes) -> bytes:
    if not bits.flag():
        return default
    scanned: list[int] = []
    while len(scanned) < 64 and (value := bits.get(8)):
        scanned.append(value)
    if not scanned:
        raise StreamError("a quantiser matrix holds a zero")
    scanned += scanned[-1:] * (64 - len(scanned))
    return bytes(value for _, value in sorted(zip(ZIGZAG, scanned, strict=True)))


def _with_tools(layer: LayerHeader, bits: BitReader, version: int) -> LayerHeader:
    """From the rest of its header."""
    _refuse(bits.flag(), "interlaced video is")
    bits.flag()  # obmc_disable, which some encoders clear by mistake; no profile has the tool
    if sprite := bits.get(1 if version == 1 else 2):
        _refuse(sprite != _GMC, "static sprites are")
        layer = replace(layer, warping_points=bits.get(6), sprite_warping_accuracy=bits.get(2))
        _refuse((layer.warping_points or 0) > 3, "perspective global motion is")
        _refuse(bits.flag(), "a sprite's change of brightness is")
    _refuse(bits.flag(), "samples of other than 8 bits are")
    if bits.flag():
        intra = _get_matrix(bits, _DEFAULT_INTRA_MATRIX)
        layer = replace(layer, matrices=_get_matrix(bits, _DEFAULT_NON_INTRA_MATRIX) + intra)
    quarter_sample = version > 1 and bits.flag()
    _refuse(not bits.flag(), "complexity estimation is")
    resync_markers, data_partitioned = not bits.flag(), bits.flag()
    _refuse(data_partitioned and bits.flag(), "reversible codes (RVLC) are")
    _refuse(version > 1 and bits.flag(), "NEWPRED is")
    _refuse(version > 1 and bits.flag(), "reduced-resolution VOPs are")
    _refuse(bits.flag(), "scalability is")
    return replace(
        layer,
        quarter_sample=quarter_sample,
        resync_markers=resync_markers,
        data_partitioned=data_partitioned,
    )


#: By vop_coding_type.
_KINDS = PictureType.I, PictureType.P, PictureType.B, PictureType.P


class VopHeader(NamedTuple):
    type: PictureType
    modulo_time_base: int  # whole seconds since the anchor shown before it, or its group's start
    vop_time_increment: int
    #: 0 where vop_coded is.
    vop_quant: int
    f_codes: tuple[int, int] = (1, 1)
    vop_rounding_type: bool = False
    intra_dc_vlc_thr: int = 0
    #: Makes a P-VOP an S-VOP.
    trajectory: Trajectory | None = None

    def write(self, layer: LayerHeader) -> BitWriter:
        """The macroblocks follow without alignment."""
        coding_type = self.type - PictureType.I if self.trajectory is None else _S_VOP
        bits = BitWriter().put_bytes(start_code(VOP)).put(coding_type, 2)
        bits.put((1 << self.modulo_time_base) - 1 << 1, self.modulo_time_base + 1)
        bits.marker().put(self.vop_time_increment, layer.time_increment_bits).marker()
        bits.put(1, 1)  # vop_coded
        if self.type == PictureType.P:
            bits.put(self.vop_rounding_type, 1)
        put_trajectory(bits.put(self.intra_dc_vlc_thr, 3), self.trajectory or ())
        bits.put(self.vop_quant, 5)
        for f_code in self.f_codes[: self.type - PictureType.I]:
            bits.put(f_code, 3)
        return bits

    @classmethod
    def parse(cls, bits: BitReader, layer: LayerHeader) -> VopHeader:
        coding_type, seconds = bits.get(2), 0
        kind, width = _KINDS[coding_type], layer.time_increment_bits
        while bits.get(1) and seconds < 86400:
            seconds += 1
        timing = bits.get(width + 3)  # between markers, and then vop_coded
        increment = timing >> 2 & (1 << width) - 1
        if not timing & 2:
            raise StreamError("a VOP header lacks its marker bit")
        if not timing & 1:
            return cls(kind, seconds, increment, 0)
        rounding, threshold = divmod(bits.get(3 + (coding_type & 1)), 8)
        trajectory = None
        if coding_type == _S_VOP:
            if layer.warping_points is None:
                raise StreamError("an S-VOP comes in a layer with no global motion")
            trajectory = get_trajectory(bits, layer.warping_points)
        quant = bits.get(5)
        forward = bits.get(3) if coding_type else 1
        backward = bits.get(3) if kind is PictureType.B else 1
        if not (quant and forward and backward):
            raise StreamError("a VOP's quantiser or vector range is zero")
        f_codes = forward, backward
        return cls(kind, seconds, increment, quant, f_codes, bool(rounding), threshold, trajectory)


#: By vop_coding_type: the bits of a header that follow its vop_time_increment.
_BITS_AFTER_TIME = (10, 14, 16)


def timeless(payload: bytes, time_increment_bits: int) -> tuple[object, int]:
    """What VOPs have in common if their headers differ only in vop_time_increment; and that.

    The first is None for an S-VOP, and where the header may be longer than 64 bits or its data.
    """
    window = int.from_bytes(payload[:8], "big")
    coding_type, seconds = window >> 62, 62 - (~window & (1 << 62) - 1).bit_length()
    rest = 60 - seconds - time_increment_bits
    if coding_type == _S_VOP or rest < 16 or len(payload) < 8:
        return None, 0
    after = (window & (1 << rest) - 1) >> rest - _BITS_AFTER_TIME[coding_type]
    return (coding_type, seconds, after), window >> rest & (1 << time_increment_bits) - 1
