import io
import json
from itertools import pairwise

import numpy as np
import pytest

import mvcodec
from mvcodec import Frame
from mvcodec.native.carrying import carry
from mveval.bdrate import bd_rate
from mveval.synth import generate
from tests.support import decoded_macroblocks, noise, picture_types, psnr, scene


def curve(frames, **settings):
    results = [mvcodec.encode(frames, qp=qp, **settings) for qp in (3, 5, 9, 16)]
    return [(result.size, psnr(frames, mvcodec.decode(result.data))) for result in results]


def test_a_cut_gets_an_i_picture_and_no_b_picture_spans_it():
    types = picture_types(scene(frames=13) + scene(frames=13, seed=1))
    assert [index for index, kind in enumerate(types) if kind == "I"] == [0, 13]
    assert types[12] == "P"


def test_noise_is_not_a_cut_at_every_frame():
    assert picture_types(noise(96, 64, 12)).count("I") == 1


@pytest.mark.parametrize(("keyint", "bframes"), [(10, 7), (7, 2), (132, 0)])
def test_keyint_and_bframes_are_limits(keyint, bframes):
    types = picture_types(scene(frames=40), keyint=keyint, bframes=bframes)
    assert max(map(len, types.split("I"))) < keyint
    assert "B" * (bframes + 1) not in types


def test_runs_are_long_in_a_steady_scene_and_short_in_a_restless_one():
    steady = scene(frames=1) * 30
    restless = [frame for seed in range(10) for frame in scene(frames=1, seed=seed) * 3]
    assert "B" * 7 in picture_types(steady)
    assert "B" * 5 not in picture_types(restless, lookahead={"scene_cut": 0})


def test_what_later_pictures_inherit_is_quantised_more_finely():
    (still,) = scene(128, 64, 1)
    frames = [
        Frame(np.hstack([still.y[:, :64], snow.y]), still.u, still.v) for snow in noise(64, 64, 30)
    ]
    _, first = decoded_macroblocks(mvcodec.encode(frames, qp=8).data)[0]
    assert first["qscale"][:, 1:3].mean() < first["qscale"][:, 5:].mean() / 2


def test_carry_splits_an_amount_by_overlap():
    totals, amounts = np.zeros((2, 2, 2), np.float32)
    amounts[0, 0] = 16
    carry(totals, amounts, np.full((2, 2, 2), (4, 8), np.int16))
    assert totals.tolist() == [[6, 2], [6, 2]]


def test_standard_beats_baseline_and_each_preset_the_faster_one():
    frames = generate("pan", size="96x64", frames=30, noise=[{"level": 2}])
    curves = [curve(frames, mode="baseline", keyint=132, preset="fast")]
    curves += [curve(frames, preset=preset) for preset in ("fast", "medium", "slow", "slowest")]
    assert all(bd_rate(before, after).percent < -0.5 for before, after in pairwise(curves))


def test_a_fraction_of_the_quantiser_counts():
    sizes = [mvcodec.encode(scene(frames=30), qp=qp).size for qp in (4, 4.4, 4.8)]
    assert sizes[0] > sizes[1] > sizes[2]


def test_statistics_account_for_every_bit_and_agree_with_the_decode():
    file = io.BytesIO()
    result = mvcodec.encode(scene(), stats=file, qp=7)
    stats, decoded = json.loads(file.getvalue()), list(mvcodec.decode(result.data))
    assert stats["version"] == 1
    assert mvcodec.load_config(stats["config"]) == result.config
    assert sum(picture["bits"] for picture in stats["pictures"]) == 8 * len(result.data)
    assert stats["totals"]["psnr_yuv"] == pytest.approx(psnr(scene(), decoded), abs=0.001)
    for picture, (kind, records) in zip(
        stats["pictures"], decoded_macroblocks(result.data), strict=True
    ):
        pair = [scene()[picture["frame"]]], [decoded[picture["frame"]]]
        assert picture["psnr_yuv"] == pytest.approx(psnr(*pair), abs=0.001)
        assert picture["type"] == kind
        assert picture["qp"] == pytest.approx(records["qscale"].mean(), abs=0.01)


def test_the_memory_allowed_shortens_the_look_ahead():
    def delay(megabytes):
        frame = scene(176, 144, 1)[0]
        lookahead = {"megabytes": megabytes}
        encoder = mvcodec.Encoder(mvcodec.VideoInfo(176, 144), lookahead=lookahead)
        return next(count for count in range(200) if encoder.push(frame))

    assert delay(1) + 24 <= delay(3) <= delay(100) == delay(1000)


def test_tuning_for_ssim_moves_bits_from_busy_areas_to_flat_ones():
    (still,) = scene(128, 64, 1)
    faint = (128 + (still.y[:, :64].astype(int) - 128) // 8).astype(np.uint8)
    frames = [still._replace(y=np.hstack([faint, noise(64, 64, 1)[0].y]))]

    def contrast(tune):
        qscale = decoded_macroblocks(mvcodec.encode(frames, qp=8, tune=tune).data)[0][1]["qscale"]
        return qscale[:, 4:].mean() / qscale[:, :4].mean()

    assert contrast("ssim") > 1.5 * contrast("psnr")
