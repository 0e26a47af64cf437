"""Each form of input gives the frames of its clean twin, or the stated conversion of them.

FFmpeg writes the forms, so that our reading of each layout is checked against another's.
"""

import io
import sys
from fractions import Fraction

import av
import imageio.v3 as imageio
import numpy as np
import pytest

import mvcodec
from mvcodec import InputError, read_video
from mvcodec.io.read.names import name_hints
from mvcodec.video.colour import from_rgb, to_rgb
from tests.support import ffmpeg, psnr, raw, run, scene, write_clip

FRAMES = scene(48, 32, 3)


def converted(pix_fmt, *options, frames=FRAMES):
    """Chroma is enlarged by repeating it, which our averaging undoes exactly."""
    source = ("-f", "rawvideo", "-s", frames[0].size, "-i", "-")
    exact = ("-sws_flags", "neighbor+bitexact+accurate_rnd", "-pix_fmt", pix_fmt, "-strict", -1)
    if pix_fmt in ("yuyv422", "uyvy422"):  # straight from 4:2:0 it would interpolate
        exact = ("-vf", "format=yuv422p", *exact)
    return ffmpeg(*source, *exact, *options, "-", data=raw(frames))


def read_raw(data, **settings):
    return list(read_video(io.BytesIO(data), **{"size": "48x32"} | settings))


RAW_FORMS = "nv12 nv21 yuyv422 uyvy422 yuv422p yuv444p yuva420p p010le".split()  # noqa: SIM905
RAW_FORMS += ["yuv420p10le", "yuv420p10be", "yuv422p10le", "yuv444p12le"]


@pytest.mark.parametrize("pix_fmt", RAW_FORMS)
def test_raw(pix_fmt):
    assert raw(read_raw(converted(pix_fmt, "-f", "rawvideo"), pix_fmt=pix_fmt)) == raw(FRAMES)


@pytest.mark.parametrize(
    "pix_fmt", ["nv12", "yuyv422", "uyvy422", "yuv422p", "yuv444p", "yuv420p10le"]
)
def test_odd_sizes_round_chroma_up(pix_fmt):
    odd = scene(47, 31, 2)
    found = read_raw(
        converted(pix_fmt, "-f", "rawvideo", frames=odd), pix_fmt=pix_fmt, size="47x31"
    )
    assert all(np.array_equal(a.y, b.y) for a, b in zip(found, odd, strict=True))
    assert psnr(found, odd) > 42


def test_yv12_and_grey():
    swapped = raw(frame._replace(u=frame.v, v=frame.u) for frame in FRAMES)
    assert raw(read_raw(swapped, pix_fmt="YV12")) == raw(FRAMES)
    (grey,) = read_raw(FRAMES[0].y.tobytes(), pix_fmt="gray")
    assert np.array_equal(grey.y, FRAMES[0].y)
    assert set(grey.u.flat) == set(grey.v.flat) == {128}


@pytest.mark.parametrize(
    ("name", "pix_fmt"),
    [
        ("a_cif.nv12", "nv12"),
        ("cam_640x480_YUYV.yuv", "yuyv"),
        ("park_1080p50_10bit_422.yuv", "yuv422p10le"),
        ("a_yuv420p10le.yuv", "yuv420p10le"),
        ("a_P444.yuv", "yuv444p"),
        ("a_gray_10bit.raw", "gray10le"),
        ("a_422x240_take4220.yuv", None),
    ],
)
def test_the_name_hints_at_the_format(name, pix_fmt):
    assert name_hints(name).pix_fmt == pix_fmt


def test_ten_bits_are_never_taken_for_eight_in_silence(caplog, tmp_path):
    deep = converted("yuv420p10le", "-f", "rawvideo")
    with pytest.raises(InputError, match="10-bit video; set --pix-fmt yuv420p10le"):
        read_raw(deep)
    read_raw(deep, pix_fmt="yuv420p")
    assert "10-bit" in caplog.text
    with pytest.raises(InputError, match="more than 10 bits"):
        read_raw(2 * raw(FRAMES), pix_fmt="yuv420p10le")
    (tmp_path / "a_48x32_10bit.yuv").write_bytes(deep)
    assert raw(read_video(tmp_path / "a_48x32_10bit.yuv")) == raw(FRAMES)


@pytest.mark.parametrize(
    "pix_fmt", ["yuv420p", "yuv422p", "yuv444p", "yuva444p", "yuv420p10le", "yuv444p16le"]
)
def test_y4m_by_any_name(pix_fmt, tmp_path):
    (tmp_path / "in.yuv").write_bytes(converted(pix_fmt, "-f", "yuv4mpegpipe"))
    assert raw(read_video(tmp_path / "in.yuv")) == raw(FRAMES)


@pytest.mark.parametrize(
    "tags", ["", "C420", "C420paldv", "C420jpeg\r", "XYSCSS=420MPEG2", "X" + "a" * 9000]
)
def test_y4m_spellings(tags):
    data = f"YUV4MPEG2 W48 H32 F30:1 {tags}\nFRAME\n".encode() + FRAMES[0].tobytes()
    assert raw(read_video(io.BytesIO(data))) == FRAMES[0].tobytes()


