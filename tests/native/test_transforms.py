"""The transforms against double precision, by the method and limits of IEEE 1180-1990."""

import numpy as np
import pytest

from tests.native.kernel_table import call, table

FREQUENCY, POSITION = np.mgrid[:8, :8]
BASIS = np.cos((2 * POSITION + 1) * FREQUENCY * np.pi / 16) / np.where(FREQUENCY, 2, np.sqrt(8))
BLOCKS = 10000


def standard_random(low, high):
    """The standard's own generator: 10,000 blocks from -low to high."""
    state, draws = 1, []
    for _ in range(64 * BLOCKS):
        state = (state * 1103515245 + 12345) & 0xFFFFFFFF
        draws.append(state & 0x7FFFFFFE)
    return ((np.array(draws) / 0x7FFFFFFF * (low + high + 1)).astype(int) - low).reshape(-1, 8, 8)


def inverse(coefficients):
    kernel, out = table("scalar").inverse_dct, np.empty_like(coefficients)
    for offset in range(0, coefficients.nbytes, 128):
        kernel(out.ctypes.data + offset, coefficients.ctypes.data + offset)
    return out


@pytest.mark.parametrize(("low", "high"), [(256, 255), (5, 5), (300, 300)])
@pytest.mark.parametrize("sign", [1, -1])
def test_inverse_transform_meets_ieee_1180(low, high, sign):
    exact = BASIS @ (sign * standard_random(low, high)) @ BASIS.T
    coefficients = np.floor(exact + 0.5).clip(-2048, 2047).astype(np.int16)
    reference = np.floor(BASIS.T @ coefficients @ BASIS + 0.5).clip(-256, 255)
    error = inverse(coefficients).clip(-256, 255) - reference
    assert np.abs(error).max() <= 1
    assert (error**2).mean(axis=0).max() <= 0.06
    assert (error**2).mean() <= 0.02
    assert np.abs(error.mean(axis=0)).max() <= 0.015
    assert abs(error.mean()) <= 0.0015


def test_inverse_transform_of_zero_is_zero():
    assert not inverse(np.zeros((1, 8, 8), np.int16)).any()


def test_forward_transform_is_eight_times_the_orthonormal_one():
    for a, b in np.random.default_rng(0).integers(0, 256, (200, 2, 8, 16), np.uint8):
        found = call(table("scalar").forward_dct, np.zeros((8, 8), np.int16), a, b)[1]
        exact = 8 * BASIS @ (a[:, :8].astype(int) - b[:, :8]) @ BASIS.T
        assert np.abs(found - exact).max() < 1.5
