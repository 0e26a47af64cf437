"""Decoding other encoders' MPEG-4 and H.263, and refusing the rest by name."""

import random
import re
import subprocess
from fractions import Fraction
from functools import cache

import pytest

import mvcodec
from mvcodec import StreamError
from mveval.synth import generate
from tests.support import (
    AGREEMENT,
    FFMPEG,
    assert_ffmpeg_agrees,
    ffmpeg,
    psnr,
    raw,
    scene,
    shared_files,
    split_raw,
)

REFUSED = {"m4_xvid_unsupported": "interlaced"}
#: Which of our frames and of FFmpeg's to compare. It loses the B-VOP of a last packed chunk, and
#: repeats a P-VOP while it finds out that a stream which says that it has no B-VOPs has some.
PAIRED = {
    "m4_divx_packed": ([*range(14), 15], range(15)),
    "m4_jcodec_cif": (range(4), [0, 2, 3, 4]),
}


def by_ffmpeg(*options, codec="mpeg4", frames=None, muxer="m4v"):
    frames = frames or scene(100, 70, 20)
    source = ("-f", "rawvideo", "-s", frames[0].size, "-r", 12, "-i", "-")
    return ffmpeg(*source, "-c:v", codec, *options, "-f", muxer, "-", data=raw(frames))


def by_simple_transform(path, size):
    """Otherwise FFmpeg would imitate Xvid's, for Xvid's streams."""
    options = ("-an", "-vf", "settb=1,setpts=N", "-enc_time_base", 1, "-fps_mode", "passthrough")
    command = [FFMPEG, "-idct", "simple", "-ec", 0, "-i", path, *options, "-f", "rawvideo", "-"]
    return split_raw(subprocess.run(list(map(str, command)), capture_output=True).stdout, size)


def assert_agrees(path):
    ours = list(mvcodec.decode(path))
    theirs = by_simple_transform(path, ours[0].size)
    mine, its = PAIRED.get(path.stem, [range(len(theirs))] * 2)
    assert (len(ours), len(theirs)) == (mine[-1] + 1, its[-1] + 1)
    assert min(psnr([ours[a]], [theirs[b]]) for a, b in zip(mine, its, strict=True)) >= AGREEMENT


@pytest.mark.parametrize("path", shared_files("streams/[ms][4h]_*"))
def test_shared_stream(path):
    if path.stem in REFUSED:
        with pytest.raises(StreamError, match=REFUSED[path.stem]):
            list(mvcodec.decode(path))
    else:
        assert_agrees(path)


@cache
def restless():
    """A camera that zooms, behind things that move."""
    zoom, patches = generate("zoom", size="150x100", frames=21), scene(48, 48, 21, seed=2)
    frames = [frame._replace(y=frame.y.copy()) for frame in zoom]
    for n, (frame, patch) in enumerate(zip(frames, patches, strict=True)):
        frame.y[n : n + 48, 3 * n : 3 * n + 48] = patch.y
    return frames


@pytest.mark.parametrize("quarter", ["", "+qpel"])
@pytest.mark.parametrize("mpeg_quant", [0, 1])
@pytest.mark.parametrize("bframes", [0, 2])
@pytest.mark.parametrize(
    "encoder",
    [
        ("mpeg4", "-b:v", "80k", "-scplx_mask", 0.4, "-ps", 40),
        ("mpeg4", "-q:v", 9, "-mbd", "rd", "-ps", 60, "-data_partitioning", 1),
        ("libxvid", "-q:v", 5, "-me_quality", 6, "-gmc", 1),
    ],
    ids=["packets", "partitioned", "xvid"],
)
def test_advanced_simple_profile(encoder, bframes, mpeg_quant, quarter, tmp_path):
    codec, *options = encoder
    tools = ("-bf", bframes, "-mpeg_quant", mpeg_quant, "-flags", f"+mv4+aic{quarter}", "-g", 10)
    stream = by_ffmpeg(*options, *tools, codec=codec, frames=restless(), muxer="avi")
    (path := tmp_path / "in.avi").write_bytes(stream)
    ours = list(mvcodec.decode(path))
    theirs = by_simple_transform(path, ours[0].size)
    packed = codec == "libxvid" and bframes  # then FFmpeg may lose the last B-VOP
    assert len(theirs) <= len(ours) <= len(theirs) + bool(packed)
    pairs = zip(ours, theirs[:-1] if packed else theirs, strict=False)
    assert min(psnr([a], [b]) for a, b in pairs) >= AGREEMENT
    assert raw(mvcodec.decode(path, threads=1)) == raw(mvcodec.decode(path, threads=4))


def test_a_long_chain_of_quarter_pel_pictures_does_not_drift():
    stream = by_ffmpeg("-flags", "+qpel", "-g", 200, "-q:v", 2, frames=scene(100, 70, 130))
    assert_ffmpeg_agrees(stream, at_least=70)


@pytest.mark.parametrize(
    ("name", "tag"),
    [(b"XviD0001", "FMP4"), (b"DivX501b481", "DX50"), (b"DivX503b740", "DX50"), (b"", "XVID")],
)
def test_an_old_encoders_departures_are_followed(name, tag, tmp_path):
    stream = by_ffmpeg("-flags", "+qpel+mv4", "-bf", 1, "-q:v", 3)
    (bare := tmp_path / "in.m4v").write_bytes(re.sub(rb"Lavc[\d.]+", name or b"nameless", stream))
    ffmpeg("-i", bare, "-c", "copy", "-vtag", tag, path := tmp_path / "in.avi")
    assert_agrees(path)
    assert raw(mvcodec.decode(path)) != raw(mvcodec.decode(stream))


def test_a_departure_that_is_not_followed_is_named():
    stream = re.sub(rb"Lavc[\d.]+", b"FFmpeg0.4.6b4640", by_ffmpeg("-flags", "+qpel"))
    with pytest.raises(mvcodec.UnsupportedError, match="libavcodec build 4640"):
        list(mvcodec.decode(stream))


@pytest.mark.parametrize("size", [(128, 96), (704, 576)])
@pytest.mark.parametrize("options", [("-q:v", 1, "-qmin", 1), ("-ps", 100, "-scplx_mask", 0.4)])
def test_h263(size, options, tmp_path):
    stream = by_ffmpeg(*options, codec="h263", frames=scene(*size, 5), muxer="h263")
    (path := tmp_path / "in.h263").write_bytes(stream)
    assert_agrees(path)


def test_h263_beyond_baseline_is_refused_by_name():
    stream = by_ffmpeg("-obmc", 1, codec="h263", frames=scene(128, 96, 3), muxer="h263")
    with pytest.raises(mvcodec.UnsupportedError, match="advanced prediction"):
        list(mvcodec.decode(stream))


def test_the_rate_comes_from_the_usual_gap_and_not_the_first():
    stream = by_ffmpeg("-vf", "select='not(eq(n,1))'", "-fps_mode", "vfr")
    assert mvcodec.decode(stream).info.fps == 12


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


def test_interlace_is_refused_by_name():
    with pytest.raises(mvcodec.UnsupportedError, match="interlaced"):
        list(mvcodec.decode(by_ffmpeg("-flags", "+ildct")))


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


@pytest.mark.parametrize(
    "options",
    [
        ("-flags", "+mv4+aic"),
        ("-ps", 60, "-data_partitioning", 1),
        ("-flags", "+mv4+qpel", "-bf", 2),
    ],
)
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
