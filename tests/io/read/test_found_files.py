"""The decoder reads files as they are found: in any container, and cut at any byte."""

import io
import subprocess
import sys
from fractions import Fraction
from functools import cache

import numpy as np
import pytest

import mvcodec
from mvcodec import StreamError, UnsupportedError, VideoInfo
from tests.io.read.test_kinds import pipe
from tests.support import ffmpeg, psnr, raw, run, scene, shared_files, write_clip
from tests.syntax.mpeg12.test_pulldown import FILM, numbered, with_flags

FRAMES = scene(176, 144, 30)
BARE = {"mpeg1video": "mpeg1video", "mpeg2video": "mpeg2video", "mpeg4": "m4v", "h263": "h263"}


def encoding(codec, *options):
    source = ("-f", "rawvideo", "-s", "176x144", "-r", 25, "-i", "-")
    b_pictures = 2 * codec.startswith("mpeg")
    coding = ("-c:v", codec, "-q:v", 3, "-g", 6, "-bf", b_pictures, "-threads", 1)
    return ffmpeg(*source, *coding, *options, data=raw(FRAMES))


@cache
def packed(codec, format, *options):
    return encoding(codec, *options, "-f", *format.split(), "-")


@cache
def frames_of(codec):
    return list(mvcodec.decode(packed(codec, BARE[codec])))


@pytest.fixture
def without_pyav(monkeypatch):
    monkeypatch.setitem(sys.modules, "av", None)


@pytest.mark.parametrize(
    ("codec", "format"),
    [
        ("mpeg2video", "mpegts -mpegts_m2ts_mode 1"),
        ("mpeg2video", "mxf"),
        ("mpeg2video", "asf"),
        ("mpeg2video", "wtv"),
        ("mpeg1video", "nut"),
        ("mpeg4", "asf"),
        ("mpeg4", "nut"),
        ("mpeg4", "matroska"),
        ("h263", "avi"),
    ],
)
def test_whatever_pyav_unpacks_is_decoded(codec, format, tmp_path):
    encoding(codec, "-f", *format.split(), path := tmp_path / "in.dat")
    for source in (path, pipe(path.read_bytes())):
        video = mvcodec.decode(source)
        assert raw(video) == raw(frames_of(codec))
        assert video.info.fps == 25


