"""Decoding other encoders' Simple Profile, and refusing the rest by name."""

import random
from fractions import Fraction

import pytest

import mvcodec
from mvcodec import StreamError
from tests.support import (
    AGREEMENT,
    assert_ffmpeg_agrees,
    ffmpeg,
    ffmpeg_frames,
    psnr,
    raw,
    scene,
    shared_files,
)

REFUSED = {
    "m4_asp_bvops": "B-VOPs",
    "m4_xvid_unsupported": "interlaced",
    "m4_divx_packed": "B-VOPs",
    "m4_hmdb_ratrace": "B-VOPs",
    "m4_jcodec_cif": "MPEG quantisation",
    "m4_sony_xdcam_proxy": "frame rate",
    "sh_bbb_qcif": "short header",
    "sh_cif": "short header",
    "sh_pv_gob": "short header",
}


def by_ffmpeg(*options, codec="mpeg4"):
    source = ("-f", "rawvideo", "-s", "100x70", "-r", 12, "-i", "-")
    return ffmpeg(*source, "-c:v", codec, *options, "-f", "m4v", "-", data=raw(scene(100, 70, 20)))


@pytest.mark.parametrize("path", shared_files("streams/[ms][4h]_*"))
def test_shared_stream(path):
    if path.stem in REFUSED:
        with pytest.raises(StreamError, match=REFUSED[path.stem]):
            list(mvcodec.decode(path))
        return
    ours = list(mvcodec.decode(path))
    for mine, theirs in zip(ours, ffmpeg_frames(path, ours[0].size), strict=True):
        assert psnr([mine], [theirs]) >= AGREEMENT


@pytest.mark.parametrize(
    "options",
    [
        ("-flags", "+mv4+aic", "-mbd", "rd", "-q:v", 2),
        ("-flags", "+mv4+aic", "-ps", 30, "-q:v", 4),
        ("-flags", "+mv4+aic", "-ps", 60, "-data_partitioning", 1, "-g", 7),
        (
            "-flags",
            "+aic",
            "-b:v",
            "60k",
            "-lumi_mask",
            0.3,
            "-scplx_mask",
            0.4,
            "-data_partitioning",
            1,
        ),
        ("-flags", "+aic", "-b:v", "60k", "-lumi_mask", 0.3, "-scplx_mask", 0.4),
    ],
    ids=["four vectors", "packets", "partitioned", "partitioned dquant", "dquant"],
)
def test_ffmpeg_stream(options):
    stream = by_ffmpeg(*options)
    assert len(assert_ffmpeg_agrees(stream)) == 20
    assert mvcodec.decode(stream).info.fps == 12


def test_xvid_stream():
    assert len(assert_ffmpeg_agrees(by_ffmpeg("-flags", "+mv4+aic", codec="libxvid"))) == 20


@pytest.mark.parametrize(
    ("options", "feature"),
    [
        (("-bf", 1), "B-VOPs"),
        (("-flags", "+qpel"), "quarter-pel"),
        (("-mpeg_quant", 1), "MPEG quantisation"),
        (("-flags", "+ildct"), "interlaced"),
    ],
)
def test_an_unsupported_tool_is_refused_by_name(options, feature):
    with pytest.raises(StreamError, match=feature):
        list(mvcodec.decode(by_ffmpeg(*options)))


@pytest.mark.parametrize("fps", ["1", "12.5", "6000/1001", "120"])
def test_any_frame_rate_is_carried(fps):
    stream = mvcodec.encode(scene(), format="mpeg4", fps=fps, keyint=5).data
    assert mvcodec.decode(stream).info.fps == Fraction(fps)
    times = ffmpeg(
        "-f",
        "m4v",
        "-i",
        "-",
        "-fps_mode",
        "passthrough",
        "-enc_time_base",
        "1/60000",
        "-f",
        "framecrc",
        "-",
        data=stream,
    )
    assert int(times.splitlines()[-1].split(b",")[2]) == round(11 * 60000 / Fraction(fps))


@pytest.mark.parametrize("options", [("-flags", "+mv4+aic"), ("-ps", 60, "-data_partitioning", 1)])
def test_damage_is_an_error_and_never_a_crash(options):
    stream, chance, refused = by_ffmpeg(*options), random.Random(0), 0
    for _ in range(300):
        damaged = bytearray(stream)
        for _ in range(chance.randint(1, 6)):
            damaged[chance.randrange(len(damaged))] = chance.randrange(256)
        try:
            list(mvcodec.decode(bytes(damaged), threads=1))
        except StreamError:
            refused += 1
    assert refused > 100
