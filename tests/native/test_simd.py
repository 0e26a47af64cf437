"""Each SIMD kernel equals the portable one, on random and on worst-case input."""

import platform
from ctypes import pointer

import numpy as np
import pytest

from mvcodec.native.layout import CPlane
from tests.native.kernel_table import CODED_BLOCK, SCALING, Table, call, table

STRIDE = 40
SIMD = "neon" if platform.machine().lower() in ("aarch64", "arm64") else "avx2"


class Inputs:
    """Random arrays. Every other set holds only the two extremes of its range."""

    def __init__(self, seed):
        self.random = np.random.default_rng(seed)
        self.extreme = seed % 2
        self.bias = self.random.choice([0.0, 0.5, 0.5, 1.0], 8)

    def array(self, count, low, high, dtype):
        if not self.extreme:
            high = self.random.integers(max(low, 0) + 1, high + 1)
            return self.random.integers(max(low, -high), high + 1, count).astype(dtype)
        share = self.random.choice(self.bias)
        return np.where(self.random.random(count) < share, low, high).astype(dtype)

    def samples(self, count=17 * STRIDE):
        return self.array(count, 0, 255, np.uint8)

    def plane(self):
        """A `plane` struct, which carries its samples along."""
        samples = self.samples()
        plane = CPlane(samples.ctypes.data, STRIDE, 17)
        plane.samples = samples
        return pointer(plane)

    def block(self, low, high):
        return self.array(64, low, high, np.int16)

    def short_block(self, low, high):
        """Zero from some row down, as most coded blocks are."""
        return self.block(low, high) * (np.arange(64) < 8 * self.number(1, 8))

    def number(self, low, high):
        return int(self.random.integers(low, high + 1))


ARGUMENTS = {
    "sad": lambda i: (i.samples(), i.samples(), STRIDE),
    "ssd": lambda i: (i.samples(), i.samples(), STRIDE),
    "satd": lambda i: (i.samples(), i.samples(), STRIDE),
    "interpolate": lambda i: (i.samples(), 24, i.samples(), STRIDE, i.number(0, 15)),
    "interpolate_finely": lambda i: (
        *(i.samples(), 24, i.samples(), STRIDE),
        *(i.number(0, 3), i.number(0, 3), 4 * i.number(0, 3)),
    ),
    "interpolate_pair": lambda i: (
        i.samples(),
        i.samples(),
        24,
        i.samples(),
        i.samples(),
        STRIDE,
        i.number(0, 15),
    ),
    "block_errors": lambda i: (np.zeros(6, np.uint32), i.samples(), i.samples()),
    "forward_dct": lambda i: (i.block(0, 1), i.samples(), i.samples()),
    "inverse_dct": lambda i: (i.block(0, 1), i.short_block(-2048, 2047)),
    "inverse_dct_as_ffmpeg": lambda i: (i.block(0, 1), i.short_block(-2048, 2047)),
    "add_residual": lambda i: (i.samples(), STRIDE, i.block(-32768, 32767)),
    "significant": lambda i: (i.block(-16320, 16320), i.block(0, 32767)),
    "dequantise": lambda i: (
        *(i.block(0, 1), i.block(-2047, 2047), i.array(64, 1, 255, np.uint8)),
        *(i.number(1, 31), i.number(0, 1)),
    ),
    "dequantise_finely": lambda i: (
        *(i.block(0, 1), i.block(-2048, 2047), i.array(64, 1, 255, np.uint8)),
        *(i.number(1, 112), i.number(0, 1)),
    ),
    "halve_row": lambda i: (i.samples(), i.samples(), i.samples(), 8 * i.number(1, 20)),
    "subtract": lambda i: (i.block(0, 1), i.samples(), i.samples()),
    "transform": lambda i: (i.block(0, 1), i.block(-510, 510)),
    "temper": lambda i: (i.block(-16320, 16320), 1.7 ** i.number(0, 40)),
    "spread": lambda i: (
        *(i.samples() / np.float32(7), STRIDE, i.block(-8191, 8191)),
        *(i.number(1, 999) / 77, i.number(0, 3)),
    ),
    "weighted_energy": lambda i: (i.block(-16320, 16320), i.samples(64) / np.float32(77)),
    "warp": lambda i: (
        i.samples(),
        STRIDE,
        i.plane(),
        *i.array(8, -900, 12000, np.int32).reshape(2, 4),
    ),
}


def versions(level, name):
    entry = getattr(table(level), name)
    return [entry] if callable(entry) else list(entry)


@pytest.mark.parametrize("name", [name for name, _ in Table._fields_ if name != "add_blocks"])
def test_simd_kernel_equals_the_portable_one(name):
    for portable, simd in zip(versions("scalar", name), versions(SIMD, name), strict=True):
        for seed in range(400):
            arguments = ARGUMENTS[name](Inputs(seed))
            np.testing.assert_equal(call(simd, *arguments), call(portable, *arguments))


def with_blocks_added(level, seed):
    """Blocks of every shape, side by side, some of which saturate."""
    i = Inputs(seed)
    count, intra, fine = i.number(1, 64), i.number(0, 1), i.number(0, 1)
    samples, matrix = i.samples(64 * count), i.array(64, 1, 255, np.uint8)
    levels, blocks = np.zeros((count, 8, 8), np.int16), np.zeros(count, CODED_BLOCK)
    for n in range(count):
        most, corner = 2 ** i.number(1, 11) - 1, np.s_[: i.number(1, 8), : i.number(1, 8)]
        levels[n][corner] = i.block(-most, most).reshape(8, 8)[corner]
        scale = i.number(1, 112 if fine else 31)
        blocks[n] = samples.ctypes.data + 8 * n, 8 * count, scale, i.number(1, 46)
    flags = intra, fine, fine and i.number(0, 1), seed % 9 == 0
    how = np.array([(matrix.ctypes.data, i.number(0, 1), flags)], SCALING)
    call(table(level).add_blocks, blocks, levels, count, how)
    return samples


def test_blocks_added_at_once_equal_those_added_in_steps():
    for seed in range(150):
        np.testing.assert_equal(with_blocks_added(SIMD, seed), with_blocks_added("scalar", seed))


def test_satd_is_the_hadamard_magnitude_sum_over_four():
    hadamard = np.kron(np.kron([[1, 1], [1, -1]], [[1, 1], [1, -1]]), [[1, 1], [1, -1]])
    a, b = np.random.default_rng(0).integers(0, 256, (2, 8, 16), np.uint8)
    expected = np.abs(hadamard @ (a[:, :8].astype(int) - b[:, :8]) @ hadamard).sum() // 4
    assert call(table("scalar").satd[1], a, b, 16)[0] == expected


@pytest.mark.parametrize("phase", range(4))
def test_spreading_is_the_transpose_of_interpolating(phase):
    """<interpolate(x), y> = <x, spread(y)>. Multiples of four leave nothing to round."""
    random, kernels = np.random.default_rng(phase), table("scalar")
    x, y = 4 * random.integers(0, 64, (9, 9), np.uint8), random.integers(-99, 99, 64, np.int16)
    predicted = call(kernels.interpolate[1], np.zeros(64, np.uint8), 8, x, 9, phase)[1]
    sums = call(
        kernels.spread, np.zeros((9, 9), np.float32), 9, y, 2.0 ** -phase.bit_count(), phase
    )
    assert predicted.astype(int) @ y == (x * sums[1]).sum()
