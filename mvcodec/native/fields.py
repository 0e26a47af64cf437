"""Reading the macroblocks of an interlaced MPEG-2 frame."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from ctypes import byref, c_size_t

from mvcodec.native.coding import Damage, Parameters, Picture, predicted_picture
from mvcodec.native.layout import FAULTS, CReadPosition, Kind
from mvcodec.native.library import kernels


@contextmanager
def filling(out: Picture, conceal: bool) -> Iterator[None]:
    """Encloses the reading of a frame's one picture, or of its two."""
    try:
        if conceal:
            out.macroblocks["kind"], out.macroblocks["skipped"] = Kind.FORWARD, True
        yield
    finally:
        out.rows_done.value = out.grid[0]  # however it ended, nobody may wait for more


def read_interlaced(
    parameters: Parameters, data: bytes, references: Sequence[Picture], out: Picture, conceal: bool
) -> Damage | None:
    """Decodes a frame picture or one field into `out`. To `conceal`, it goes on after damage."""
    picture, stop = predicted_picture(parameters, out, references, layered=False), CReadPosition()
    picture.conceal = conceal
    fault = kernels().mv_read_mpeg2_interlaced(
        byref(picture), data, c_size_t(len(data)), byref(stop)
    )
    return Damage(FAULTS[fault], stop.byte, stop.address) if fault else None
