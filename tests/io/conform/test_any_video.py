"""Whatever FFmpeg plays of a source, it plays of our encode: colour, shape, length and sync."""

import logging
import subprocess
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mvcodec
from tests.playback import assert_plays_alike, make, play
from tests.support import FFMPEG, ffmpeg, psnr, raw, run, shared_files

H264 = ("-c:v", "libx264", "-crf", 8)
CODECS = {
    "mp4": [H264, ("-c:v", "mpeg4", "-q:v", 1, "-bf", 2)],
    "mov": [
        H264,
        ("-c:v", "prores", "-pix_fmt", "yuv422p10le"),
        ("-c:v", "png", "-pix_fmt", "rgb24"),
    ],
    "mkv": [H264, ("-c:v", "libvpx-vp9", "-lossless", 1), ("-c:v", "ffv1", "-pix_fmt", "yuv444p")],
    "ts": [H264, ("-c:v", "mpeg2video", "-q:v", 1, "-bf", 2)],
    "avi": [(*H264, "-bf", 0), ("-c:v", "mjpeg", "-q:v", 1, "-color_range", "pc")],
    "flv": [H264],
}
#: The card's rate, a filter on its times, and the longest that one of its frames lasts as a rule.
TIMINGS = {
    "25": (25, "null", 1 / 25),
    "29.97": ("30000/1001", "null", 1 / 29.97),
    "15": (15, "null", 1 / 15),
    "120": (120, "null", 1 / 60),
    "phone": (30, "settb=1/90000,setpts='(N/29.9+0.004*sin(2*N))/TB'", 1 / 29.9),
    "pauses": (30, "select='not(between(n,5,16)+between(n,30,36))'", 1 / 30),
}
MATRICES = ["bt709", "bt470bg", "smpte170m", "bt2020nc"]
TURNS = [
    ("-display_rotation", angle, *flip)
    for angle in (0, 90, 180, 270)
    for flip in ((), ("-display_hflip",))
]
OUTPUTS = [
    ("mpg", "mpeg1"),
    ("ts", "mpeg1"),
    ("ts", "mpeg2"),
    ("mkv", "mpeg2"),
    ("mp4", "mpeg4"),
    ("mov", "mpeg2"),
]


@settings(max_examples=20)
@given(st.data())
def test_an_encode_plays_as_its_source_does(tmp_path_factory, data):
    def one_of(things):
        return data.draw(st.sampled_from(list(things)))

    folder, container = tmp_path_factory.mktemp("any"), one_of(CODECS)
    codec, (suffix, format) = one_of(CODECS[container]), one_of(OUTPUTS)
    even = "mpeg2video" in codec or container == "avi" or "mpeg4" in codec
    rate, timing, period = TIMINGS[one_of(["25", "29.97"] if even else TIMINGS)]
    colour = f"scale=out_color_matrix={one_of(MATRICES)}:out_range={one_of(['tv', 'pc'])}"
    filters = timing if {"png", "mjpeg"} & {*codec} else f"{timing},{colour}"
    source = make(
        *(folder / f"in.{container}", "-vf", filters, "-fps_mode", "passthrough"),
        *("-enc_time_base:v", "filter", "-pix_fmt", "yuv420p", *codec),
        rate=rate,
    )
    if container in ("mp4", "mov", "mkv"):
        ffmpeg(*one_of(TURNS), "-i", source, "-c", "copy", source := source.with_stem("turned"))
    with source.open("rb") as file:
        pipe = SimpleNamespace(read=file.read, seekable=lambda: False)
        mvcodec.encode(one_of([source, pipe]), out := folder / f"out.{suffix}", format=format, qp=1)
    assert_plays_alike(play(out), play(source), period)


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return make(tmp_path_factory.mktemp("card") / "in.mp4", seconds=4, flash=3)


