"""Reading the macroblocks of an interlaced MPEG-2 frame."""

from collections.abc import Sequence
from ctypes import byref, c_size_t

from mvcodec.native.coding import Damage, Parameters, Picture, predicted_picture
from mvcodec.native.layout import FAULTS, CReadPosition, Kind, PictureType
from mvcodec.native.library import kernels


def read_interlaced(
    pictures: Sequence[tuple[Parameters, bytes]],
    references: Sequence[Picture],
    out: Picture,
    conceal: bool,
) -> tuple[int, Damage] | None:
    """Decodes a frame picture, or one or two fields, into `out`. To `conceal`, it goes on after
    damage. Returns the damage, if there is any, and which of the pictures has it.

    Where the P field after an I field has no reference, it takes the I field for both parities.
    """
    stop, arguments = CReadPosition(), list[object]()
    try:
        for parameters, data in pictures:
            if arguments and not references and parameters.type == PictureType.P:
                references = [Picture(out.planes, out.macroblocks)]
            needed = references[: parameters.type - PictureType.I]
            picture = predicted_picture(parameters, out, needed, layered=False)
            picture.conceal, picture.second_field = conceal, bool(arguments)
            arguments += byref(picture), data, c_size_t(len(data))
        if conceal:
            out.macroblocks["kind"], out.macroblocks["skipped"] = Kind.FORWARD, True
        arguments += (None, None, c_size_t()) * (2 - len(pictures))
        result = kernels().mv_read_mpeg2_interlaced(*arguments, byref(stop))
    finally:
        out.rows_done.value = out.grid[0]  # however it ended, nobody may wait for more
    if not result:
        return None
    return int(result < 0), Damage(FAULTS[abs(result)], stop.byte, stop.address)
