"""The rough kernels: each SIMD one equals the portable one, which is near what it stands for."""

import platform
from ctypes import CFUNCTYPE, Structure, byref, c_uint32

import numpy as np
import pytest

from mvcodec.native.library import SIMD_LEVELS, kernels
from tests.native.kernel_table import STRIDE, P, aligned, call, table

WIDTH = 40
SIMD = "neon" if platform.machine().lower() in ("aarch64", "arm64") else "avx2"
#: In the order of `sad_around`'s sums.
STEPS = (-1, 0), (1, 0), (0, -1), (0, 1), (-1, -1), (1, 1), (1, -1), (-1, 1)
ROUNDER = np.dtype(
    [(name, np.uint16, 64) for name in ("threshold", "step", "reciprocal", "early", "price")]
    + [(name, np.int32) for name in ("bias", "odd", "max_level")]
)


class Rough(Structure):
    _fields_ = (
        ("sad_of_four", CFUNCTYPE(None, P, P, P, STRIDE) * 2),
        ("sad_around", CFUNCTYPE(None, P, P, P, STRIDE, c_uint32) * 2),
        ("transform_pair", CFUNCTYPE(None, P, P, P)),
        ("quantise", CFUNCTYPE(None, P, P, P, P)),
    )


def rough(level):
    table(level)  # which skips where the processor lacks it
    kernels().mv_fill_rough(byref(filled := Rough()), SIMD_LEVELS.index(level))
    return filled


def pictures(count):
    """Tiles and references. Every other pair holds only black and white."""
    for seed in range(count):
        random = np.random.default_rng(seed)
        samples = random.integers(0, 256, (2, 20, WIDTH), np.uint8)
        if seed % 2:
            samples = np.where(samples < random.choice([0, 128, 256], (2, 1, 1)), 255, 0)
        yield random, aligned(samples[0, :16, :16].astype(np.uint8)), samples[1].astype(np.uint8)


@pytest.mark.parametrize("level", ["scalar", SIMD])
@pytest.mark.parametrize("size", [0, 1])
def test_four_sads_are_exact(level, size):
    kernel, side = rough(level).sad_of_four[size], 16 >> size
    for random, tile, plane in pictures(60):
        blocks = [plane[y:, x:][:side, :side] for y, x in random.integers(0, 4, (4, 2))]
        places = np.array([block.ctypes.data for block in blocks], np.uintp)
        sums = call(kernel, np.zeros(4, np.uint32), tile, places, WIDTH)[1]
        assert list(sums) == [np.abs(b.astype(int) - tile[:side, :side]).sum() for b in blocks]


@pytest.mark.parametrize("level", ["scalar", SIMD])
@pytest.mark.parametrize("size", [0, 1])
def test_sads_around_take_means_of_means_and_stay_within_their_margins(level, size):
    kernel, side = rough(level).sad_around[size], 16 >> size
    for random, tile, plane in pictures(100):
        left, right, up, down = room = random.integers(0, 2, 4, np.uint8)
        rows = np.arange(side + 2).clip(1 - up, side + down)
        expected = []
        for x, y in STEPS:
            across = x * int(left if x < 0 else right)
            level_rows = (
                plane[rows, 1:][:, :side] + 1.0 + plane[rows, 1 + across :][:, :side]
            ) // 2
            moved = (level_rows[1:][:side] + level_rows[1 + y :][:side] + 1) // 2
            expected.append(np.abs(moved - tile[:side, :side]).sum())
        centre, margins = plane[1:, 1:].ctypes.data, int(room.view(np.uint32)[0])
        assert (
            list(call(kernel, np.zeros(8, np.uint32), tile, centre, WIDTH, margins)[1]) == expected
        )


def test_a_pair_is_transformed_alike_and_to_within_one():
    portable, simd, exact = rough("scalar"), rough(SIMD), table("scalar").forward_dct
    for _, tile, plane in pictures(200):
        arguments = np.zeros((2, 64), np.int16), tile, plane[:16, :16]
        found = call(portable.transform_pair, *arguments)[1]
        np.testing.assert_equal(call(simd.transform_pair, *arguments)[1], found)
        for block in range(2):
            pair = (np.roll(each, -8 * block, 1) for each in arguments[1:])
            assert np.abs(found[block] - call(exact, np.zeros(64, np.int16), *pair)[1]).max() <= 6


@pytest.mark.parametrize("level", ["scalar", SIMD])
def test_quantising_gives_the_levels_and_what_they_do_to_the_error(level):
    kernel = rough(level).quantise
    for seed in range(300):
        random, rule = np.random.default_rng(seed), np.zeros(1, ROUNDER)
        step = random.integers(1, 32) * random.integers(16, 84, 64)
        bias, odd, most = *random.integers(0, 2, 2), random.choice([255, 2047])
        early, price = (1 - bias) * step // 3, random.integers(18, 60, 64)
        rule[0] = step, step, 65536 // step, early, price, bias, odd, most
        given = random.integers(-16320, 16321, 64) >> random.integers(0, 10, 64)
        given[random.random(64) < 0.03] = 16320
        given = (given * min(1, 16320 / np.linalg.norm(given))).astype(np.int16)
        magnitude = np.abs(given.astype(int))

        wanted = np.maximum((magnitude + early) * (65536 // step) >> 16, 1) * (magnitude > step)
        levels = np.minimum(wanted, most)
        value = ((((2 * levels + bias) * step >> 4) - odd) | odd) * (levels > 0)
        change = ((magnitude - 8 * value) ** 2 - magnitude**2).sum() // 8
        bits = (price + 6 * (np.minimum(levels, 9) - 1))[levels > 0].sum()
        found = call(kernel, np.ones(64, np.int16), np.zeros(4, np.int32), given, rule)
        assert list(found[1]) == list(levels * np.sign(given))
        assert list(found[2]) == [change, bits, levels.sum(), (wanted > most).sum()]
