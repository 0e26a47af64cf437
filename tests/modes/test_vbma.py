from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mvcodec
from mvcodec.engine.picture.source import SourcePicture
from mvcodec.modes.vbma.activity import Selector, VbmaOptions, active_regions, difference, is_global
from mvcodec.modes.vbma.experiment import FixedCode, PredictiveCode, read_partition, write_partition
from mvcodec.modes.vbma.quadtree import Search, grow_and_prune
from mvcodec.native.changes import Kept
from mveval.synth import generate
from tests.support import assert_conforms, noise, psnr, scene

(STILL,) = scene(128, 96, 1)


def moved(*boxes):
    """STILL with each box (top, left, side) taken from (dx, dy) away."""
    luma = STILL.y.copy()
    for top, left, side, dx, dy in boxes:
        luma[top : top + side, left : left + side] = STILL.y[top + dy :, left + dx :][:side, :side]
    return STILL._replace(y=luma)


THREE_SIZES = moved((32, 0, 32, 3, 1), (32, 64, 16, -2, 2), (64, 96, 8, 2, -3))


def test_the_difference_has_the_mean_and_variance_of_equation_1():
    change, exact = (
        difference(THREE_SIZES.y, STILL.y, 32),
        np.abs(THREE_SIZES.y.astype(int) - STILL.y),
    )
    assert (change.mean, change.variance) == (
        pytest.approx(exact.mean()),
        pytest.approx(exact.var()),
    )


def test_a_global_frame_selects_regions_less_tightly():
    steps = np.array([[0, 10, 20, 50]], np.uint8).repeat(32, 0).repeat(32, 1)  # a mean of 20
    change = difference(steps, np.zeros_like(steps), 32)
    assert is_global(change, VbmaOptions())
    assert active_regions(change, VbmaOptions()).tolist() == [[False, True, True, True]]
    for local in (VbmaOptions(mean_threshold=21), VbmaOptions(variance_threshold=400)):
        assert active_regions(change, local).tolist() == [[False, False, True, True]]


def pruned(active, lagrangian):
    return grow_and_prune(
        (THREE_SIZES.y, STILL.y), active, [32, 16, 8], Search("full", 4), lagrangian,
        lambda side, vectors: np.full(vectors.shape[:2], 6),
    )  # fmt: skip


def test_the_tree_splits_as_far_as_the_motion_needs_and_lambda_allows():
    everywhere = np.ones((3, 4), bool)
    found = pruned(everywhere, 1)
    cells = [(0, 0), (4, 0), (4, 8), (8, 12)]
    assert [found.sides[cell] for cell in cells] == [32, 32, 16, 8]
    assert [found.vectors[cell].tolist() for cell in cells] == [[0, 0], [6, 2], [-4, 4], [4, -6]]
    assert (pruned(everywhere, 1e6).sides == 32).all()


def test_inactive_regions_cost_no_search():
    assert pruned(np.zeros((3, 4), bool), 1).comparisons == 0


@given(
    seed=st.integers(0, 99),
    lagrangian=st.sampled_from([0, 3, 100]),
    vector_code=st.sampled_from([PredictiveCode(), FixedCode(4)]),
)
def test_the_motion_code_decodes_to_the_partition(seed, lagrangian, vector_code):
    found = pruned(np.random.default_rng(seed).random((3, 4)) < 0.6, lagrangian)
    code = write_partition(found, [32, 16, 8], True, vector_code).tobytes()
    decoded = read_partition(code, found.sides.shape, [32, 16, 8], True, vector_code)
    np.testing.assert_equal(decoded[:2], found[:2])


def test_the_experiment_ranks_the_three_partitions_on_local_motion():
    fixed, tree, selective = (
        mvcodec.predict(THREE_SIZES, STILL, name, lagrangian=1)
        for name in ("fixed", "vbma", "svbma")
    )
    assert (tree.luma == THREE_SIZES.y).all()
    assert fixed.psnr < tree.psnr
    assert selective.bits < tree.bits <= 8 * len(tree.code)
    assert selective.comparisons < tree.comparisons / 2


def test_the_fixed_code_spends_twelve_bits_on_each_vector_of_range_15():
    assert mvcodec.predict(THREE_SIZES, STILL, "fixed", vector_code="fixed").bits == 12 * 3 * 4


