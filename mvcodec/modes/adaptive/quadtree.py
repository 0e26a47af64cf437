"""Section 3.2: the foreground map as a quadtree, and that as picture user data."""

from collections.abc import Iterator
from functools import cache
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from mvcodec.errors import StreamError
from mvcodec.motion.regions import Mask

#: Leads the user data: "MVq" and the format's version.
SIGNATURE = b"MVq\x01"
#: Version 2 has the same code. A B picture with no map has the union of its anchors' two.
HERITABLE = b"MVq\x02"

# A node is the union of what its leaves are, so MIXED is the paper's 1, "dissimilar".
_ABSENT, _BACKGROUND, _FOREGROUND, _MIXED = 0, 1, 2, 3


#: By 4 for an inner node, plus the node's value.
_SPELLINGS = np.array([b"", b"0", b"1", b"", b"", b"00", b"01", b"1"])


def _pyramid(mask: Mask, depth: int) -> NDArray[np.uint8]:
    """Every node, level by level from the leaves to the root, and then _MIXED as its parent."""
    level: NDArray[np.uint8] = np.full((1 << depth, 1 << depth), _ABSENT, np.uint8)
    level[: mask.shape[0], : mask.shape[1]] = mask + np.uint8(_BACKGROUND)
    levels = [level.ravel()]
    for _ in range(depth):
        level = level[::2] | level[1::2]
        level = level[:, ::2] | level[:, 1::2]
        levels.append(level.ravel())
    return np.concatenate([*levels, np.array([_MIXED], np.uint8)])


@cache
def _depth_first(depth: int) -> NDArray[np.intp]:
    """Where `_pyramid` has each node of a whole tree (row 0), and its parent (row 1)."""
    starts = [0, *accumulate(4 ** (depth - level) for level in range(depth + 1))]

    def visit(level: int, y: int, x: int, parent: int) -> Iterator[tuple[int, int]]:
        yield (node := starts[level] + (y << (depth - level)) + x), parent
        for child in range(4 if level else 0):
            yield from visit(level - 1, 2 * y + child // 2, 2 * x + child % 2, node)

    return np.array(list(visit(depth, 0, 0, starts[-1]))).T.copy()


def encode(mask: Mask) -> str:
    """Depth first: 1 for a mixed node, 0 and its value for a uniform one, the value for a leaf."""
    depth = (max(mask.shape) - 1).bit_length()
    values, (nodes, parents) = _pyramid(mask, depth), _depth_first(depth)
    sent = nodes[values[parents] == _MIXED]
    return _SPELLINGS[values[sent] + 4 * (sent >= 4**depth)].tobytes().replace(b"\0", b"").decode()


def decode(bits: str, grid: tuple[int, int]) -> Mask:
    mask, rest = np.zeros(grid, bool), iter(bits)

    def visit(side: int, y: int, x: int) -> None:
        if y >= grid[0] or x >= grid[1]:
            return
        if side == 1 or next(rest) == "0":
            mask[y : y + side, x : x + side] = next(rest) == "1"
            return
        for child in range(4):
            visit(side // 2, y + child // 2 * side // 2, x + child % 2 * side // 2)

    try:
        visit(1 << (max(grid) - 1).bit_length(), 0, 0)
    except StopIteration:
        raise StreamError("a foreground map ends early") from None
    return mask


def to_user_data(mask: Mask, signature: bytes = SIGNATURE) -> bytes:
    """Each pair of bytes has a marker bit and 15 of the code, so no start code can appear."""
    bits = encode(mask)
    marked = "".join("1" + bits[i : i + 15].ljust(15, "1") for i in range(0, len(bits), 15))
    return signature + int(marked, 2).to_bytes(len(marked) // 8, "big")


def from_user_data(data: bytes, grid: tuple[int, int]) -> Mask | None:
    """None where the data is somebody else's."""
    if not data.startswith((SIGNATURE, HERITABLE)):
        return None
    marked = "".join(f"{byte:08b}" for byte in data[len(SIGNATURE) :])
    return decode("".join(marked[i + 1 : i + 16] for i in range(0, len(marked), 16)), grid)
