"""A picture and its headers as C takes them, and the reading of its macroblocks."""

from collections.abc import Sequence
from ctypes import addressof, c_int32
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mvcodec.errors import InputError
from mvcodec.native.layout import (
    EDGES,
    GLOBAL_BITS,
    MACROBLOCK,
    SKIPPED,
    CFrame,
    CGlobalMotion,
    CPicture,
    CPiece,
    Format,
    Kind,
    Layer,
    PictureType,
    Structure,
)
from mvcodec.native.library import address, fresh
from mvcodec.native.tasks import Damage, Task
from mvcodec.native.trace import Trace
from mvcodec.video import Frame, Size

#: A grid of `layout.MACROBLOCK` records.
Macroblocks = NDArray[np.void]

_NO_PLANES, _NO_ROWS = CFrame(), c_int32()


@dataclass(frozen=True)
class Parameters:
    """What the headers tell the macroblock layer."""

    format: Format
    type: PictureType
    size: Size
    matrices: bytes  # non-intra then intra, in raster order
    qscale: int = 1
    f_codes: tuple[int, int] = (1, 1)
    #: Where in the data the macroblocks start.
    first_bit: int = 0
    # MPEG-1 only
    full_pel: tuple[bool, bool] = (False, False)
    # MPEG-2 only
    vertical_f_codes: tuple[int, int] | None = None  # where they differ
    intra_dc_precision: int = 0
    q_scale_type: bool = False
    intra_vlc_format: bool = False
    alternate_scan: bool = False
    concealment_motion_vectors: bool = False
    structure: Structure = Structure.FRAME
    second_field: bool = False
    top_field_first: bool = False
    field_modes: bool = False  # the opposite of frame_pred_frame_dct
    # MPEG-4 only
    round_down: bool = False
    intra_dc_vlc_thr: int = 0
    data_partitioned: bool = False
    resync_markers: bool = False
    time_increment_bits: int = 1
    quarter_sample: bool = False  # vectors are then in quarter-pels
    short_header: bool = False
    mpeg_quant: bool = False
    quirks: int = 0
    #: Of any B picture: the ticks from the earlier anchor to it, and to the later anchor.
    distances: tuple[int, int] = (1, 2)
    #: Makes a P-VOP an S-VOP.
    global_motion: "GlobalMotion | None" = None
    #: For each macroblock, the bits that leaving it not coded would cost the B-VOPs before it.
    skip_penalty: NDArray[np.int16] | None = field(default=None, compare=False)
    #: Where a reader is to note each coded block.
    trace: Trace | None = field(default=None, compare=False)
    #: For writing a B-VOP: its later anchor's.
    later: Macroblocks | None = field(default=None, compare=False)
    placement: "Placement | None" = field(default=None, compare=False)
    #: Whether a sprite shot's mask tells which macroblocks are skipped, so that they need not.
    masked_skips: bool = False

    @cached_property
    def grid(self) -> tuple[int, int]:
        return self.size.grid

    @cached_property
    def for_c(self) -> bytes:
        """A `picture` with nothing but its headers. Their cache must not keep a trace alive."""
        return _headers(replace(self, trace=None) if self.trace else self)

    @cached_property
    def is_b_vop(self) -> bool:
        return self.format == Format.MPEG4 and self.type == PictureType.B


class Pinned(Frame):
    """Planes of whole macroblocks that C is given again and again, and that are checked once."""

    addresses: Any

    @classmethod
    def of(cls, planes: Frame, addresses: Any = None) -> "Pinned":
        pinned = cls(*planes)
        pinned.addresses = addresses or c_frame(planes, planes.size.grid)
        return pinned

    def __reduce__(self) -> tuple[type[Frame], tuple[Any, ...]]:
        return Frame, tuple(self)


