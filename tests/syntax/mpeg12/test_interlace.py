"""Interlaced MPEG-2: frame and field pictures, and each way of predicting them."""

import re

import numpy as np
import pytest

import mvcodec
from mvcodec import StreamError
from mvcodec.native.layout import Motion
from mvcodec.syntax.mpeg12.reader import read_pictures
from tests.support import (
    assert_ffmpeg_agrees,
    decoded_macroblocks,
    ffmpeg,
    ffmpeg_frames,
    psnr,
    raw,
    scene,
)
from tests.syntax.mpeg12.interlaced import DUAL_PRIME, random_stream

FRAMES = "I0 P1 P4 B2 B3 P5"
FIELDS = "IP0 PP1 PP4 BB2 BB3 II5 IP7 BB6"
MIXED = "II0 P2 BB1 PP4 B3 I5 IP6 P7"


def woven(*options, order="tff"):
    """FFmpeg's encode of fields that show different moments. A field has 2.5 rows."""
    source = ("-f", "rawvideo", "-s", "96x80", "-i", "-", "-vf", f"interlace={order}:lowpass=0")
    coding = ("-c:v", "mpeg2video", *options, "-f", "mpeg2video", "-")
    return ffmpeg(*source, *coding, data=raw(scene(96, 80, 20)))


def picture_starts(stream):
    return [found.start() for found in re.finditer(b"\0\0\1\0", stream)]


def assert_agrees_to_rounding(stream):
    ours = list(mvcodec.decode(stream))
    theirs = ffmpeg_frames(stream, ours[0].size)
    for mine, other in zip(ours, theirs, strict=True):
        assert max(np.abs(a.astype(int) - b).max() for a, b in zip(mine, other, strict=True)) <= 2


@pytest.mark.parametrize("order", ["tff", "bff"])
@pytest.mark.parametrize(
    ("flags", "more"),
    [
        ("+ildct", ("-q:v", 3)),
        ("+ilme", ("-q:v", 8, "-bf", 2)),
        ("+ildct+ilme", ("-q:v", 2, "-bf", 2, "-g", 6, "-mbd", 2, "-intra_vlc", 1)),
        ("+ildct+ilme", ("-alternate_scan", 1, "-b:v", "90k", "-scplx_mask", 0.5, "-bf", 1)),
    ],
    ids=["dct", "vectors", "both", "quantisers"],
)
def test_ffmpeg_stream(flags, more, order):
    stream = woven("-flags", flags, *more, order=order)
    assert len(assert_ffmpeg_agrees(stream)) == 10
    records = np.array([found for _, found in decoded_macroblocks(stream)])
    assert records["field_dct"].any() == ("ildct" in flags)
    assert (records["motion"] == Motion.FIELD).any() == ("ilme" in flags)
    assert {each.first_field for each in read_pictures([stream])} == {
        "top" if order == "tff" else "bottom"
    }


@pytest.mark.parametrize("concealment", [False, True], ids=["", "concealment"])
@pytest.mark.parametrize("top_first", [True, False], ids=["top", "bottom"])
@pytest.mark.parametrize("frames", [FRAMES, FIELDS, MIXED], ids=["frames", "fields", "mixed"])
def test_every_kind_of_prediction(frames, top_first, concealment):
    stream = random_stream(frames, top_first=top_first, concealment=concealment)
    assert_agrees_to_rounding(stream)
    records = np.array([found for _, found in decoded_macroblocks(stream)])
    halves = set() if frames == FRAMES else {Motion.HALVES}
    assert set(records["motion"].flat) == {Motion.PLAIN, Motion.FIELD, Motion.DUAL_PRIME, *halves}
    assert records["skipped"].any()


@pytest.mark.parametrize("top_first", [True, False], ids=["top", "bottom"])
def test_dual_prime_throughout(top_first):
    assert_agrees_to_rounding(
        random_stream("I0 P1 PP2 P3 PP4", motions=[DUAL_PRIME], top_first=top_first)
    )


def test_threads_and_concealing_change_no_sample():
    stream = random_stream(FIELDS + " P9 B8 PP10 PP11 P12", size=(320, 256))
    alone = raw(mvcodec.decode(stream, threads=1))
    assert all(raw(mvcodec.decode(stream, threads=n)) == alone for n in (2, 3, 8))
    assert raw(mvcodec.decode(stream, conceal=True)) == alone


def test_two_fields_are_one_frame_with_the_bytes_and_the_time_of_both():
    stream = random_stream(FIELDS, top_first=False)
    frames = list(read_pictures([stream]))
    assert [each.time for each in frames] == [0, 1, 4, 2, 3, 5, 7, 6]
    assert {each.first_field for each in frames} == {"bottom"}
    assert sum(each.size for each in frames) == len(stream) - 4
    assert "".join(each.type for each in mvcodec.inspect(stream)) == "IPBBPIBI"


@pytest.mark.parametrize("closed", [True, False])
def test_a_first_frame_that_needs_an_earlier_one_draws_a_warning(closed, caplog):
    assert len(list(mvcodec.decode(random_stream("IP0 PP1", closed=closed)))) == 2
    assert ("made up from its first field" in caplog.text) != closed


@pytest.mark.parametrize("lost", [4, 5], ids=["first", "second"])
def test_a_lost_field_is_damage_and_costs_no_frame(lost):
    stream = random_stream("II0 PP1 PP2 II3 PP4")
    starts, sound = picture_starts(stream), list(mvcodec.decode(stream))
    damaged = stream[: starts[lost]] + stream[starts[lost + 1] :]
    with pytest.raises(StreamError, match="a field is missing"):
        list(mvcodec.decode(damaged))
    concealed = list(mvcodec.decode(damaged, conceal=True))
    assert raw(concealed[:2] + concealed[3:]) == raw(sound[:2] + sound[3:])


def test_damage_in_the_second_field_is_placed_and_concealed():
    stream = random_stream("II0 PP1")
    at = stream.index(b"\0\0\1\3", picture_starts(stream)[3]) + 4
    damaged = stream[:at] + b"\3" + stream[at + 1 :]
    with pytest.raises(StreamError, match=f"byte {at}: a quantiser of zero"):
        list(mvcodec.decode(damaged))
    (first, sound), (_, concealed) = mvcodec.decode(stream), mvcodec.decode(damaged, conceal=True)
    expected = sound.y.copy()
    expected[65:96:2] = first.y[65:96:2]
    assert psnr([sound], [concealed]) < 40
    assert np.array_equal(concealed.y, expected)