def test_leaves_and_inactive_regions_become_their_macroblocks():
    frames = [
        STILL,
        moved((32, 0, 32, 3, 1), (64, 96, 8, 2, -3), (64, 104, 8, -3, -3), (72, 96, 8, 4, 0)),
    ]
    assert_conforms(frames, config="paper/vbma", qp=2)
    _, picture = mvcodec.inspect(mvcodec.encode(frames, None, "paper/vbma", qp=2).data)
    arrays, regions = picture.arrays(), picture.regions()
    assert np.argwhere(arrays["four_vectors"]).tolist() == [[4, 6]]
    assert (arrays["vectors"][2:4, :2, 0] == (3, 1)).all()
    assert arrays["skipped"][:2].all()
    assert np.argwhere(regions.highlighted[::4, ::4]).tolist() == [[1, 0], [2, 3]]
    assert len(np.unique(regions.labels[4:8, :4])) == 1
    assert len(np.unique(regions.labels[8:10, 12:14])) == 4


def test_a_slow_fade_beside_fast_motion_is_followed_unless_the_rule_is_literal():
    frames = []
    for step, busy in enumerate(scene(128, 96, 40)):
        luma = (STILL.y * (1 - step / 100)).astype(np.uint8)
        luma[:, :64] = busy.y[:, :64]
        frames.append(STILL._replace(y=luma))

    def qualities(config):
        return [
            psnr(frames, mvcodec.decode(mvcodec.encode(frames, None, config, qp=qp).data))
            for qp in (16, 8, 4, 2)
        ]

    assert all(better > worse + 1.5 for worse, better in pairwise(qualities("vbma")))
    assert max(qualities("paper/vbma")) < 25


def test_differences_are_summed_over_each_macroblock_of_all_three_planes():
    (random,) = noise(32, 16, 1)
    black, white = (mvcodec.Frame(*(np.full_like(p, n) for p in random)) for n in (0, 255))
    for first, second in ((random, white), (white, black), (black, white)):
        left = [(a.astype(int) - b)[:, : len(a)] for a, b in zip(first, second, strict=True)]
        assert [each[0, 0] for each in Kept(first).differences(second, True)] == [
            sum(np.abs(d).sum() for d in left),
            sum((d * d).sum() for d in left),
            sum(d.sum() ** 2 // d.size for d in left),
        ]


def selected(frame, **options):
    """The macroblocks of `frame` that the default settings make active after STILL."""
    selector = Selector(mvcodec.load_config(mode="vbma", vbma=options).options)
    before, picture = SourcePicture(0, STILL, 16), SourcePicture(1, frame, 16)
    selector(before, 5), selector(picture, 5)
    return picture.active_since([before])


def test_equation_2_selects_a_change_that_is_too_faint_for_the_guard():
    luma = STILL.y.copy()
    luma[32:64, 32:64:2] ^= 2
    assert np.argwhere(selected(STILL._replace(y=luma))).tolist() == [
        [2, 2],
        [2, 3],
        [3, 2],
        [3, 3],
    ]
    assert not selected(STILL._replace(y=luma), local_alpha=100).any()


def test_a_change_of_colour_alone_is_active_unless_only_luma_is_read():
    tinted = STILL._replace(u=STILL.u + np.uint8(3))
    assert selected(tinted).all()
    assert not selected(tinted, chroma=False).any()


def test_an_inactive_macroblock_is_neither_searched_nor_coded():
    before, picture = SourcePicture(0, STILL, 16), SourcePicture(1, THREE_SIZES, 16)
    assert picture.hints(before)[2, 0].any()
    picture = SourcePicture(1, THREE_SIZES, 16)
    picture.last_active = before.last_active = np.zeros(picture.grid, int)
    assert not picture.hints(before).any()
    deaf = {"local_alpha": 100, "global_alpha": 100, "drift_limit": 100}
    first, second = assert_conforms([STILL, THREE_SIZES], mode="vbma", vbma=deaf)
    np.testing.assert_equal(second, first)


@pytest.mark.parametrize(
    "settings", [{}, {"vbma": {"search": "predictive"}}, {"config": "paper/vbma", "bframes": 2}]
)
def test_advanced_simple_profile_has_b_pictures_and_conforms(settings):
    frames = generate("circles", size=(144, 80), frames=10)
    settings = {"mode": "vbma", "format": "mpeg4-asp", "qp": 4} | settings
    assert psnr(frames, assert_conforms(frames, **settings)) > 32
    pictures = mvcodec.inspect(mvcodec.encode(frames, None, **settings).data)
    assert any(picture.type == "B" and picture.regions() for picture in pictures)


def test_a_still_picture_that_the_vbv_starved_is_mended_later():
    limits = {"qp": 2, "vbv_maxrate": "200k", "vbv_bufsize": "12k", "fps": 25}
    first, *_, last = mvcodec.decode(mvcodec.encode([STILL] * 20, mode="vbma", **limits).data)
    assert psnr([STILL], [last]) > psnr([STILL], [first]) + 5
