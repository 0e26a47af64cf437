"""Finds the VOPs of an elementary stream and parses the headers that govern them."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import chain, islice

from mvcodec.errors import StreamError, log
from mvcodec.native.coding import Parameters
from mvcodec.native.layout import Format
from mvcodec.syntax.bits import BitReader
from mvcodec.syntax.label import Label, find_label
from mvcodec.syntax.mpeg4 import headers
from mvcodec.syntax.pictures import CodedPicture, Loss
from mvcodec.syntax.units import USER_DATA, Unit, split_units
from mvcodec.video import DEFAULT_FPS, VideoInfo
from mvcodec.video.tags import UNTAGGED, Colour

_CUT = re.compile(rb"\x00\x00\x01[\x00-\x2f\xb0-\xb6]")


def read_units(chunks: Iterable[bytes]) -> Iterator[Unit]:
    return split_units(chunks, _CUT)


def read_vop(
    unit: Unit, layer: headers.LayerHeader, label: Label, offset: int, colour: Colour = UNTAGGED
) -> tuple[CodedPicture | None, headers.VopHeader]:
    bits = BitReader(unit.payload)
    header = headers.VopHeader.parse(bits, layer)
    parameters = Parameters(
        Format.MPEG4,
        header.type,
        layer.size,
        headers.MATRICES,
        header.vop_quant,
        (header.vop_fcode_forward, 1),
        round_down=header.vop_rounding_type,
        intra_dc_vlc_thr=header.intra_dc_vlc_thr,
        data_partitioned=layer.data_partitioned,
        resync_markers=layer.resync_markers,
        time_increment_bits=layer.time_increment_bits,
        first_bit=bits.position,
    )
    info = VideoInfo(*layer.size, DEFAULT_FPS, layer.pixel_aspect, colour=colour)
    coded = CodedPicture(info, label, parameters, unit.payload, unit.offset + 4, offset)
    return coded if header.vop_quant else None, header


def _timed_pictures(
    chunks: Iterable[bytes],
) -> Iterator[tuple[CodedPicture | Loss, Fraction, Fraction]]:
    """Each coded VOP, with its time and the layer's fixed frame period (or 0), in seconds."""
    layer, offset, seconds, warned = None, 0, 0, False
    label: Label = {}
    colour = UNTAGGED
    for unit in read_units(chunks):
        try:
            if unit.code in headers.LAYERS:
                layer = headers.LayerHeader.parse(unit.payload)
            elif unit.code == headers.VISUAL_OBJECT:
                colour = headers.colour_of(unit.payload)
            elif unit.code == USER_DATA:
                label = find_label([unit.payload]) or label
            elif layer and unit.code == headers.VOP:
                coded, header = read_vop(unit, layer, label, offset, colour)
                offset, seconds = (
                    unit.offset + 4 + len(unit.payload),
                    seconds + header.modulo_time_base,
                )
                tick = Fraction(1, layer.vop_time_increment_resolution)
                if not (coded or warned):
                    log.warning("some VOPs are marked as not coded, and give no frame")
                    warned = True
                if coded:
                    yield (
                        coded,
                        seconds + header.vop_time_increment * tick,
                        layer.fixed_vop_time_increment * tick,
                    )
        except StreamError as error:
            yield (
                Loss.of(error, unit.offset, int(unit.code == headers.VOP)),
                Fraction(0),
                Fraction(0),
            )


def read_pictures(chunks: Iterable[bytes]) -> Iterator[CodedPicture | Loss]:
    """Where the rate is not fixed, the gap between the first two pictures stands for it."""
    timed = _timed_pictures(chunks)
    for opening in timed:
        if not isinstance(opening[0], Loss):
            break
        yield opening[0]
    else:
        return
    first, (_, start, period) = [opening], opening
    if not period:
        first += islice(timed, 1)
        period = first[-1][1] - start
    fps = 1 / period if period > 0 else DEFAULT_FPS
    for coded, _, _ in chain(first, timed):
        yield (
            coded if isinstance(coded, Loss) else replace(coded, info=replace(coded.info, fps=fps))
        )
