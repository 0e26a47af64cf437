"""Input is recognised by its content, in a file of any name or on a pipe."""

import io
from types import SimpleNamespace

import pytest

from mvcodec import read_video
from tests.support import ffmpeg, footage, noise, psnr, raw, scene, shared_files

CLIP = ("-f", "lavfi", "-i", "testsrc2=s=176x144:r=10:d=0.6")


def pipe(data):
    return SimpleNamespace(read=io.BytesIO(data).read, seekable=lambda: False)


@pytest.mark.parametrize(
    "options",
    [
        "-f h264",
        "-f mjpeg -q:v 2",
        "-f nut",
        "-f apng",
        "-f gif",
        "-f webp -lossless 1",
        "-f image2pipe -c:v png",
        "-f mp4",
        "-f ivf",
        "-f h263 -q:v 2",
    ],
)
def test_coded_video_is_never_taken_for_raw(options, tmp_path):
    ffmpeg(*CLIP, *options.split(), path := tmp_path / "in.dat")
    right = list(read_video(pipe(ffmpeg(*CLIP, "-f", "yuv4mpegpipe", "-"))))
    for source in (path, pipe(path.read_bytes())):
        frames = list(read_video(source, size="176x144"))
        assert len(frames) == 6
        assert psnr(frames, right) > 25


@pytest.mark.parametrize("seed", range(3))
def test_noise_is_still_raw(seed):
    frames = noise(176, 144, 30, seed)
    assert raw(read_video(pipe(raw(frames)), size="176x144")) == raw(frames)


def test_the_pages_of_a_tiff_are_frames(tmp_path):
    from PIL import Image

    first, *rest = (Image.fromarray(frame.y / 255).convert("F") for frame in scene(frames=3))
    first.save(tmp_path / "in.tif", save_all=True, append_images=rest)
    for frame, right in zip(read_video(tmp_path / "in.tif"), scene(frames=3), strict=True):
        assert abs(frame.y - (16 + right.y / 255 * 219)).max() < 0.6


@pytest.mark.parametrize("pix_fmt", ["rgb24", "bgr24", "rgba", "abgr", "bgr0", "gbrp", "rgb48le"])
def test_raw_rgb(pix_fmt, tmp_path):
    ffmpeg(*CLIP, "-pix_fmt", "rgb24", tmp_path / "in.apng")
    path = tmp_path / f"in_176x144_{pix_fmt}.rgb"
    ffmpeg("-i", tmp_path / "in.apng", "-pix_fmt", pix_fmt, "-f", "rawvideo", path)
    assert psnr(read_video(path), read_video(tmp_path / "in.apng")) > 50


def as_raw(frames, pix_fmt, folder):
    source = ("-f", "rawvideo", "-s", frames[0].size, "-i", "-")
    path = folder / f"in_{frames[0].size}.yuv"
    ffmpeg(*source, "-pix_fmt", pix_fmt, "-f", "rawvideo", path, data=raw(frames))
    return path


FORMATS = ["nv12", "rgb24", "rgba", "yuyv422", "uyvy422", "yuv422p", "yuv444p", "gray"]


@pytest.mark.parametrize("pix_fmt", FORMATS)
@pytest.mark.parametrize("clip", [None, *shared_files("clips/foreman*")])
def test_raw_video_in_another_format_is_named(pix_fmt, clip, tmp_path, caplog):
    frames = (
        footage(clip, 6)
        if clip
        else list(read_video(pipe(ffmpeg(*CLIP, "-f", "yuv4mpegpipe", "-"))))
    )
    read_video(path := as_raw(frames, pix_fmt, tmp_path)).close()
    assert f"such as {pix_fmt}," in caplog.text
    caplog.clear()
    read_video(path, pix_fmt=pix_fmt).close()
    assert not caplog.text


@pytest.mark.parametrize("clip", shared_files("clips/*_*"))
def test_plain_raw_video_draws_no_suspicion(clip, tmp_path, caplog):
    read_video(as_raw(footage(clip, 4), "yuv420p", tmp_path)).close()
    assert "such as" not in caplog.text
