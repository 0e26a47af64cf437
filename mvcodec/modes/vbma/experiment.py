"""The paper's experiment: prediction alone, with a real code for the motion data.

For each region in raster order the code has its activity bit (svbma only), and then its tree,
depth first: a bit for each node above the smallest size, 1 if it is split, and a vector for each
leaf. The paper does not give its code for vectors, so there are two. The fixed one spends the same
bits on every vector within range. The predictive one takes the median of the cells to the left,
above, and above left: 1 if the vector equals that, or else 0 and the two differences as signed
exponential-Golomb codes.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mvcodec.errors import ConfigError, InputError
from mvcodec.modes.vbma.activity import VbmaOptions, active_regions, difference
from mvcodec.modes.vbma.quadtree import Partition, Search, grow_and_prune
from mvcodec.motion.search import luma_of, whole_blocks
from mvcodec.native.analysis import Vectors, compensate
from mvcodec.syntax.bits import BitReader, BitWriter
from mvcodec.video import Frame, Plane
from mvcodec.video.quality import psnr, squared_error

PARTITIONS = ("fixed", "vbma", "svbma")
VECTOR_CODES = ("fixed", "predictive")


@dataclass(frozen=True)
class Prediction:
    #: The motion-compensated luma, as decoded from `code`.
    luma: Plane
    psnr: float
    #: The motion data, and how many of its bits count.
    code: bytes
    bits: int
    #: Block comparisons made, in units of 16x16.
    comparisons: float

    @property
    def bits_per_pixel(self) -> float:
        return self.bits / self.luma.size


def _predictor(vectors: Vectors, y: int, x: int) -> Vectors:
    """`vectors` has a border of zeros above and to the left."""
    return np.sort([vectors[y + 1, x], vectors[y, x + 1], vectors[y, x]], axis=0)[1]


class PredictiveCode:
    def put(self, bits: BitWriter, vector: Vectors, predictor: Vectors) -> None:
        differences = (vector - predictor).tolist()
        bits.put(not any(differences), 1)
        for component in differences if any(differences) else ():
            bits.put_signed(component)

    def get(self, bits: BitReader, predictor: Vectors) -> NDArray[Any]:
        return np.add(predictor, (0, 0) if bits.flag() else (bits.get_signed(), bits.get_signed()))

    def lengths(self, vectors: Vectors) -> NDArray[Any]:
        """Of each vector's code, where all blocks have one size."""
        around = np.pad(vectors, ((1, 0), (1, 0), (0, 0)))
        medians = np.sort([around[1:, :-1], around[:-1, 1:], around[:-1, :-1]], axis=0)[1]
        differences = vectors - medians
        lengths = (2 * np.frexp(np.abs(differences))[1] + 1).sum(axis=-1)
        return 1 + lengths * differences.any(axis=-1)


class FixedCode:
    def __init__(self, reach: int) -> None:
        self._furthest = 2 * reach  # half-pels
        self._width = (2 * self._furthest).bit_length()

    def put(self, bits: BitWriter, vector: Vectors, predictor: Vectors) -> None:
        for component in vector.tolist():
            bits.put(component + self._furthest, self._width)

    def get(self, bits: BitReader, predictor: Vectors) -> NDArray[Any]:
        return np.array([bits.get(self._width) - self._furthest for _ in "xy"])

    def lengths(self, vectors: Vectors) -> NDArray[Any]:
        return np.full(vectors.shape[:2], 2 * self._width)


VectorCode = PredictiveCode | FixedCode