@pytest.mark.parametrize(
    "codec", [("libx264", "-bf", 5), ("mpeg4", "-bf", 2), ("libxvid", "-bf", 2)]
)
def test_avi_gives_every_frame_once_though_its_times_are_out_of_order(codec, tmp_path, caplog):
    ffmpeg("-f", "lavfi", "-i", "testsrc2=s=64x48:d=2", "-c:v", *codec, path := tmp_path / "in.avi")
    stored = ffmpeg("-i", path, "-fps_mode", "passthrough", "-f", "rawvideo", "-")
    assert raw(mvcodec.read_video(path)) == stored
    assert not caplog.text


@pytest.mark.parametrize("pause", [0, 29])
def test_a_frame_is_held_for_minutes(pause, tmp_path):
    held = f"setts=pts='PTS+gt(N,{pause})*150/TB':dts='DTS+gt(N,{pause})*150/TB'"
    held += f":duration='DURATION+eq(N,{pause})*150/TB'"
    clip = (
        "-f",
        "lavfi",
        "-i",
        "testsrc2=s=32x32:r=30:d=1,noise=alls=9:allf=t",
        "-bf",
        0,
        "-qp",
        0,
        "-bsf:v",
        held,
    )
    ffmpeg(*clip, path := tmp_path / "in.mp4")
    frames = [frame.tobytes() for frame in mvcodec.read_video(path)]
    assert (len(frames), frames.count(frames[pause])) == (4530, 4501)


