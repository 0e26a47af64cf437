"""The classifier on vector fields with known answers. Each letter stands for one vector."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import mvcodec
from mvcodec.engine.picture.plan import PicturePlan
from mvcodec.engine.picture.source import SourcePicture
from mvcodec.modes.split import Segmentation, Split, segment, superblocks
from mvcodec.motion.regions import connected_regions
from mvcodec.native.layout import Kind, Permit
from mveval.synth import generate
from tests.support import decoded_macroblocks, noise, picture_types, psnr, scene


def field(text):
    return np.array([[(ord(c) - 100, -ord(c) % 3) for c in row] for row in text.split()], np.int16)


def drawn(mask):
    return " ".join("".join("#" if cell else "." for cell in row) for row in mask)


def splits_after(*fields):
    state = Segmentation.empty(field(fields[0]).shape[:2])
    for text in fields:
        state = segment(field(text), state, diagonals=False)
    return drawn(state.split)


def test_a_superblock_needs_an_adjacent_equal_vector():
    assert drawn(superblocks(field("aab cdb aef"), diagonals=False) >= 0) == "### ..# ..."


def test_corners_count_as_adjacent_only_when_asked():
    assert drawn(superblocks(field("ab ca"), diagonals=False) >= 0) == ".. .."
    assert drawn(superblocks(field("ab ca"), diagonals=True) >= 0) == "#. .#"


def test_the_first_s_picture_has_no_splits():
    assert splits_after("abc def") == "... ..."


def test_leaving_all_companions_makes_a_split():
    assert splits_after("aaa aaa", "aaa aba") == "... .#."


def test_companions_that_turn_together_are_not_splits():
    assert splits_after("aaa aaa", "bbb bbb") == "... ..."


def test_one_distant_companion_is_enough():
    assert splits_after("aaaaa", "baaab") == "....."


def test_an_equal_vector_in_another_superblock_is_no_companion():
    assert splits_after("aabaa", "cabac") == "##.##"


def test_a_split_stays_one_until_it_joins_a_superblock():
    assert splits_after("aaa", "aab", "aac") == "..#"
    assert splits_after("aaa", "aab", "aac", "aaa") == "..."


def test_a_macroblock_that_was_neither_does_not_become_a_split():
    assert splits_after("aab", "aac") == "..."


@given(arrays(np.int8, st.tuples(st.integers(1, 9), st.integers(1, 9)), elements=st.integers(0, 2)))
def test_regions_match_a_flood_fill(values):
    labels = connected_regions(values, diagonals=True)
    for start in np.ndindex(values.shape):
        region, frontier = set(), [start]
        while frontier:
            y, x = frontier.pop()
            inside = 0 <= y < values.shape[0] and 0 <= x < values.shape[1]
            if inside and (y, x) not in region and values[y, x] == values[start]:
                region.add((y, x))
                frontier += [(y + dy, x + dx) for dy in (-1, 0, 1) for dx in (-1, 0, 1)]
        assert region == set(map(tuple, np.argwhere(labels == labels[start])))


def test_only_the_first_picture_is_intra_unless_keyint_asks():
    assert picture_types(scene(frames=16), config="paper/split") == "IBBPBBPBBPBBPBBP"
    assert picture_types(scene(frames=16), config="paper/split", keyint=9) == "IBBPBBPBBIBBPBBP"


def test_a_cut_gets_an_i_picture():
    types = picture_types(scene(frames=3) + scene(seed=1), mode="split", qp=16)
    assert [n for n, kind in enumerate(types) if kind == "I"] == [0, 3]


def test_a_still_camera_takes_fewer_bits_than_in_standard():
    frames = generate("circles", size="96x64", frames=1) * 280
    split, standard = (mvcodec.encode(frames, mode=mode).data for mode in ("split", "standard"))
    assert len(split) < 0.9 * len(standard)
    assert psnr(frames, mvcodec.decode(split)) > psnr(frames, mvcodec.decode(standard)) - 0.1


def test_only_macroblocks_outside_superblocks_are_searched_and_tried_intra():
    before, source = (SourcePicture(n, frame, 16) for n, frame in enumerate(scene(48, 32, 2)))
    mode = Split(mvcodec.load_config(mode="split"), mvcodec.VideoInfo(48, 32))
    plan = mode.plan(PicturePlan.uniform(source, (before,), 5, (field("aab cad"),)))
    assert drawn(plan.permit & Permit.SEARCH) == drawn(plan.permit & Permit.INTRA) == "..# #.#"


def test_more_than_two_thirds_splits_makes_the_picture_intra():
    frames = scene(128, 96, 1) * 2 + noise(128, 96, 3)
    settings = {"config": "paper/split", "bframes": 0}
    assert "I" in picture_types(frames, **settings)[2:4]
    assert picture_types(frames, **settings, **{"split.intra_share": 1}) == "IPPPP"


def test_a_split_is_intra_coded_unless_the_decision_may_overrule_it():
    (still,) = scene(128, 96, 1)
    moved = still._replace(y=still.y.copy())
    moved.y[32:48, 48:64] = still.y[32:48, 50:66]
    for overrule, expected in ((False, [[2, 3]]), (True, [])):
        result = mvcodec.encode(
            [still, still, moved], config="paper/split", bframes=0, split={"overrule": overrule}
        )
        _, records = decoded_macroblocks(result.data)[2]
        assert np.argwhere(records["kind"] == Kind.INTRA).tolist() == expected
