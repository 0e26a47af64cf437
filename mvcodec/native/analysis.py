"""Per-block measurements of source pictures."""

from collections.abc import Sequence
from ctypes import byref
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mvcodec.errors import InputError
from mvcodec.native.layout import MAX_VECTOR, METHODS, CMatching, CPlane, CSurvey
from mvcodec.native.library import Recruit, address, brief_kernels, fresh, kernels, mask_address
from mvcodec.video import Plane
from mvcodec.video.grids import enlarged

#: Indexed [row, column, (x, y)], in half-pels from a block to its match in the reference.
Vectors = NDArray[np.int16]
Costs = NDArray[np.uint32]

#: A wavefront of block matching keeps one thread busy for so many columns.
COLUMNS_PER_THREAD = 12


class Field(NamedTuple):
    """A vector for each block, and the SATD that it leaves."""

    vectors: Vectors
    costs: Costs


class Halved(NamedTuple):
    """A plane at half size, and the SATD of each of its 8x8 blocks against its own mean."""

    plane: Plane
    details: Costs


class Survey(NamedTuple):
    """A vector for each block, the errors that it leaves, and the positions tested to find it."""

    vectors: Vectors
    sads: Costs
    ssds: Costs
    tested: Costs


def padded(plane: Plane, rows: int, columns: int) -> Plane:
    """A contiguous plane of that size, made by repeating the last row and column if need be."""
    if plane.shape == (rows, columns):
        return np.ascontiguousarray(plane)
    height, width = plane.shape
    larger = np.empty((rows, columns), np.uint8)
    larger[:height, :width] = plane
    larger[:height, width:] = plane[:, -1:]
    larger[height:] = larger[height - 1]
    return larger


def c_plane(samples: Plane, grid: tuple[int, int], block: int) -> CPlane:
    height, width = grid[0] * block, grid[1] * block
    return CPlane(address(samples, np.uint8, (height, width)), width, height)


def _grid(samples: Plane, block: int) -> tuple[int, int]:
    return samples.shape[0] // block, samples.shape[1] // block


def halve(luma: Plane) -> Halved:
    """Shrinks a plane of whole macroblocks to half its width and height."""
    rows, columns = grid = _grid(luma, 16)
    small, details = np.empty((8 * rows, 8 * columns), np.uint8), np.empty(grid, np.uint32)
    kernels().mv_halve(fresh(small), fresh(details), byref(c_plane(luma, grid, 16)))
    return Halved(small, details)


def match_blocks(
    current: Plane,
    reference: Plane,
    *,
    block: int,
    reach: int,
    bit_cost: float,
    hints: Vectors | None = None,
    half_pel: bool = True,
    good_enough: float = 0.0,
    active: NDArray[np.bool_] | None = None,
    recruit: Recruit | None = None,
) -> Field:
    """Matches each `block` x `block` square of `current` within `reach` pixels in `reference`.

    The search is predictive: it starts from neighbours' vectors and `hints`. A vector bit costs
    `bit_cost` in SAD. Where the left neighbour's vector is off by less than `good_enough` per
    sample, it is taken without a search. Blocks that are not `active` get the zero vector.
    """
    if block not in (8, 16):
        raise InputError(f"the predictive search matches blocks of 8 or 16, not {block}")
    grid = _grid(current, block)
    field = Field(np.empty((*grid, 2), np.int16), np.empty(grid, np.uint32))
    starts = np.zeros((*grid, 2), np.int16) if hints is None else hints
    job = CMatching(
        current=c_plane(current, grid, block),
        reference=c_plane(reference, grid, block),
        size=block == 8,
        limit=min(2 * max(reach, 1), MAX_VECTOR),
        half_pel=half_pel,
        bit_cost=bit_cost,
        good_enough=int(good_enough * block * block),
        active=mask_address(active, grid),
        hints=address(starts, np.int16, (*grid, 2)),
        vectors=fresh(field.vectors),
        costs=fresh(field.costs),
        progress=fresh(progress := np.zeros(grid[0], np.int32)),
    )
    helpers = min(len(progress), grid[1] // COLUMNS_PER_THREAD) - 1
    if recruit and helpers > 0:  # one that comes late finds no row, and reads no array
        recruit(partial(kernels().mv_match_blocks, byref(job), 0), helpers)
    kernels().mv_match_blocks(byref(job), 1)
    return field


def survey(
    current: Plane,
    reference: Plane,
    method: str,
    *,
    block: int,
    reach: int,
    half_pel: bool = False,
    bit_cost: float = 0.0,
    active: NDArray[np.bool_] | None = None,
    hints: Vectors | None = None,
) -> Survey:
    """Searches the `active` blocks, of any size, by one of `METHODS`. The rest get zeros."""
    if not (1 <= block <= 64 and 0 <= reach <= MAX_VECTOR // 2 and 0 <= bit_cost < 1e6):
        raise InputError(f"expected a block of 1 to 64 and a range of 0 to {MAX_VECTOR // 2}")
    grid = _grid(current, block)
    found = Survey(np.empty((*grid, 2), np.int16), *np.empty((3, *grid), np.uint32))
    active = np.ones(grid, bool) if active is None else active
    hints = np.zeros_like(found.vectors) if hints is None else hints
    job = CSurvey(
        *(c_plane(current, grid, block), c_plane(reference, grid, block)),
        *(METHODS.index(method), block, reach, half_pel, bit_cost),
        address(active, np.bool_, grid),
        address(hints, np.int16, (*grid, 2)),
        *(address(array, array.dtype, array.shape) for array in found),
    )
    kernels().mv_survey(byref(job))
    return found


def compensate(reference: Plane, vectors: Vectors, block: int) -> Plane:
    """Predicts each block along its vector, as the codecs do."""
    height, width = reference.shape
    moves = enlarged(vectors, block).astype(np.int32)
    y, x = 2 * np.arange(height)[:, None] + moves[..., 1], 2 * np.arange(width) + moves[..., 0]
    rows = [np.clip((y + up) >> 1, 0, height - 1) for up in (0, 1)]
    columns = [np.clip((x + up) >> 1, 0, width - 1) for up in (0, 1)]
    total = sum((reference[row, column] for row in rows for column in columns), np.uint16(2))
    return np.asarray(total >> 2, np.uint8)


def vector_bits(vectors: Vectors, margin: int, unit: int, outliers: int) -> int:
    """The fewest bits that hold (|c| + margin) // unit for each component c but some outliers."""
    components = address(vectors, np.int16, vectors.shape)
    return int(brief_kernels().mv_vector_bits(components, vectors.size, margin, unit, outliers))


def variances(plane: Plane) -> NDArray[np.float32]:
    """Of each 8x8 block."""
    energies = np.empty(grid := _grid(plane, 8), np.uint32)
    kernels().mv_energies(fresh(energies), byref(c_plane(plane, grid, 8)))
    return (energies / 64).astype(np.float32)


def blend_costs(
    plane: Plane,
    references: Sequence[Plane],
    vectors: Sequence[Vectors],
    active: NDArray[np.bool_] | None = None,
) -> Costs:
    """The SATD of each active 8x8 block against the mean of its predictions from two references."""
    costs = np.empty(grid := _grid(plane, 8), np.uint32)
    kernels().mv_blend_costs(
        fresh(costs),
        byref(c_plane(plane, grid, 8)),
        (CPlane * 2)(c_plane(references[0], grid, 8), c_plane(references[1], grid, 8)),
        address(vectors[0], np.int16, (*grid, 2)),
        address(vectors[1], np.int16, (*grid, 2)),
        mask_address(active, grid),
    )
    return costs
