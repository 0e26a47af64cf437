"""A report's prediction, residual, coefficients and motion, each worked out another way."""

import numpy as np
import pytest

import mvcodec
from mvcodec.inspection import motion, vectors
from mvcodec.video.grids import enlarged
from mveval.synth import generate
from tests.api.streams import NAMES, foreign, stream
from tests.syntax.mpeg12.interlaced import random_stream

_BASIS = np.cos(np.arange(8)[:, None] * (np.arange(8) + 0.5) * np.pi / 8) / 2
_BASIS[0] /= np.sqrt(2)


def luma_of(report):
    """From its coefficients, by the definition of the inverse DCT."""
    blocks, arrays = _BASIS.T @ report.coefficients[:, :, :4] @ _BASIS, report.arrays()
    rows, columns = blocks.shape[:2]
    halves = blocks.reshape(rows, columns, 2, 2, 8, 8)
    woven = halves.transpose(0, 1, 4, 2, 3, 5).reshape(rows, columns, 16, 16)
    stacked = halves.transpose(0, 1, 2, 4, 3, 5).reshape(woven.shape)
    tiles = np.where(arrays["field_dct"][..., None, None], woven, stacked)
    if arrays["field"].any():
        return tiles.reshape(-1, 2, columns, 16, 16).transpose(0, 3, 1, 2, 4).reshape(16 * rows, -1)
    return tiles.swapaxes(1, 2).reshape(16 * rows, -1)


def moved(plane, shifts):
    """Bilinearly, with its edges extended."""
    y, x = np.indices(plane.shape) + np.moveaxis(shifts, -1, 0)[::-1]
    total = 0
    for down, across in np.ndindex(2, 2):
        row, column = np.floor(y) + down, np.floor(x) + across
        near = plane[
            tuple(
                np.clip(n, 0, side - 1).astype(int)
                for n, side in zip((row, column), plane.shape, strict=True)
            )
        ]
        total = total + near * (1 - abs(y - row)) * (1 - abs(x - column))
    return total


@pytest.mark.parametrize("name", NAMES[:17])
def test_prediction_plus_residual_is_the_frame_and_the_coefficients_give_the_residual(name):
    for report in list(mvcodec.inspect(stream(name)))[:12]:
        planes = zip(report.prediction, report.residual, report.frame, strict=True)
        assert all(np.array_equal(a + b, whole) for a, b, whole in planes)
        rebuilt = (report.prediction.y + luma_of(report)).clip(0, 255)
        assert np.abs(rebuilt - report.frame.y).max() < 1.5
        assert np.array_equal(
            np.sign(report.levels[..., :7]), np.sign(report.coefficients[..., :7])
        )


@pytest.mark.parametrize(
    "data",
    [
        lambda: stream("open-gops"),
        lambda: foreign("-c:v mpeg4 -g 9 -bf 2 -flags +mv4 -f m4v"),
        lambda: stream("packed-gmc"),
    ],
    ids=["mpeg2", "four-and-direct", "global"],
)
def test_dense_motion_gives_the_prediction(data):
    reports = list(mvcodec.inspect(data()))
    for report in reports[:14]:
        used = enlarged(report.arrays()["reference"], 16) >= 0
        sources = [
            moved(reports[n].frame.y, report.motion[:, :, d]) for d, n in enumerate(report.anchors)
        ]
        mean = (np.stack(sources, axis=-1) * used).sum(axis=-1) / np.maximum(used.sum(axis=-1), 1)
        assert np.abs(mean - report.prediction.y).max() <= 1


@pytest.mark.parametrize("frames", ["I0 P1", "II0 PP1"])
def test_dense_motion_of_fields_gives_the_prediction(frames):
    first, report = mvcodec.inspect(random_stream(frames, motions=(1, 2)))
    whole = (report.motion[:, :, 0] % 1 == 0).all(axis=-1)
    arrays, lines = report.arrays(), np.arange(128)
    rows = lines // 32 * 2 + lines % 2 if arrays["field"].any() else lines // 16
    outside = (arrays["type"] > 0) & (arrays["field_reference"] != 1).all(axis=(2, 3))
    # Half a line of a field is a whole one of the frame, so only most are plain copies.
    checked = whole & outside[rows].repeat(16, axis=1)
    same = moved(first.frame.y, report.motion[:, :, 0]) == report.prediction.y
    select = arrays["field_select"][:, :, 0]
    part = lines % 32 // 16 if arrays["field"].any() else lines % 2
    parity = select[rows, :, part].repeat(16, axis=1)
    checked &= (parity < 0) | ((lines[:, None] + report.motion[:, :, 0, 1]) % 2 == parity)
    assert checked.sum() > 500
    assert same[checked].all()


