import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mvcodec
from mvcodec import ConfigError, InputError, search_motion
from mvcodec.native.layout import METHODS
from mveval.synth import generate
from tests.support import assert_conforms, scene


def plain_full_search(current, reference, block, reach):
    rows, columns = (side // block for side in current.shape)
    found = np.zeros((rows, columns, 4), int)
    for row, column in np.ndindex(rows, columns):
        top, left = row * block, column * block
        own = current[top:, left:][:block, :block].astype(int)
        tried = [
            (
                np.abs(own - reference[top + y :, left + x :][:block, :block]).sum(),
                abs(x) + abs(y),
                y,
                x,
            )
            for y in range(-min(reach, top), min(reach, (rows - 1 - row) * block) + 1)
            for x in range(-min(reach, left), min(reach, (columns - 1 - column) * block) + 1)
        ]
        cost, _, y, x = min(tried)
        found[row, column] = x, y, cost, len(tried)
    return found


@given(
    block=st.sampled_from([3, 4, 8, 16, 24, 32]),
    reach=st.integers(0, 9),
    levels=st.sampled_from([1, 2, 256]),  # few levels make ties
    seed=st.integers(0, 99),
)
def test_full_search_equals_a_plain_one(block, reach, levels, seed):
    planes = np.random.default_rng(seed).integers(0, levels, (2, 2 * block, 3 * block), np.uint8)
    found = search_motion(*planes, "full", block=block, range=reach)
    assert np.array_equal(np.dstack(found), plain_full_search(*planes, block, reach))


@pytest.mark.parametrize("method", METHODS)
def test_each_search_finds_a_pan_and_keeps_to_the_border_rule(method):
    smooth = {"texture": "clouds", "scale": 3}
    before, frame = generate(
        "zoom", size="96x80", frames=2, background=smooth, camera={"velocity": [2, -1]}
    )
    found, full = (search_motion(frame, before, each) for each in (method, "full"))
    assert np.mean((found.vectors[1:, :-1] == [2, -1]).all(axis=-1)) >= 0.85
    assert (found.vectors[0, :, 1] >= 0).all()
    assert (found.vectors[:, -1, 0] <= 0).all()
    assert (found.costs >= full.costs).all()


@pytest.mark.parametrize(
    ("method", "positions"),
    [
        ("full", 225),
        ("three-step", 25),
        ("logarithmic", 13),
        ("increasing-accuracy", 57),
        ("centre-biased", 17),
    ],
)
def test_a_still_block_takes_the_textbook_number_of_positions(method, positions):
    luma = scene()[0].y
    assert search_motion(luma, luma, method).tested[1, 2] == positions


def exhaustive(cost, reach):
    span = range(-reach, reach + 1)
    return min(
        ((x, y) for y in span for x in span), key=lambda v: (cost(*v), abs(v[0]) + abs(v[1]))
    )


def test_a_search_in_python_is_measured_and_encodes_as_a_built_in_one():
    frames = scene(frames=3)
    ours, theirs = (search_motion(frames[1], frames[0], m, range=3) for m in ("full", exhaustive))
    np.testing.assert_equal(tuple(ours), tuple(theirs))
    streams = [
        mvcodec.encode(frames, motion={"search": search, "range": 3}).data
        for search in ("full", f"{__file__}:exhaustive", "predictive")
    ]
    assert streams[0] == streams[1] != streams[2]


@pytest.mark.parametrize("method", METHODS)
def test_each_search_encodes(method):
    assert_conforms(scene(frames=5), motion={"search": method, "range": 7})


def test_misuse_is_refused():
    luma = scene()[0].y
    with pytest.raises(ConfigError, match="did you mean three-step"):
        search_motion(luma, luma, "three_step")
    with pytest.raises(InputError, match="out of bounds"):
        search_motion(luma, luma, lambda cost, reach: (-1, 0))
    with pytest.raises(InputError, match="differ in size"):
        search_motion(luma, luma[:-1])