@pytest.mark.parametrize("pix_fmt", ["yuvj420p", "gray"])
def test_full_range_is_converted(pix_fmt):
    found = list(read_video(io.BytesIO(converted(pix_fmt, "-f", "yuv4mpegpipe"))))
    assert max(np.abs(a.y - b.y.astype(int)).max() for a, b in zip(found, FRAMES, strict=True)) <= 1


def test_interlaced_y4m_is_read_as_frames_with_a_warning(caplog):
    data = b"YUV4MPEG2 W48 H32 F25:1 It\nFRAME\n" + FRAMES[0].tobytes()
    assert raw(read_video(io.BytesIO(data))) == FRAMES[0].tobytes()
    assert "interlaced" in caplog.text


@pytest.mark.parametrize("name", [".", "f%d.png", "f*.png"])
def test_images_come_in_natural_order(name, tmp_path):
    for number, frame in zip((2, 9, 10), FRAMES, strict=True):
        imageio.imwrite(tmp_path / f"f{number}.png", to_rgb(frame))
    assert raw(read_video(tmp_path / name)) == raw(from_rgb(to_rgb(frame)) for frame in FRAMES)


@pytest.mark.parametrize(
    ("delays", "fps", "shown"), [([80] * 3, 12.5, [0, 1, 2]), ([50, 150, 50], 20, [0, 1, 1, 1, 2])]
)
def test_a_gif_keeps_its_timing(delays, fps, shown, tmp_path):
    imageio.imwrite(tmp_path / "in.gif", [to_rgb(frame) for frame in FRAMES], duration=delays)
    video = read_video(tmp_path / "in.gif")
    assert video.info.fps == fps
    assert psnr(video, [FRAMES[index] for index in shown]) > 36


@pytest.mark.parametrize("name", ["in.mp4", "in.mkv", "in.264", "in.ts", "in.mov"])
def test_other_codecs(name, tmp_path):
    ffmpeg(
        "-i", write_clip(tmp_path / "in.y4m", FRAMES), "-c:v", "libx264", "-qp", 0, tmp_path / name
    )
    assert raw(read_video(tmp_path / name)) == raw(FRAMES)
    if name != "in.264":
        assert raw(read_video(io.BytesIO((tmp_path / name).read_bytes()))) == raw(FRAMES)


def test_a_title_that_is_not_utf_8_does_no_harm(tmp_path):
    title = ("-metadata", "title=caf\udce9", "-c:v", "ffv1")
    ffmpeg("-i", write_clip(tmp_path / "in.y4m", FRAMES), *title, tmp_path / "in.avi")
    assert raw(read_video(tmp_path / "in.avi")) == raw(FRAMES)


def test_mpeg_that_mvdec_refuses_is_still_input(tmp_path):
    clip = write_clip(tmp_path / "in.y4m", FRAMES)
    ffmpeg("-i", clip, "-c:v", "mpeg2video", "-q:v", 2, "-flags", "+ildct", tmp_path / "in.m2v")
    assert psnr(read_video(tmp_path / "in.m2v"), FRAMES) > 38


def test_a_rotated_video_is_set_upright(tmp_path):
    ffmpeg(
        "-i",
        write_clip(tmp_path / "in.y4m", FRAMES),
        "-c:v",
        "libx264",
        "-qp",
        0,
        tmp_path / "a.mp4",
    )
    ffmpeg("-display_rotation", 90, "-i", tmp_path / "a.mp4", "-c", "copy", tmp_path / "b.mp4")
    assert raw(read_video(tmp_path / "b.mp4")) == ffmpeg(
        "-i", tmp_path / "b.mp4", "-f", "rawvideo", "-"
    )


def test_a_variable_frame_rate_keeps_its_timing_and_is_reported(tmp_path, caplog):
    frames = scene(48, 32, 12)
    with av.open(tmp_path / "in.mkv", "w") as file:
        stream = file.add_stream("ffv1", 25, width=48, height=32)
        for index, frame in enumerate(frames):
            picture = av.VideoFrame.from_ndarray(
                np.frombuffer(frame.tobytes(), "u1").reshape(-1, 48), "yuv420p"
            )
            picture.pts, picture.time_base = index + 2 * (index > 8), Fraction(1, 25)
            file.mux(stream.encode(picture))
    assert raw(read_video(tmp_path / "in.mkv")) == raw(frames[:9] + [frames[8]] * 2 + frames[9:])
    assert "frame rate varies" in caplog.text


def test_without_pyav_the_error_says_what_to_install(tmp_path, monkeypatch):
    mvcodec.encode(FRAMES, tmp_path / "in.mp4")
    monkeypatch.setitem(sys.modules, "av", None)
    for attempt in (
        lambda: mvcodec.decode(tmp_path / "in.mp4"),
        lambda: mvcodec.encode(FRAMES, tmp_path / "a.ts"),
    ):
        with pytest.raises(InputError, match=r"pip install 'mvcodec\[media\]'"):
            attempt()


@pytest.mark.parametrize("name", ["in.mp4", "in.png", "in.gif", "in.m1v"])
def test_a_file_that_is_not_what_its_name_says(name, tmp_path):
    (tmp_path / name).write_text("some text\n" * 50)
    assert name in run("mvenc", name, "out.bin", cwd=tmp_path, status=1).stderr