class Picture:
    """A picture as a decoder has it. Its planes cover whole macroblocks, and are checked once."""

    __slots__ = ("addresses", "grid", "macroblocks", "planes", "rows_done")

    def __init__(self, planes: Frame, macroblocks: Macroblocks) -> None:
        self.planes, self.macroblocks, self.grid = planes, macroblocks, macroblocks.shape
        self.addresses = c_frame(planes, self.grid)
        self.rows_done: c_int32

    @classmethod
    def bare(cls, macroblocks: Macroblocks) -> "Picture":
        """Without planes."""
        picture = cls.__new__(cls)
        picture.macroblocks, picture.grid = macroblocks, macroblocks.shape
        picture.addresses, picture.rows_done = _NO_PLANES, _NO_ROWS
        return picture

    @property
    def has_pixels(self) -> bool:
        return self.addresses is not _NO_PLANES

    def __reduce__(self) -> tuple[Any, ...]:
        if self.has_pixels:
            return Picture, (Frame(*self.planes), self.macroblocks)
        return Picture.bare, (self.macroblocks,)

    @classmethod
    def blank(cls, grid: tuple[int, int], backdrop: Frame | None = None) -> "Picture":
        """For C to fill. To Python its planes are read-only: later pictures predict from them."""
        rows, columns = grid
        samples = np.empty((24 * rows, 16 * columns), np.uint8)
        if backdrop:
            np.concatenate(backdrop, axis=None, out=samples.ravel())
        samples.setflags(write=False)
        sixths, picture = samples.reshape(6, 8 * rows, 8 * columns), cls.__new__(cls)
        picture.planes = Frame(samples[: 16 * rows], sixths[4], sixths[5])
        picture.macroblocks, picture.grid = np.zeros(grid, MACROBLOCK), grid
        picture.rows_done = rows_done = c_int32(rows)
        start, sixth = fresh(samples).value or 0, 64 * rows * columns
        picture.addresses = CFrame(
            start, start + 4 * sixth, start + 5 * sixth, addressof(rows_done)
        )
        return picture


class Placement(NamedTuple):
    """Makes an I-VOP, one macroblock wide, a piece of a sprite: see `placement` in picture.h."""

    places: NDArray[np.int32]
    #: Indexed [sprite row, column, *EDGES]. Writing or reading the piece updates it.
    edges: NDArray[np.int16]


class GlobalMotion(NamedTuple):
    """See `global_motion` in picture.h."""

    origins: tuple[int, int, int, int]
    across: tuple[int, int]
    down: tuple[int, int]
    accuracy: int
    #: As the header has it: for each warping point, how much further it moves, in half-pels.
    trajectory: tuple[tuple[int, int], ...]

    @property
    def in_range(self) -> bool:
        """Whether it shrinks the picture by less than four, which the kernels' sums can hold."""
        steepest, furthest = max(map(abs, self.across + self.down)), max(map(abs, self.origins))
        return steepest >> GLOBAL_BITS < 8 << self.accuracy and furthest >> GLOBAL_BITS < 1 << 20


def c_frame(planes: Frame, grid: tuple[int, ...]) -> Any:
    if (known := getattr(planes, "addresses", None)) and planes.y.shape == (
        16 * grid[0],
        16 * grid[1],
    ):
        return known
    sides = zip(planes, (16, 8, 8), strict=True)
    return CFrame(*(address(p, np.uint8, (side * grid[0], side * grid[1])) for p, side in sides))


@lru_cache(maxsize=256)
def _headers(parameters: Parameters) -> bytes:
    """Most pictures have the same as some earlier one."""
    vertical = parameters.vertical_f_codes or parameters.f_codes
    f_codes, most = (*parameters.f_codes, *vertical), 9 if parameters.format == Format.MPEG2 else 7
    if not 1 <= min(f_codes) <= max(f_codes) <= most or 0 in parameters.matrices:
        raise InputError("a vector range or a quantiser matrix is out of range")
    rows, columns = parameters.grid
    picture = CPicture(
        parameters.format,
        PictureType(parameters.type),
        *parameters.size,
        columns,
        rows,
        parameters.qscale,
        parameters.f_codes,
        parameters.full_pel,
        vertical,
        parameters.intra_dc_precision & 3,
        parameters.q_scale_type,
        parameters.intra_vlc_format,
        parameters.alternate_scan,
        parameters.concealment_motion_vectors,
        Structure(parameters.structure),
        parameters.second_field,
        parameters.top_field_first,
        parameters.field_modes,
        parameters.round_down,
        parameters.intra_dc_vlc_thr,
        parameters.data_partitioned,
        parameters.resync_markers,
        parameters.time_increment_bits,
        parameters.quarter_sample,
        parameters.mpeg_quant,
        parameters.short_header,
        parameters.quirks,
        *parameters.distances,
        masked_skips=parameters.masked_skips,
    )
    if not 0 < parameters.distances[0] < parameters.distances[1] < 1 << 18:
        raise InputError("a B-VOP does not lie between its anchors")
    if motion := parameters.global_motion:
        if not motion.in_range:
            raise InputError("the global motion is out of range")
        picture.global_motion = CGlobalMotion(
            *motion[:3], motion.accuracy & 3, 1 + len(motion.trajectory)
        )
    memoryview(picture.matrix).cast("B")[:] = parameters.matrices
    return bytes(picture)


