"""Section II, second half: a quadtree of vectors for each region, pruned on D + lambda R."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mvcodec.motion.regions import Mask
from mvcodec.native.analysis import Vectors, survey
from mvcodec.video import Plane
from mvcodec.video.grids import enlarged

#: The bits that each block would take, given the side of the blocks and all their vectors.
Pricing = Callable[[int, Vectors], NDArray[Any]]


class Partition(NamedTuple):
    """Both arrays have a cell for each block of the smallest size."""

    #: The side, in pixels, of the leaf that the cell belongs to; 0 in an inactive region.
    sides: NDArray[np.int16]
    #: In half-pels.
    vectors: Vectors
    #: Pixels compared by the search, over the pixels in a 16x16 block.
    comparisons: float = 0


class Search(NamedTuple):
    method: str
    reach: int
    half_pel: bool = True
    #: Whether a vector near its neighbour's is cheaper, so that the search should favour it.
    short_vectors: bool = True


def _sums_of_four(grid: NDArray[Any]) -> NDArray[Any]:
    rows = grid[::2] + grid[1::2]
    return rows[:, ::2] + rows[:, 1::2]


def grow_and_prune(
    planes: tuple[Plane, Plane],
    active: Mask,
    sides: Sequence[int],
    search: Search,
    lagrangian: float | NDArray[Any],
    price: Pricing,
    hints: Vectors | None = None,
) -> Partition:
    """Searches each of the `sides`, largest first, in the `active` regions of the first plane.

    Then, from the smallest up, four blocks stay apart only if they cost less than their parent.
    `lagrangian` may differ from region to region.
    """
    fields, costs, comparisons = [], [], 0.0
    weights = np.broadcast_to(lagrangian, active.shape)
    bit_cost = float(np.sqrt(np.mean(lagrangian))) if search.short_vectors else 0.0
    for side in sides:
        scale = sides[0] // side
        found = survey(
            *planes,
            search.method,
            block=side,
            reach=search.reach,
            half_pel=search.half_pel,
            bit_cost=bit_cost,
            active=enlarged(active, scale),
            hints=hints,
        )
        fields.append(found.vectors)
        costs.append(found.ssds + enlarged(weights, scale) * price(side, found.vectors))
        comparisons += float(found.tested.sum()) * side * side / 256
        hints = enlarged(found.vectors, 2)

    leaf_sides, vectors, least = (
        np.full(costs[-1].shape, sides[-1], np.int16),
        fields[-1],
        costs[-1],
    )
    for side, field, cost in zip(sides[-2::-1], fields[-2::-1], costs[-2::-1], strict=True):
        apart = _sums_of_four(least)
        least = np.minimum(cost, apart)
        pruned = enlarged(cost <= apart, side // sides[-1])
        leaf_sides[pruned] = side
        vectors = np.where(pruned[..., None], enlarged(field, side // sides[-1]), vectors)
    return Partition(leaf_sides * enlarged(active, sides[0] // sides[-1]), vectors, comparisons)
