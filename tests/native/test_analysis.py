import numpy as np
import pytest

from mvcodec import InputError
from mvcodec.native.analysis import halve, match_blocks
from tests.support import scene

LUMA = scene(192, 160, 1)[0].y


def window(x, y):
    return np.ascontiguousarray(LUMA[32 + y : 128 + y, 32 + x : 160 + x])


@pytest.mark.parametrize("block", [8, 16])
@pytest.mark.parametrize(("x", "y"), [(0, 0), (3, -2), (-5, 4)])
def test_a_vector_points_from_a_block_to_its_match_in_half_pels(block, x, y):
    field = match_blocks(window(x, y), window(0, 0), block=block, reach=16, bit_cost=1)
    inner = np.s_[2:-1, 2:-1]
    assert (field.vectors[inner] == (2 * x, 2 * y)).all()
    assert not field.costs[inner].any()


def test_half_pel_motion_is_found():
    between = ((window(0, 0).astype(int) + window(1, 0) + 1) // 2).astype(np.uint8)
    field = match_blocks(between, window(0, 0), block=16, reach=8, bit_cost=0)
    assert (field.vectors[:, :-1] == (1, 0)).all(axis=-1).mean() > 0.9


def test_vectors_stay_within_reach_whatever_the_hints():
    hints = np.full((6, 8, 2), 30000, np.int16)
    field = match_blocks(window(9, 9), window(0, 0), block=16, reach=4, bit_cost=0, hints=hints)
    assert np.abs(field.vectors).max() <= 8


def test_halving_takes_the_rounded_mean_of_each_cell():
    expected = (LUMA.reshape(80, 2, 96, 2).sum(axis=(1, 3)) + 2) // 4
    assert (halve(LUMA).plane == expected).all()


@pytest.mark.parametrize("wrong", [LUMA[:, ::2], LUMA[:144], LUMA.astype(np.int16), LUMA.T, None])
def test_an_unsuitable_array_never_reaches_c(wrong):
    with pytest.raises(InputError):
        match_blocks(LUMA, wrong, block=16, reach=8, bit_cost=0)
