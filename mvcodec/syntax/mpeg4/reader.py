"""Finds the VOPs of an elementary stream and parses the headers that govern them."""

from collections.abc import Iterable, Iterator
from functools import lru_cache

from mvcodec.errors import StreamError, UnsupportedError, log
from mvcodec.native.coding import Parameters
from mvcodec.native.cuts import Cut
from mvcodec.native.layout import Format, PictureType
from mvcodec.syntax.bits import BitReader
from mvcodec.syntax.label import Label, find_label
from mvcodec.syntax.mpeg4 import headers
from mvcodec.syntax.mpeg4.quirks import Writer
from mvcodec.syntax.mpeg4.timing import Stamped, at_their_rate
from mvcodec.syntax.mpeg4.trajectory import global_motion
from mvcodec.syntax.pictures import CodedPicture, Loss
from mvcodec.syntax.units import USER_DATA, Unit, split_units
from mvcodec.video import VideoInfo
from mvcodec.video.tags import UNTAGGED

_CUT = Cut({*range(0x30), *range(0xB0, 0xB7)})
#: The kernels scale vectors by times, which must not overflow.
_LONGEST_RUN = (1 << 18) - 1
_MOST_KNOWN = 512
_B = PictureType.B


def read_units(chunks: Iterable[bytes]) -> Iterator[Unit]:
    return split_units(chunks, _CUT)


def _parameters(
    layer: headers.LayerHeader,
    vop: headers.VopHeader,
    first_bit: int,
    quirks: int,
    distances: tuple[int, int],
) -> Parameters:
    motion = None
    if vop.trajectory is not None:
        motion = global_motion(vop.trajectory, layer.size, layer.sprite_warping_accuracy)
        if not motion.in_range:
            raise StreamError("the global motion is out of range")
    return Parameters(
        *(Format.MPEG4, vop.type, layer.size, layer.matrices or headers.MATRICES),
        *(vop.vop_quant, vop.f_codes, first_bit),
        round_down=vop.vop_rounding_type,
        intra_dc_vlc_thr=vop.intra_dc_vlc_thr,
        data_partitioned=layer.data_partitioned,
        resync_markers=layer.resync_markers,
        time_increment_bits=layer.time_increment_bits,
        quarter_sample=layer.quarter_sample,
        mpeg_quant=layer.matrices is not None,
        quirks=quirks,
        distances=distances,
        global_motion=motion,
    )


_layer_of = lru_cache(4)(headers.LayerHeader.parse)


class Layer:
    """The headers in force, and the clock."""

    def __init__(self, fourcc: str = "", label: Label | None = None) -> None:
        self.header: headers.LayerHeader | None = None
        self._fourcc, self._label = fourcc, label or {}
        self._colour, self._writer = UNTAGGED, Writer()
        #: What follows from all those; None until a VOP needs it.
        self._known: tuple[VideoInfo, int] | None = None
        #: Most VOPs differ from an earlier one only in their times and their data.
        self._parsed: dict[object, tuple[headers.VopHeader, int]] = {}
        self._alike: dict[object, CodedPicture] = {}
        #: Of the last two anchors: the seconds that others count from, and their times in ticks.
        self._seconds = [0, 0]
        self._times: list[int] = []
        self._warned = False

    def take(self, unit: Unit) -> None:
        """Any unit but a VOP."""
        if unit.code == headers.GROUP:
            self._seconds[1] = headers.group_seconds(unit.payload)
            return
        before = self.header, self._colour, self._label, self._writer
        if unit.code in headers.LAYERS:
            self.header = _layer_of(unit.payload)
        elif unit.code == headers.VISUAL_OBJECT:
            self._colour = headers.colour_of(unit.payload)
        elif unit.code == USER_DATA:
            self._label = find_label([unit.payload]) or self._label
            self._writer = self._writer.told(unit.payload)
        if before != (self.header, self._colour, self._label, self._writer):
            self._known, self._parsed, self._alike = None, {}, {}

    def _info_and_quirks(self, layer: headers.LayerHeader) -> tuple[VideoInfo, int]:
        if fault := self._writer.unfollowed(layer):
            raise UnsupportedError(f"{fault}, which departs from MPEG-4, is not supported")
        info = VideoInfo(*layer.size, pixel_aspect=layer.pixel_aspect, colour=self._colour)
        self._known = info, int(self._writer.quirks(layer, self._fourcc))
        return self._known

    def _distances(self, time: int) -> tuple[int, int]:
        if len(self._times) < 2:  # it cannot be decoded anyway
            return 1, 2
        before, after = self._times
        if not before < time < after <= before + _LONGEST_RUN:
            raise StreamError("a B-VOP's time is not between its anchors'")
        return time - before, after - before

    def _header_of(
        self, payload: bytes, layer: headers.LayerHeader
    ) -> tuple[headers.VopHeader, int, int]:
        """With its length in bits and its own vop_time_increment."""
        key, increment = headers.timeless(payload, layer.time_increment_bits)
        if known := self._parsed.get(key):
            return *known, increment
        vop = headers.VopHeader.parse(bits := BitReader(payload), layer)
        if key and len(self._parsed) < _MOST_KNOWN:
            self._parsed[key] = vop, bits.position
        return vop, bits.position, vop.vop_time_increment

    def like(self, payload: bytes) -> tuple[CodedPicture, int] | None:
        """A VOP without its data, and its time in ticks. None if it is not coded."""
        layer = self.header
        assert layer
        info, quirks = self._known or self._info_and_quirks(layer)
        vop, first_bit, increment = self._header_of(payload, layer)
        if not vop.vop_quant and self._writer.packed:  # it only keeps a place
            return None
        anchor = vop.type is not _B
        seconds = self._seconds[anchor] + vop.modulo_time_base
        time = seconds * layer.vop_time_increment_resolution + increment
        if anchor:
            self._seconds, self._times = [self._seconds[1], seconds], [*self._times[-1:], time]
        if not vop.vop_quant:
            if not self._warned:
                log.warning("some VOPs are marked as not coded, and give no frame")
            self._warned = True
            return None
        distances = (1, 2) if anchor else self._distances(time)
        key = vop, first_bit, distances
        if not (like := self._alike.get(key)):
            if len(self._alike) == _MOST_KNOWN:
                self._alike.clear()
            parameters = _parameters(layer, vop, first_bit, quirks, distances)
            like = self._alike[key] = CodedPicture(info, self._label, parameters, b"", 0, 0)
        return like, time

    def vop(self, unit: Unit, offset: int) -> Stamped | None:
        """None if it is not coded."""
        if not (found := self.like(unit.payload)) or not (layer := self.header):
            return None
        coded = found[0].but(data=unit.payload, data_offset=unit.offset + 4, offset=offset)
        resolution, period = layer.vop_time_increment_resolution, layer.fixed_vop_time_increment
        return Stamped(coded, found[1], resolution, period)


def _stamped(chunks: Iterable[bytes], fourcc: str) -> Iterator[Stamped]:
    layer, offset = Layer(fourcc), 0
    for unit in read_units(chunks):
        try:
            if unit.code != headers.VOP:
                layer.take(unit)
            elif layer.header:
                stamped, offset = layer.vop(unit, offset), unit.offset + 4 + len(unit.payload)
                yield from [stamped] if stamped else []
        except StreamError as error:
            yield Stamped(Loss.of(error, unit.offset, int(unit.code == headers.VOP)))


def read_pictures(chunks: Iterable[bytes], fourcc: str = "") -> Iterator[CodedPicture | Loss]:
    """`fourcc` is the container's, which may tell of an old encoder."""
    return at_their_rate(_stamped(chunks, fourcc))