@pytest.mark.parametrize(
    ("codec", "format"),
    [
        ("mpeg1video", "mpeg"),
        ("mpeg2video", "vob"),
        ("mpeg2video", "mpegts"),
        ("mpeg2video", "mpegts -mpegts_m2ts_mode 1"),
        ("mpeg2video", "mpeg2video"),
        ("mpeg4", "mpegts"),
        ("mpeg4", "m4v"),
        ("h263", "h263"),
    ],
)
def test_a_recording_may_start_at_any_byte(codec, format, caplog):
    data, whole = packed(codec, format), frames_of(codec)
    for cut in np.random.default_rng(0).integers(1000, len(data) // 3, 6):
        for source in (data[cut:], pipe(data[cut:])):
            frames = list(mvcodec.decode(source))
            assert len(frames) >= 12
            assert raw(frames) == raw(whole[-len(frames) :])
    assert "it starts in mid-stream" in caplog.text


def test_a_program_stream_cut_at_a_sequence_header_is_still_unpacked():
    data = packed("mpeg2video", "vob")
    frames = list(mvcodec.decode(data[data.index(b"\0\0\1\xb3") :]))
    assert len(frames) >= 18
    assert raw(frames) == raw(frames_of("mpeg2video")[-len(frames) :])


@pytest.mark.parametrize("path", shared_files("streams/m4_sony_xdcam_proxy.mxf"))
def test_a_camera_s_mxf(path):
    with mvcodec.decode(path) as video:
        assert (video.info.fps, video.info.pixel_aspect) == (25, Fraction(16, 11))
        assert next(video).size == (352, 288)


@pytest.mark.parametrize("codec", ["mpeg2video", "mpeg4"])
@pytest.mark.parametrize("suffix", ["mov", "mkv"])
def test_the_container_s_rate_aspect_and_colour_hold(codec, suffix, tmp_path):
    (bare := tmp_path / "in.bin").write_bytes(packed(codec, BARE[codec], "-bf", 0))
    tags = ("-colorspace", "bt709", "-color_primaries", "bt709", "-color_trc", "bt709")
    restated = ("-c", "copy", "-aspect", "22:9", *tags, "-bsf:v", "setts=ts=N/10/TB", "-r", 10)
    ffmpeg("-fflags", "+genpts", "-i", bare, *restated, path := tmp_path / f"in.{suffix}")
    with mvcodec.decode(path) as video:
        assert (video.info.fps, video.info.pixel_aspect) == (10, 2)
        assert video.info.colour[:3] == (1, 1, 1)


@pytest.mark.parametrize("format", ["h264", "mpegts", "flv"])
def test_another_codec_s_refusal_says_how_to_get_vectors(format):
    with pytest.raises(UnsupportedError, match=r"its video is h264.*encode it first: mvenc"):
        mvcodec.decode(packed("libx264", format, "-preset", "ultrafast"))


def test_without_pyav_the_message_says_what_is_needed(without_pyav):
    for data in (packed("mpeg2video", "mpegts -mpegts_m2ts_mode 1"), packed("mpeg2video", "vob")):
        with pytest.raises(mvcodec.InputError, match="needs PyAV"):
            mvcodec.decode(data[999:])
    with pytest.raises(UnsupportedError, match="encode it first"):
        mvcodec.decode(packed("libx264", "h264", "-preset", "ultrafast"))
    frames = list(mvcodec.decode(packed("mpeg2video", "mpeg2video")[999:]))
    assert raw(frames) == raw(frames_of("mpeg2video")[6:])


@pytest.mark.parametrize("codec", ["mpeg4", "h263"])
def test_a_bare_stream_does_not_import_pyav(codec):
    script = "import sys, mvcodec; list(mvcodec.decode('-')); assert 'av' not in sys.modules"
    subprocess.run([sys.executable, "-c", script], input=packed(codec, BARE[codec]), check=True)


def test_bare_h263_is_a_source_too(without_pyav):
    assert raw(mvcodec.read_video(pipe(packed("h263", "h263")))) == raw(frames_of("h263"))


@pytest.mark.parametrize("start", [b"\0\0\x80\x02\x08", b"G"], ids=["h263", "transport"])
def test_raw_video_may_start_as_a_stream_does(start):
    frames = [mvcodec.Frame(*(plane.copy() for plane in frame)) for frame in scene(192, 64, 3)]
    frames[0].y[:, : len(start)] = list(start)
    frames[0].y[1, 20:22] = 0, 255
    assert raw(mvcodec.read_video(pipe(raw(frames)), size="192x64")) == raw(frames)


@pytest.mark.parametrize("first", [True, False])
def test_an_unsupported_feature_is_never_concealed(first):
    sound, other = (packed("mpeg2video", "mpeg2video", *o) for o in ((), ("-pix_fmt", "yuv422p")))
    data = other + sound if first else sound + other
    assert "4:2:2" in run("mvdec", "--conceal", "-", data=data, status=1).stderr


def test_a_change_of_size_is_concealed_only_where_it_is_damage():
    stream = packed("mpeg1video", "mpeg1video")
    with pytest.raises(UnsupportedError, match="size changes"):
        list(
            mvcodec.decode(stream + packed("mpeg1video", "mpeg1video", "-s", "64x48"), conceal=True)
        )
    damaged = bytearray(stream)
    damaged[stream.index(b"\0\0\1\xb3", 1) + 4] ^= 0x10
    assert len(list(mvcodec.decode(bytes(damaged), conceal=True))) == 30
    with pytest.raises(StreamError, match="size changes"):
        list(mvcodec.decode(bytes(damaged)))


@pytest.mark.parametrize(("field", "tag"), [(None, b" Ip "), ("top", b" It "), ("bottom", b" Ib ")])
def test_field_order_reaches_the_y4m_header(field, tag):
    assert tag in write_clip(io.BytesIO(), FRAMES[:1], first_field=field).getvalue()[:60]


@pytest.mark.parametrize(("order", "field"), [("tff", "top"), ("bff", "bottom")])
def test_an_interlaced_stream_keeps_its_order_and_is_deinterlaced_as_a_source(order, field):
    woven = ("-vf", f"tinterlace=interleave_{field},setfield={order}", "-flags", "+ildct+ilme")
    bare, contained = (packed("mpeg2video", each, *woven) for each in ("mpeg2video", "mpegts"))
    video = mvcodec.decode(bare)
    assert video.info.first_field == field
    ours, by_pyav = (list(mvcodec.read_video(pipe(data))) for data in (bare, contained))
    assert psnr(ours, by_pyav) > 50 > psnr(ours, video)


@pytest.mark.parametrize("suffix", ["m2v", "vob", "ts", "mkv", "mp4"])
@pytest.mark.parametrize("read", [mvcodec.decode, mvcodec.read_video])
def test_pulldown_keeps_its_length(read, suffix, tmp_path):
    (bare := tmp_path / "in.bin").write_bytes(with_flags(numbered("-g", 99, "-bf", 0), FILM))
    ffmpeg("-fflags", "+genpts", "-i", bare, "-c", "copy", path := tmp_path / f"in.{suffix}")
    video = read(path)
    assert len(list(video)) / video.info.fps == pytest.approx(2, abs=0.05)


def test_a_field_has_one_of_two_names():
    with pytest.raises(mvcodec.InputError, match="first_field"):
        VideoInfo(16, 16, first_field="tff")