def _leaves(
    sides: Sequence[int], y: int, x: int, is_split: Callable[[int, int, int], bool]
) -> Iterator[tuple[int, int, int]]:
    """The leaves of the node at cell (y, x), each as its cell and its side in pixels."""
    if len(sides) == 1 or not is_split(y, x, sides[0]):
        yield y, x, sides[0]
        return
    half = sides[1] // sides[-1]
    for child in range(4):
        yield from _leaves(sides[1:], y + child // 2 * half, x + child % 2 * half, is_split)


def _regions(grid: tuple[int, ...], sides: Sequence[int]) -> Iterator[tuple[int, int]]:
    step = sides[0] // sides[-1]
    return ((y, x) for y in range(0, grid[0], step) for x in range(0, grid[1], step))


def write_partition(
    partition: Partition, sides: Sequence[int], selective: bool, vector_code: VectorCode
) -> BitWriter:
    bits, vectors = BitWriter(), np.pad(partition.vectors, ((1, 0), (1, 0), (0, 0)))

    def put_split(y: int, x: int, side: int) -> bool:
        bits.put(split := bool(partition.sides[y, x] < side), 1)
        return split

    for region in _regions(partition.sides.shape, sides):
        if selective:
            bits.put(bool(partition.sides[region]), 1)
        for y, x, _ in _leaves(sides, *region, put_split) if partition.sides[region] else ():
            vector_code.put(bits, partition.vectors[y, x], _predictor(vectors, y, x))
    return bits


def read_partition(
    code: bytes,
    grid: tuple[int, ...],
    sides: Sequence[int],
    selective: bool,
    vector_code: VectorCode,
) -> Partition:
    bits, leaf_sides = BitReader(code), np.zeros(grid, np.int16)
    vectors = np.zeros((grid[0] + 1, grid[1] + 1, 2), np.int16)
    for region in _regions(grid, sides):
        if selective and not bits.flag():
            continue
        for y, x, side in _leaves(sides, *region, lambda *_: bits.flag()):
            cells = np.s_[y : y + side // sides[-1], x : x + side // sides[-1]]
            vectors[1:, 1:][cells] = vector_code.get(bits, _predictor(vectors, y, x))
            leaf_sides[cells] = side
    return Partition(leaf_sides, vectors[1:, 1:].copy())


def predict(
    current: Frame | Plane,
    reference: Frame | Plane,
    partition: str = "svbma",
    *,
    lagrangian: float = 100.0,
    block: int = 32,
    range: int = 15,
    vector_code: str = "predictive",
) -> Prediction:
    """Predicts `current` from `reference` by full search at half-pel accuracy.

    `partition` is "fixed" for blocks of one size, "vbma" for a quadtree from `block` down to a
    quarter of it, or "svbma" for that in the active regions only. `lagrangian` is the squared
    error that a bit of motion data is worth. `vector_code` is "predictive" or "fixed".
    """
    if partition not in PARTITIONS or block not in (4, 8, 16, 32, 64) or not lagrangian >= 0:
        raise ConfigError(
            f"expected one of {', '.join(PARTITIONS)}, "
            "a block of 4, 8, 16, 32 or 64, and a lambda of 0 or more"
        )
    if vector_code not in VECTOR_CODES:
        raise ConfigError(f"expected a vector code of {' or '.join(VECTOR_CODES)}")
    luma = luma_of(current)
    if luma.shape != luma_of(reference).shape:
        raise InputError("the two pictures differ in size")
    planes, selective = (
        (whole_blocks(luma, block), whole_blocks(reference, block)),
        partition == "svbma",
    )
    sides = [block] if partition == "fixed" else [block, block // 2, block // 4]
    change = difference(*planes, block)
    active = (
        active_regions(change, VbmaOptions())
        if selective
        else np.ones(change.region_means.shape, bool)
    )

    code = FixedCode(range) if vector_code == "fixed" else PredictiveCode()
    search = Search("full", range, short_vectors=vector_code != "fixed")

    def price(side: int, vectors: Vectors) -> NDArray[Any]:
        """With each leaf's own split bit, and its share of its ancestors'."""
        return (
            code.lengths(vectors)
            + (side > sides[-1])
            + sum((side / s) ** 2 for s in sides if s > side)
        )

    found = grow_and_prune(planes, active, sides, search, lagrangian, price)
    bits = write_partition(found, sides, selective, code)
    decoded = read_partition(bits.tobytes(), found.sides.shape, sides, selective, code)
    predicted = compensate(planes[1], decoded.vectors, sides[-1])[: luma.shape[0], : luma.shape[1]]
    quality = psnr(squared_error(luma, predicted), luma.size)
    return Prediction(predicted, quality, bits.tobytes(), bits.length, found.comparisons)
