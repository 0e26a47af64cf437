"""Finds the VOPs of an elementary stream and parses the headers that govern them."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from mvcodec.errors import StreamError, UnsupportedError, log
from mvcodec.native.coding import Parameters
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

_CUT = re.compile(rb"\x00\x00\x01[\x00-\x2f\xb0-\xb6]")
#: The kernels scale vectors by times, which must not overflow.
_LONGEST_RUN = (1 << 18) - 1


def read_units(chunks: Iterable[bytes]) -> Iterator[Unit]:
    return split_units(chunks, _CUT)


class Layer:
    """The headers in force, and the clock."""

    def __init__(self, fourcc: str = "", label: Label | None = None) -> None:
        self.header: headers.LayerHeader | None = None
        self._fourcc, self._label = fourcc, label or {}
        self._colour, self._writer = UNTAGGED, Writer()
        #: What follows from all those; None until a VOP needs it.
        self._known: tuple[VideoInfo, int] | None = None
        #: Of the last two anchors: the seconds that others count from, and their times in ticks.
        self._seconds = [0, 0]
        self._times: list[int] = []
        self._warned = False

    def take(self, unit: Unit) -> None:
        """Any unit but a VOP."""
        self._known = None
        if unit.code in headers.LAYERS:
            self.header = headers.LayerHeader.parse(unit.payload)
        elif unit.code == headers.VISUAL_OBJECT:
            self._colour = headers.colour_of(unit.payload)
        elif unit.code == headers.GROUP:
            self._seconds[1] = headers.group_seconds(unit.payload)
        elif unit.code == USER_DATA:
            self._label = find_label([unit.payload]) or self._label
            self._writer = self._writer.told(unit.payload)

    def _info_and_quirks(self, layer: headers.LayerHeader) -> tuple[VideoInfo, int]:
        if not self._known:
            if fault := self._writer.unfollowed(layer):
                raise UnsupportedError(f"{fault}, which departs from MPEG-4, is not supported")
            info = VideoInfo(*layer.size, pixel_aspect=layer.pixel_aspect, colour=self._colour)
            self._known = info, int(self._writer.quirks(layer, self._fourcc))
        return self._known

    def _time_of(self, vop: headers.VopHeader, resolution: int) -> int:
        anchor = vop.type != PictureType.B
        seconds = self._seconds[anchor] + vop.modulo_time_base
        time = seconds * resolution + vop.vop_time_increment
        if anchor:
            self._seconds, self._times = [self._seconds[1], seconds], [*self._times[-1:], time]
        return time

    def _distances(self, time: int) -> tuple[int, int]:
        if len(self._times) < 2:  # it cannot be decoded anyway
            return 1, 2
        before, after = self._times
        if not before < time < after <= before + _LONGEST_RUN:
            raise StreamError("a B-VOP's time is not between its anchors'")
        return time - before, after - before

    def vop(self, unit: Unit, offset: int) -> Stamped | None:
        """None if it is not coded."""
        layer, bits = self.header, BitReader(unit.payload)
        assert layer
        info, quirks = self._info_and_quirks(layer)
        vop = headers.VopHeader.parse(bits, layer)
        if not vop.vop_quant and self._writer.packed:  # it only keeps a place
            return None
        time = self._time_of(vop, layer.vop_time_increment_resolution)
        if not vop.vop_quant:
            if not self._warned:
                log.warning("some VOPs are marked as not coded, and give no frame")
            self._warned = True
            return None
        parameters = Parameters(
            *(Format.MPEG4, vop.type, layer.size, layer.matrices or headers.MATRICES),
            *(vop.vop_quant, vop.f_codes, bits.position),
            round_down=vop.vop_rounding_type,
            intra_dc_vlc_thr=vop.intra_dc_vlc_thr,
            data_partitioned=layer.data_partitioned,
            resync_markers=layer.resync_markers,
            time_increment_bits=layer.time_increment_bits,
            quarter_sample=layer.quarter_sample,
            mpeg_quant=layer.matrices is not None,
            quirks=quirks,
            distances=self._distances(time) if vop.type == PictureType.B else (1, 2),
        )
        if vop.trajectory is not None:
            motion = global_motion(vop.trajectory, layer.size, layer.sprite_warping_accuracy)
            if not motion.in_range:
                raise StreamError("the global motion is out of range")
            parameters = replace(parameters, global_motion=motion)
        coded = CodedPicture(info, self._label, parameters, unit.payload, unit.offset + 4, offset)
        resolution, period = layer.vop_time_increment_resolution, layer.fixed_vop_time_increment
        return Stamped(coded, time, resolution, period)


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