def c_picture(parameters: Parameters, macroblocks: Macroblocks) -> CPicture:
    picture = CPicture.from_buffer_copy(parameters.for_c)
    picture.macroblocks = address(macroblocks, MACROBLOCK, parameters.grid)
    if parameters.trace:
        picture.trace = parameters.trace.for_c(parameters.grid)
    if parameters.skip_penalty is not None:
        picture.skip_penalty = address(parameters.skip_penalty, np.int16, parameters.grid)
    if parameters.later is not None:
        picture.later = address(parameters.later, MACROBLOCK, parameters.grid)
    if parameters.placement:
        picture.piece = _piece(parameters.placement, macroblocks.size)
    return picture


def _piece(placement: Placement, count: int) -> CPiece:
    places, edges = placement
    rows, columns = edges.shape[:2]
    if not 0 <= places.min() <= places.max() < rows * columns:
        raise InputError("a piece lies outside its sprite")
    return CPiece(
        address(places, np.int32, (count,)),
        address(edges, np.int16, (rows, columns, *EDGES)),
        columns,
    )


def predicted_picture(
    parameters: Parameters, out: Picture, references: Sequence[Picture], layered: bool
) -> CPicture:
    layers = len(Layer) if layered else 1
    if len(references) != layers * (parameters.type - 1):
        raise InputError(
            f"{len(references)} references do not suit a {parameters.type.name} picture"
        )
    picture = c_picture(parameters, out.macroblocks)
    picture.decoded = out.addresses
    for index, reference in enumerate(references):
        if reference.grid != out.grid:
            raise InputError("a reference is not of the picture's size")
        picture.reference[2 * (index % layers) + index // layers] = reference.addresses
    if parameters.is_b_vop:
        picture.later = address(references[layers].macroblocks, MACROBLOCK, out.grid)
    return picture


def unread(grid: tuple[int, int]) -> Picture:
    """To be the `out` of a `reading_task`. It can be a reference as soon as that has started."""
    picture = Picture.blank(grid)
    picture.rows_done.value = 0
    return picture


def reading_task(
    parameters: Parameters, data: bytes, references: Sequence[Picture], out: Picture
) -> Task:
    picture = predicted_picture(parameters, out, references, layered=False)
    return Task.of(picture, data, parameters.first_bit, (out, references))


def read_macroblocks(
    parameters: Parameters,
    data: bytes,
    references: Sequence[Picture],
    mask: NDArray[np.uint8] | None = None,
    *,
    backdrop: Frame | None = None,
) -> tuple[Picture, Damage | None]:
    """Decodes the macroblocks in `data`, as far as they make sense. `mask` is a sprite shot's.

    With a `backdrop` it goes on after damage, and what is lost shows that picture.
    """
    out = Picture.blank(parameters.grid, backdrop)
    picture = predicted_picture(parameters, out, references, mask is not None)
    if backdrop:
        picture.conceal = True
        out.macroblocks["kind"], out.macroblocks["skipped"] = Kind.FORWARD, True
    if mask is not None:
        out.macroblocks["skipped"], out.macroblocks["layer"] = np.divmod(mask, SKIPPED)
    return out, Task.of(picture, data, parameters.first_bit, (out, references)).run().damage()
