"""Global motion: the sprite trajectory of an S-VOP, and the warp that it stands for."""

from mvcodec.errors import StreamError
from mvcodec.native.coding import GlobalMotion
from mvcodec.native.layout import GLOBAL_BITS
from mvcodec.syntax.bits import BitReader, BitWriter
from mvcodec.video import Size

#: In half-pels: how the top left corner moves; how much further the top right; and the bottom left.
Trajectory = tuple[tuple[int, int], ...]

#: What we write: an affine warp, in 16ths of a sample.
WARPING_POINTS, FINEST = 3, 3

_LONGEST = 14


def _get_move(bits: BitReader) -> int:
    size = bits.get(2)
    size = size and 2 * size - 1 + bits.get(1)
    while size >= 6 and bits.flag():
        if (size := size + 1) > _LONGEST:
            raise StreamError("a warping point is out of range")
    value = bits.get(size + 1) >> 1  # before its marker
    return value - (1 << size) + 1 if size and not value >> size - 1 else value


def get_trajectory(bits: BitReader, points: int) -> Trajectory:
    return tuple((_get_move(bits), _get_move(bits)) for _ in range(points))


def put_trajectory(bits: BitWriter, trajectory: Trajectory) -> None:
    for move in (move for point in trajectory for move in point):
        size = abs(move).bit_length()
        if size < 6:
            bits.put(size and size + 1, 3 if size else 2)
        else:
            bits.put((1 << size - 2) - 2, size - 2)
        bits.put(move + ((1 << size) - 1) * (move < 0), size).marker()


def _rounded_quotient(a: int, b: int) -> int:
    """Halves go away from zero."""
    return (abs(a) + b // 2) // b * (-1 if a < 0 else 1)


def global_motion(trajectory: Trajectory, size: Size, accuracy: int) -> GlobalMotion:
    """The standard moves two virtual points, a power of two away, so that no sample needs a
    division. Their rounding to 16ths of a sample is part of the warp."""
    first, right, below, *_ = *trajectory, (0, 0), (0, 0), (0, 0)
    unit = 2 << accuracy + GLOBAL_BITS  # one sample

    def step(further: tuple[int, int], length: int, along: int) -> tuple[int, int]:
        virtual = 1 << max((length - 1).bit_length(), 1 - along)
        moves = [
            _rounded_quotient(8 * (length * own + virtual * more), length) - 8 * own
            for own, more in zip(first, further, strict=True)
        ]
        moves[along] += 16 * virtual
        return moves[0] * unit // (16 * virtual), moves[1] * unit // (16 * virtual)

    across = step(right, size.width, 0)
    down = (-across[1], across[0]) if len(trajectory) == 2 else step(below, size.height, 1)
    if len(trajectory) < 2:
        places = [move << accuracy for move in first]
        x, y, u, v = (n << GLOBAL_BITS for n in (*places, *(n >> 1 | n & 1 for n in places)))
    else:
        half = 1 << GLOBAL_BITS - 1  # so that dropping the extra bits rounds
        x, y = (move * unit // 2 + half for move in first)
        u, v = (
            (move * unit + a + d - unit) // 4 + half
            for move, a, d in zip(first, across, down, strict=True)
        )
    return GlobalMotion((x, y, u, v), across, down, accuracy, trajectory)
