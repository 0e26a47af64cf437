"""A picture's records without its pixels: reading them, and the motion that they mean."""

from collections.abc import Sequence
from ctypes import byref

import numpy as np
from numpy.typing import NDArray

from mvcodec.native.coding import Macroblocks, Parameters, c_picture
from mvcodec.native.layout import MACROBLOCK, CPicture, Kind
from mvcodec.native.library import address, fresh, kernels
from mvcodec.native.tasks import Damage, Task

#: Vectors in pixels, with a last axis of x and y.
Shifts = NDArray[np.float32]


def blank_records(grid: tuple[int, int], conceal: bool) -> Macroblocks:
    """What is to be concealed counts as skipped, until it is read."""
    records = np.zeros(grid, MACROBLOCK)
    if conceal:
        records["kind"], records["skipped"] = Kind.FORWARD, True
    return records


def read_records(
    parameters: Parameters, data: bytes, out: Macroblocks, later: Macroblocks | None, conceal: bool
) -> Damage | None:
    """As `read_macroblocks`, but it reconstructs nothing. A B-VOP needs its `later` anchor's."""
    picture = c_picture(parameters, out)
    if parameters.is_b_vop:
        picture.later = address(later, MACROBLOCK, out.shape)  # type: ignore[arg-type]
    picture.conceal = conceal
    return Task.of(picture, data, parameters.first_bit, (out, later)).run().damage()


def read_vectors(
    vops: Sequence[tuple[Parameters, bytes]],
) -> tuple[Shifts, NDArray[np.uint8]] | None:
    """The `mean_vectors` and `Kind`s of MPEG-4 VOPs, in one call. None if any is damaged."""
    distinct = {id(parameters): parameters for parameters, _ in vops}
    numbers, grid = {key: n for n, key in enumerate(distinct)}, vops[0][0].grid
    spare = np.zeros((2, *grid), MACROBLOCK)
    headers = (CPicture * len(distinct))(*(c_picture(each, spare[0]) for each in distinct.values()))
    table = np.array([(numbers[id(p)], len(data), p.first_bit) for p, data in vops], np.int64)
    vectors = np.empty((len(vops), *grid, 2, 2), np.float32)
    kinds, data = np.empty((len(vops), *grid), np.uint8), b"".join([data for _, data in vops])
    sound = kernels().mv_read_vectors(
        fresh(vectors), fresh(kinds), fresh(table), len(vops), headers, data, fresh(spare)
    )
    return (vectors, kinds) if sound == len(vops) else None


def mean_vectors(records: Macroblocks, quarter_sample: bool) -> Shifts:
    """Indexed [macroblock row, column, direction]."""
    out = np.empty((*records.shape, 2, 2), np.float32)
    source = address(records, MACROBLOCK, records.shape)
    kernels().mv_mean_vectors(fresh(out), source, records.size, quarter_sample)
    return out


def block_vectors(
    parameters: Parameters, records: Macroblocks, later: Macroblocks | None = None
) -> Shifts:
    """Indexed [direction, macroblock row, column, block]."""
    picture, out = c_picture(parameters, records), np.empty((2, *records.shape, 4, 2), np.float32)
    if later is not None:
        picture.later = address(later, MACROBLOCK, records.shape)
    kernels().mv_block_vectors(fresh(out), byref(picture))
    return out


def accumulated(motion: Shifts, earlier: Shifts) -> Shifts:
    """Each pixel's `motion`, and then the `earlier` motion of the place that it leads to."""
    motion, shape = np.ascontiguousarray(motion), (*motion.shape[:2], 2)
    out, (height, width) = np.empty(shape, np.float32), shape[:2]
    fields = (address(each, np.float32, shape) for each in (motion, earlier))
    kernels().mv_accumulate(fresh(out), *fields, width, height)
    return out
