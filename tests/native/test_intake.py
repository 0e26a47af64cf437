"""What is done to a source frame's samples."""

import numpy as np
import pytest

from mvcodec import InputError
from mvcodec.native.analysis import vector_bits
from mvcodec.native.intake import limited_range, whole_macroblocks
from tests.support import noise


def test_every_full_range_level_goes_to_the_nearest_limited_one():
    levels = np.arange(256)
    found = limited_range(np.tile(levels, 2).astype(np.uint8), 256)
    assert (found[:256] == np.rint(16 + levels * 219 / 255)).all()
    assert (found[256:] == np.rint(128 + (levels - 128) * 224 / 255)).all()


@pytest.mark.parametrize(("width", "height"), [(1, 1), (16, 32), (17, 16), (32, 15), (47, 33)])
def test_edges_are_repeated_to_whole_macroblocks(width, height):
    (frame,) = noise(width, height, 1)
    flipped = type(frame)(*(plane[::-1, ::-1] for plane in frame))
    for plane, found, side in zip(flipped, whole_macroblocks(flipped), (16, 8, 8), strict=True):
        assert np.array_equal(found, np.pad(plane, [(0, -n % side) for n in plane.shape], "edge"))


def test_planes_that_do_not_belong_together_never_reach_c():
    (frame,) = noise(20, 20, 1)
    with pytest.raises(InputError):
        whole_macroblocks(frame._replace(v=frame.v[1:]))


@pytest.mark.parametrize("seed", range(8))
def test_a_vector_range_holds_all_but_its_outliers(seed):
    vectors = np.random.default_rng(seed).laplace(0, 2**seed, (9, 11, 2)).astype(np.int16)
    longest = int(np.sort(np.abs(vectors), None)[-1 - seed])
    assert vector_bits(vectors, 1, 8, seed) == ((longest + 1) // 8).bit_length()