def test_a_capture_that_starts_between_key_frames_keeps_its_sync(tmp_path):
    whole = make(
        tmp_path / "whole.ts", "-pix_fmt", "yuv420p", "-g", 25, "-c:a", "aac", seconds=4, flash=3
    )
    data = whole.read_bytes()
    (cut := tmp_path / "in.ts").write_bytes(data[len(data) // 1880 * 188 :])
    mvcodec.encode(cut, tmp_path / "out.mpg")
    ours = play(tmp_path / "out.mpg")
    assert ours.flash == pytest.approx(2, abs=0.001)
    assert ours.tone[0] == pytest.approx(2, abs=0.02)


def test_recordings_that_are_joined_keep_their_sync(tmp_path, caplog):
    first = make(tmp_path / "a.ts", flash=9).read_bytes()
    (joined := tmp_path / "in.ts").write_bytes(first + make(tmp_path / "b.ts").read_bytes())
    mvcodec.encode(joined, tmp_path / "out.mpg")
    ours = play(tmp_path / "out.mpg")
    assert ours.flash == pytest.approx(1.4 + 0.8, abs=0.081)
    assert ours.tone[0] == pytest.approx(ours.flash, abs=0.04)
    assert "clock jumps" in caplog.text


def test_pictures_that_start_late_are_waited_for(plain, tmp_path):
    late = ("-itsoffset", 1, "-i", plain, "-i", plain, "-map", "0:v", "-map", "1:a", "-c", "copy")
    ffmpeg(*late, tmp_path / "in.mkv")
    mvcodec.encode(tmp_path / "in.mkv", tmp_path / "out.mpg")
    ours = play(tmp_path / "out.mpg")
    assert (ours.flash, ours.tone[0]) == pytest.approx((4, 3), abs=0.04)


@pytest.mark.parametrize(("rate", "coded"), [("30.01", 30), ("29.83", 29.97)])
@pytest.mark.parametrize("suffix", ["mp4", "y4m"])
def test_a_phones_rate_is_coded_as_the_usual_one(rate, coded, suffix, tmp_path, caplog):
    caplog.set_level(logging.INFO)
    ffmpeg("-f", "lavfi", "-i", f"testsrc2=s=64x48:r={rate}:d=1", path := tmp_path / f"in.{suffix}")
    pictures = list(mvcodec.inspect(mvcodec.encode(path, mode="baseline").data))
    assert float(pictures[0].info.fps) == pytest.approx(coded, abs=0.001)
    assert "B" in {picture.type for picture in pictures}
    assert f"{rate} frames/s" in caplog.text


@pytest.mark.parametrize("suffix", ["mp4", "mkv", "ts", "avi", "m1v"])
@pytest.mark.parametrize("harm", ["cut", "overwritten"])
def test_a_damaged_source_gives_what_decodes_and_a_warning(suffix, harm, tmp_path, caplog):
    options = ("-movflags", "+faststart") if suffix == "mp4" else ()
    ffmpeg(
        "-f", "lavfi", "-i", "testsrc2=s=160x120:d=3", *options, path := tmp_path / f"in.{suffix}"
    )
    data = path.read_bytes()
    at = len(data) * 2 // 3 | 1
    path.write_bytes(data[:at] + (b"" if harm == "cut" else b"\1\0" * 450 + data[at + 900 :]))
    salvage = [FFMPEG, "-v", "quiet", "-i", path, "-f", "rawvideo", "-"]
    theirs = len(subprocess.run(salvage, capture_output=True).stdout) // (160 * 120 * 3 // 2)
    assert max(theirs - 5, 35) <= mvcodec.encode(path, preset="fast").frames <= 75
    assert any(record.levelname == "WARNING" for record in caplog.records)


@pytest.mark.parametrize("suffix", ["h264", "m1v"])
def test_a_change_of_size_is_scaled_away(suffix, tmp_path, caplog):
    parts = [
        make(tmp_path / f"{size}.{suffix}", "-an", "-pix_fmt", "yuv420p", "-q:v", 1, size=size)
        for size in ("64x48", "128x96")
    ]
    (joined := tmp_path / f"in.{suffix}").write_bytes(b"".join(part.read_bytes() for part in parts))
    frames = list(mvcodec.read_video(joined))
    assert psnr(frames[:35], frames[35:]) > 32
    assert "size changes" in caplog.text


@pytest.mark.parametrize("transfer", ["arib-std-b67", "smpte2084"])
def test_hdr_is_tone_mapped(transfer, tmp_path):
    to_hdr = f"format=gbrp,zscale=tin=bt709:pin=bt709:t={transfer}:p=bt2020:m=bt2020nc:r=tv:npl=203"
    source = make(tmp_path / "in.mkv", "-vf", to_hdr, "-pix_fmt", "yuv420p10le", "-c:v", "ffv1")
    mvcodec.encode(source, tmp_path / "out.mpg", qp=1)
    ours, sdr = play(tmp_path / "out.mpg").colours[-1], play(make(tmp_path / "sdr.mp4")).colours[-1]
    assert np.abs(ours[:3] - sdr[:3]).max() <= 5
    assert 225 < ours[3].min() <= ours[3].max() < 245  # reference white leaves room for highlights


@pytest.mark.parametrize(
    "name",
    [
        "a.webm libvpx-vp9 yuva420p",
        "a.mov qtrle argb",
        "a.png png rgba",
        "a.y4m wrapped_avframe yuva444p",
        "a_32x32_bgra.raw rawvideo bgra",
    ],
)
def test_transparency_goes_over_the_background(name, tmp_path):
    name, codec, pix_fmt = name.split()
    half = ("-f", "lavfi", "-i", "color=red@0.5:s=32x32,format=rgba", "-frames:v", 1, "-strict", -1)
    muxer = ("-f", "rawvideo") if codec == "rawvideo" else ()
    ffmpeg(*half, "-c:v", codec, "-pix_fmt", pix_fmt, *muxer, tmp_path / name)
    mvcodec.encode(tmp_path / name, tmp_path / "out.mkv", background="blue", qp=1)
    assert np.abs(play(tmp_path / "out.mkv").colours - (127, 0, 128)).max() <= 3


def test_a_containers_crop_and_pixel_aspect_are_honoured(tmp_path):
    source = make(
        tmp_path / "in.mkv", "-vf", "setsar=2", "-pix_fmt", "yuv420p", "-c:v", "ffv1", "-an"
    )
    # Matroska's PixelCropBottom, of 8, takes the place of the display unit.
    data = source.read_bytes()
    assert data.count(b"\x54\xb2\x81\x03") == 1
    source.write_bytes(data.replace(b"\x54\xb2\x81\x03", b"\x54\xaa\x81\x08"))
    video = mvcodec.read_video(source)
    assert video.info.size == (64, 40)
    assert raw(video) == ffmpeg("-i", source, "-f", "rawvideo", "-")


@pytest.mark.parametrize(("suffix", "warned"), [("mp4", False), ("mkv", True), ("m1v", True)])
def test_a_shape_with_no_code_goes_in_the_container_or_draws_a_warning(
    suffix, warned, plain, tmp_path, caplog
):
    mvcodec.encode(plain, out := tmp_path / f"out.{suffix}", aspect="3:1", frames=2)
    assert ("too narrow" in caplog.text) == warned
    assert (play(out).shape == pytest.approx(3)) != warned


def test_interlaced_files_are_deinterlaced_and_y4m_only_on_request(tmp_path):
    def combing(path, **settings):
        luma = np.array([frame.y for frame in mvcodec.read_video(path, **settings)], int)
        assert len(luma) == 10
        return np.abs(2 * luma[:, 1:-1] - luma[:, 2:] - luma[:, :-2]).mean()

    moving = (
        "color=s=64x48:r=50:d=0.4,geq=lum='128+100*sin(X/3+N)':cb=128:cr=128,interlace=lowpass=0"
    )
    for name in ("in.y4m", "in.mpg", "in.m2v"):
        coding = () if "y4m" in name else ("-c:v", "mpeg2video", "-flags", "+ildct+ilme", "-q:v", 1)
        ffmpeg("-f", "lavfi", "-i", moving, *coding, path := tmp_path / name)
        woven, smooth = (combing(path, deinterlace=wish) for wish in (False, True))
        assert smooth < woven / 10
        assert combing(path) == (woven if "y4m" in name else smooth)


@pytest.mark.parametrize("suffix", ["mp4", "ts", "mkv", "avi"])
def test_start_and_duration_choose_the_pictures_and_the_sound(suffix, tmp_path):
    coding = ("-c:v", "libx264", "-c:a", "pcm_s16le" if suffix == "avi" else "aac", "-g", 20)
    source = make(tmp_path / f"in.{suffix}", "-pix_fmt", "yuv420p", *coding, seconds=4, flash=3)
    mvcodec.encode(source, tmp_path / "out.mkv", start="0:02.6", duration=1)
    ours = play(tmp_path / "out.mkv")
    assert (ours.flash, ours.length) == pytest.approx((0.4, 1), abs=0.002)
    assert ours.tone == pytest.approx((0.4, 1), abs=0.04)


def test_sound_from_another_file_at_a_chosen_rate(plain, tmp_path):
    ffmpeg("-i", plain, tmp_path / "in.wav", "-frames:v", 90, tmp_path / "in.y4m")
    options = ("--audio", "in.wav", "--audio-bitrate", "64k", "--start", 2)
    done = run("mvenc", *options, "in.y4m", "out.ts", cwd=tmp_path)
    assert play(tmp_path / "out.ts").tone == pytest.approx((1, 1.6), abs=0.04)
    assert f"{(tmp_path / 'out.ts').stat().st_size} bytes" in done.stderr
    assert len(ffmpeg("-i", tmp_path / "out.ts", "-c", "copy", "-f", "mp2", "-")) == pytest.approx(
        8000 * 1.6, rel=0.03
    )
    with pytest.raises(mvcodec.ConfigError, match="MP2, which has 32k"):
        mvcodec.encode(plain, tmp_path / "out.ts", audio_bitrate="100k")


@pytest.mark.parametrize("path", shared_files("inputs/*_*"))
def test_real_files_last_as_long_as_ffmpeg_plays_them(path, tmp_path):
    result = mvcodec.encode(
        path, tmp_path / "out.mp4", format="mpeg4", scale="96x", preset="fast", duration=3
    )
    assert result.frames == pytest.approx(min(play(path).length, 3) * result.info.fps, abs=1)
