"""Deciding and writing the macroblocks of one picture."""

from collections.abc import Sequence
from ctypes import addressof, byref
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mvcodec.errors import InputError
from mvcodec.native.analysis import Vectors
from mvcodec.native.coding import (
    Macroblocks,
    Parameters,
    Picture,
    c_frame,
    c_picture,
    predicted_picture,
)
from mvcodec.native.layout import (
    MACROBLOCK,
    MASK_SYMBOLS,
    MAX_BANDS,
    MAX_PATHS,
    STIFFNESS,
    CPicture,
    CPlan,
    CTask,
    Effort,
    Format,
    Layer,
    PictureType,
)
from mvcodec.native.library import address, fresh, kernels, mask_address
from mvcodec.video import MAX_SIDE, Frame

#: The levels of a picture's coded blocks in order, indexed [block, raster position].
Levels = NDArray[np.int16]
#: What an error counts for, indexed [macroblock row, column, block, half-pel phase it is seen at].
Stiffness = NDArray[np.float32]

#: As in syntax.h.
_MAX_BLOCK_BYTES, _MAX_HEADER_BYTES = 64 * 4, 56
#: In macroblocks.
_LEAST_BAND = 128


class Request(NamedTuple):
    """What the decision is asked to do; see `engine.picture.plan.PicturePlan`."""

    source: Frame
    qp: NDArray[np.float32]
    lagrangian: NDArray[np.float32]
    permit: NDArray[np.uint8]
    hints: Sequence[Vectors]
    free_qscale: bool
    block_hints: Vectors | None = None
    layers: "LayerChoice | None" = None
    emphasis: Stiffness | None = None
    active: NDArray[np.bool_] | None = None


class LayerChoice(NamedTuple):
    """Each macroblock takes one `Layer`. The references are then each direction's, in turn."""

    #: Bit k allows layer k.
    permit: NDArray[np.uint8]
    #: Indexed [the mask's symbol to the left, above, here].
    bits: NDArray[np.float32]


class Decided(NamedTuple):
    parameters: Parameters
    picture: Picture
    #: As from `write_macroblocks`. This and the rest are there only if they were asked for.
    data: bytes
    mean_qscale: float
    levels: Levels | None = None

    def cost(self, lagrangian: NDArray[np.float32]) -> float:
        """Its bits plus its error over lambda."""
        return 8 * len(self.data) + float((self.picture.macroblocks["error"] / lagrangian).sum())


def _plan(request: Request, references: Sequence[Picture], grid: tuple[int, int]) -> CPlan:
    plan = CPlan(
        c_frame(request.source, grid),
        address(request.qp, np.float32, grid),
        address(request.lagrangian, np.float32, grid),
        address(request.permit, np.uint8, grid),
        free_qscale=request.free_qscale,
    )
    if request.emphasis is not None:
        plan.emphasis = address(request.emphasis, np.float32, (*grid, *STIFFNESS))
    if request.active is not None:
        plan.active = address(request.active, np.bool_, grid)
    if request.block_hints is not None:
        plan.block_hint = address(request.block_hints, np.int16, (*grid, 4, 2))
    if request.layers:
        permit, bits = request.layers
        if not 0 < permit.min() <= permit.max() < 1 << len(Layer):
            raise InputError("a macroblock is permitted no layer")
        plan.layers = address(permit, np.uint8, grid)
        plan.mask_bits = address(bits, np.float32, (MASK_SYMBOLS,) * 3)
        references = references[:: len(Layer)]
    if len(request.hints) != len(references):
        raise InputError("a plan needs one field of suggested vectors for each reference")
    for direction, reference in enumerate(references):
        plan.hint[direction] = address(request.hints[direction], np.int16, (*grid, 2))
        plan.reference_macroblocks[direction] = address(reference.macroblocks, MACROBLOCK, grid)
    return plan


def _band_rows(parameters: Parameters) -> int:
    """B pictures are coded side by side anyway. In MPEG-4, each row depends on the one above."""
    rows, columns = parameters.grid
    if parameters.type == PictureType.B or parameters.format == Format.MPEG4:
        return rows
    return max(-(-rows // MAX_BANDS), -(-_LEAST_BAND // columns), 2)


class Task:
    """The choice of how to code each macroblock, as a `Conveyor` takes it.

    Without `reconstruct` the picture has no planes.
    """

    __slots__ = ("_held", "_levels", "bands", "parameters", "picture", "pointer", "state")

    def __init__(
        self,
        parameters: Parameters,
        request: Request,
        references: Sequence[Picture],
        effort: Effort,
        *,
        reconstruct: bool,
        write: bool = True,
        keep_levels: bool = False,
    ) -> None:
        if not (
            1 <= effort.paths <= MAX_PATHS and effort.range >= 1 and 0 < parameters.qscale < 32
        ):
            raise InputError(
                "the number of paths, the search range or the quantiser is out of range"
            )
        if parameters.size.width > MAX_SIDE + 1:
            raise InputError(f"a picture cannot be {parameters.size}")
        rows, columns = grid = parameters.grid
        out = Picture.blank(grid) if reconstruct else Picture.bare(np.zeros(grid, MACROBLOCK))
        picture = predicted_picture(parameters, out, references, request.layers is not None)
        plan = _plan(request, references, grid)
        self.parameters, self.picture = parameters, out
        self._held: tuple[object, ...] = picture, plan, effort, request, references
        self._levels = np.empty((6 * rows * columns, 64), np.int16) if keep_levels else None
        band_rows = _band_rows(parameters)
        self.bands = -(-rows // band_rows)
        levels = None if self._levels is None else fresh(self._levels)
        self.state = CTask(
            addressof(picture), addressof(plan), addressof(effort), levels, band_rows, write
        )
        self.pointer = byref(self.state)

    def decided(self, data: bytes) -> Decided:
        """Once it is done. It lets go of its references, but not of what its heirs look at."""
        self._held = self._held[:1]
        levels = None if self._levels is None else self._levels[: self.state.blocks[0]]
        mean_qscale = self.state.qscale_total / self.picture.macroblocks.size
        return Decided(self.parameters, self.picture, data, mean_qscale, levels)


def write_macroblocks(parameters: Parameters, macroblocks: Macroblocks, levels: Levels) -> bytes:
    """Spells out what a `Task` chose, and notes each macroblock's bits in its record."""
    if parameters.is_b_vop and parameters.later is None:
        raise InputError("a B-VOP needs the macroblocks of its later anchor")
    out = np.empty(len(levels) * _MAX_BLOCK_BYTES + macroblocks.size * _MAX_HEADER_BYTES, np.uint8)
    library = kernels()
    write = library.mv_write_mpeg4 if parameters.format == Format.MPEG4 else library.mv_write_mpeg12
    size = write(
        byref(c_picture(parameters, macroblocks)),
        address(levels, np.int16, (len(levels), 64)),
        fresh(out),
    )
    return out[:size].tobytes()


def still_errors(
    wanted: Frame, first: Frame, second: Frame, active: NDArray[np.bool_] | None = None
) -> NDArray[np.uint32]:
    """Each active macroblock's squared error against the mean of two pictures, with no motion."""
    rows, columns = grid = wanted.size.grid
    picture, errors = CPicture(mb_width=columns, mb_height=rows), np.empty(grid, np.uint32)
    picture.reference[0], picture.reference[1] = c_frame(first, grid), c_frame(second, grid)
    source = c_frame(wanted, grid)
    kernels().mv_errors(fresh(errors), byref(picture), byref(source), mask_address(active, grid))
    return errors