@pytest.mark.parametrize(
    "settings",
    [{"bframes": 0}, {"bframes": 2}, {"mode": "sprite", "sprite": {"must_win": False}}],
    ids=["p", "b", "sprite"],
)
def test_motion_accumulates_to_the_last_i_picture(settings):
    texture = generate("pan", size=(256, 160), frames=1)[0].to_grey()
    frames = [texture[n : n + 128, 4 * n : 4 * n + 176] for n in range(14)]
    reports = list(mvcodec.inspect(mvcodec.encode(frames, qp=2, keyint=10, **settings).data))
    assert reports[5].arrays()["layer"].any() == ("mode" in settings)
    for n, report in enumerate(reports):
        keyframe = max(each.index for each in reports[: n + 1] if each.type == "I")
        middle = np.median(report.accumulated_motion[16:-32, 16:-64], axis=(0, 1))
        assert report.keyframe == keyframe
        assert middle == pytest.approx(np.array([4, 1]) * (n - keyframe), abs=0.6)


def test_accumulation_follows_each_pixel_and_not_its_place():
    reports = list(mvcodec.inspect(stream("partitioned")))[:9]
    places = np.moveaxis(np.indices((80, 96))[::-1], 0, -1)
    total = np.zeros(places.shape)
    for report in reports[1:]:
        step = report.motion[:, :, 0]
        origins = np.floor(places + step + 0.5).astype(int).clip(0, (95, 79))
        total = step + total[origins[..., 1], origins[..., 0]]
        assert np.array_equal(report.accumulated_motion, total)
    assert len(np.unique(total)) > 4


def test_inspect_keeps_a_bounded_part_of_a_long_gop_and_a_clip_goes_beyond(monkeypatch):
    monkeypatch.setattr(motion, "_MOST_BYTES", 4000)
    with pytest.raises(mvcodec.MvcodecError, match="too far back"):
        _ = list(mvcodec.inspect(stream("partitioned")))[8].accumulated_motion
    assert mvcodec.open(stream("partitioned")).report(8).accumulated_motion.any()


@pytest.mark.parametrize("name", ["mpeg4", "partitioned", "open-gops", "fields"])
def test_damage_is_found_alike_without_pixels(name):
    for place in np.random.default_rng(0).integers(100, len(stream(name)), 5):
        data = bytearray(stream(name))
        data[place] ^= 0x55
        for conceal in (False, True):
            light = mvcodec.read_vectors(bytes(data), conceal=conceal)
            assert all_vectors(light) == all_vectors(mvcodec.inspect(data, conceal=conceal))


def all_vectors(pictures):
    found = []
    try:
        for each in pictures:
            arrays = each.vectors.tobytes(), each.macroblock_types.tobytes()
            found.append((each.type, each.anchors, *arrays))
    except mvcodec.StreamError as error:
        found.append(str(error).split(",")[0])
    return found


@pytest.mark.parametrize("name", NAMES)
def test_read_vectors_gives_the_reports_and_takes_sound_mpeg4_in_batches(name, monkeypatch):
    monkeypatch.setattr(vectors, "_BATCH_MACROBLOCKS", 100)
    if name in ("mpeg4", "partitioned", "packed-gmc", "asp", "mp4", "mkv"):
        monkeypatch.delattr(vectors, "inspect")
    found = list(mvcodec.read_vectors(stream(name), threads=2))
    assert [each.frame for each in found] == list(range(len(found)))
    assert all_vectors(found) == all_vectors(mvcodec.inspect(stream(name)))


def test_read_vectors_ends_as_inspect_does_wherever_a_stream_is_cut(monkeypatch):
    monkeypatch.setattr(vectors, "_BATCH_MACROBLOCKS", 100)
    data = stream("mpeg4")
    starts = sorted(each.offset for each in mvcodec.inspect(data))
    cuts = [data[:end] for start in starts[10:15] for end in (start, start + 20)]
    for cut in (
        *cuts,
        data[: starts[1]] + data[starts[2] :],
        data[: starts[7]] + data[starts[8] :],
    ):
        assert all_vectors(mvcodec.read_vectors(cut)) == all_vectors(mvcodec.inspect(cut))
