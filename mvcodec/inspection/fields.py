"""What the field vectors of interlaced MPEG-2 mean in the frame."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mvcodec.native.coding import Macroblocks, Parameters
from mvcodec.native.layout import Kind, Motion, Structure

_SLOTS = np.array([[0, 2], [1, 3]], np.uint8)  # of a record's vectors, by direction and part
_DIRECTIONS = np.array([[kind & 1, kind & 2] for kind in range(max(Kind) + 1)], bool)


class FieldMotion(NamedTuple):
    """Indexed [macroblock row, column, direction, part]."""

    #: In the frame's pixels, with a last axis of x and y. Zero where `select` is -1.
    vectors: NDArray[np.float32]
    #: The field that each points into: 0 top, 1 bottom, -1 for none.
    select: NDArray[np.int8]
    #: Whether that field is the first of the same frame.
    within_frame: NDArray[np.bool_]


def has_fields(parameters: Parameters) -> bool:
    """Whether its macroblocks may be predicted field by field."""
    return parameters.field_modes or bool(parameters.structure)


def directions(records: Macroblocks) -> NDArray[np.bool_]:
    """Whether each macroblock uses each direction."""
    return _DIRECTIONS.take(records["kind"], axis=0)


def by_line(parts: NDArray[Any], parameters: Parameters) -> NDArray[Any]:
    """From values indexed [macroblock row, column, part] to the frame's [row, column]."""
    lines = np.arange(16 * len(parts))
    if parameters.structure == Structure.FRAME:
        rows, part = lines // 16, lines % 2
    else:
        rows, part = lines // 32 * 2 + lines % 2, lines % 32 // 16
    return parts[rows, :, part].repeat(16, axis=1)


def fields_of(parameters: Parameters, grid: tuple[int, ...]) -> NDArray[np.uint8]:
    """The `Structure` of the picture that holds each macroblock."""
    structures = np.zeros(grid, np.uint8)
    if parameters.structure != Structure.FRAME:
        structures[0::2], structures[1::2] = Structure.TOP, Structure.BOTTOM
    return structures


def field_motion(
    records: Macroblocks, used: NDArray[np.bool_], parameters: Parameters, anchor: bool
) -> FieldMotion:
    """`used` tells each macroblock's directions."""
    shape = (*records.shape, 2, 2)
    if not has_fields(parameters):
        nothing = np.zeros((*shape, 2), np.float32)
        return FieldMotion(nothing, np.full(shape, -1, np.int8), np.zeros(shape, bool))
    of_fields = (records["motion"] >= Motion.FIELD) & (records["motion"] <= Motion.DUAL_PRIME)
    present = (used & of_fields[..., None])[..., None]
    select = (records["field_select"][..., None, None] >> _SLOTS & 1).astype(np.int8)
    structure = fields_of(parameters, records.shape)[..., None, None]
    parity = np.where(structure, structure == Structure.BOTTOM, np.arange(2))
    # Half a line of a field is a line of the frame, and a bottom field lies one line lower.
    vectors = records["mv"][:, :, _SLOTS] * np.array([0.5, 1], np.float32)
    vectors[..., 1] += select - parity
    second = anchor & (structure != parameters.structure)
    return FieldMotion(
        np.where(present[..., None], vectors, np.float32(0)),
        np.where(present, select, np.int8(-1)),
        present & second & (select != parity),
    )
