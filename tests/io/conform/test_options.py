"""Scaling, cropping and retiming, on frames whose right result can be written down."""

import io
import logging
import sys
from fractions import Fraction

import numpy as np
import pytest
from PIL import Image, ImageOps

import mvcodec
from mvcodec import ConfigError, InputError, Video, VideoInfo, load_config, read_video
from mvcodec.video.colour import from_rgb
from tests.support import ffmpeg, flat, psnr, raw, scene, write_clip


def conformed(frames, info=None, /, **settings):
    file = write_clip(io.BytesIO(), frames, **info or {})
    file.seek(0)
    video = read_video(file, **settings)
    return video.info, list(video)


@pytest.mark.parametrize(
    ("settings", "size", "shape", "bars"),
    [
        ({"scale": "48x"}, (48, 32), 1.5, (0, 0)),
        ({"scale": "x50"}, (76, 50), 1.52, (0, 0)),
        ({"scale": "48x48"}, (48, 48), 1, (0, 16)),
        ({"scale": "96x32"}, (96, 32), 3, (48, 0)),
        ({"scale": "48x48", "fit": "cover"}, (48, 48), 1, (0, 0)),
        ({"scale": "48x48", "fit": "stretch"}, (48, 48), 1, (0, 0)),
        ({"aspect": "2:1"}, (96, 64), 2, (0, 0)),
        ({"aspect": "2:1", "scale": "48x"}, (48, 24), 2, (0, 0)),
        ({"aspect": "2:1", "scale": "48x48"}, (48, 48), 2, (0, 0)),
        ({"aspect": "2:1", "scale": "48x48", "fit": "contain"}, (48, 48), 2, (12, 0)),
        ({"crop": "32x32+8+8", "scale": "16x"}, (16, 16), 1, (0, 0)),
        ({"target": "vcd"}, (352, 240), 4 / 3, (0, 26)),
    ],
    ids=str,
)
def test_sizes_shapes_and_bars(settings, size, shape, bars, monkeypatch):
    monkeypatch.setitem(sys.modules, "av", None)
    info, (frame,) = conformed(flat(96, 64, [200]), **settings)
    assert info.size == frame.size == size
    assert float(info.pixel_aspect * Fraction(*size)) == pytest.approx(shape)
    assert tuple((frame.y == 16).all(axis).sum() for axis in (0, 1)) == bars


def test_scaling_keeps_the_display_shape_of_wide_pixels():
    info, _ = conformed(scene(frames=1), {"pixel_aspect": Fraction(2)}, scale="96x")
    assert (info.size, info.pixel_aspect) == ((96, 32), 1)


def test_both_scalers_agree_with_ffmpegs(tmp_path):
    clip = write_clip(tmp_path / "in.y4m", scene(frames=2))
    ffmpeg("-i", clip, "-c:v", "ffv1", tmp_path / "in.mkv")
    ffmpeg("-i", clip, "-vf", "crop=64:64:16:0,scale=32:32", tmp_path / "right.y4m")
    for source in (clip, tmp_path / "in.mkv"):
        assert (
            psnr(read_video(source, scale="32x32", fit="cover"), read_video(tmp_path / "right.y4m"))
            > 45
        )


@pytest.mark.parametrize("angle", [0, 90, 180, 270])
@pytest.mark.parametrize("flip", [(), ("-display_hflip",)])
def test_a_crop_is_of_the_upright_picture(angle, flip, tmp_path):
    ffmpeg("-i", write_clip(tmp_path / "in.y4m", scene(frames=1)), "-qp", 0, tmp_path / "a.mp4")
    ffmpeg(
        "-display_rotation",
        angle,
        *flip,
        "-i",
        tmp_path / "a.mp4",
        "-c",
        "copy",
        path := tmp_path / "b.mp4",
    )
    right = ffmpeg("-i", path, "-vf", "crop=20:30:4:10", "-f", "rawvideo", "-")
    assert raw(read_video(path, crop="20x30+4+10")) == right


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("mode", ["L", "P", "RGB", "I;16"])
def test_images_of_any_depth_are_set_upright(orientation, mode, tmp_path):
    image, exif = Image.fromarray(scene(48, 32, 1)[0].y), Image.Exif()
    exif[274] = orientation
    stored = (
        Image.fromarray(np.asarray(image) * np.uint16(257))
        if mode == "I;16"
        else image.convert(mode)
    )
    stored.save(tmp_path / "in.png", exif=exif)
    image.save(tmp_path / "grey.png", exif=exif)
    right = np.asarray(ImageOps.exif_transpose(Image.open(tmp_path / "grey.png")).convert("RGB"))
    assert raw(read_video(tmp_path / "in.png")) == from_rgb(right).tobytes()


@pytest.mark.parametrize(
    ("settings", "shown"),
    [
        ({"rate": 10}, [0, 3, 6, 9]),
        ({"rate": 60, "frames": 5}, [0, 0, 1, 1, 2]),
        ({"rate": 24}, [0, 1, 3, 4, 5, 6, 8, 9, 10, 11]),
        ({"start": 0.2, "duration": "100ms"}, [6, 7, 8]),
        ({"start": 0.1, "rate": 15, "skip": 1}, [5, 7, 9, 11]),
        ({"fps": 60, "rate": 30, "start": 0.1}, [6, 8, 10]),
    ],
    ids=str,
)
def test_each_tick_shows_what_the_source_shows_then(settings, shown, tmp_path):
    frames = flat(16, 16, range(12))
    clip = write_clip(tmp_path / "in.y4m", frames, fps=Fraction(30))
    (tmp_path / "in_16x16_30.yuv").write_bytes(raw(frames))
    for video in (
        read_video(clip, **settings),
        read_video(tmp_path / "in_16x16_30.yuv", **settings),
        conformed(frames, {"fps": Fraction(30)}, **settings)[1],
    ):
        assert [frame.y[0, 0] for frame in video] == shown


def test_frames_from_python_are_conformed_alike():
    settings, info = {"scale": "48x", "rate": 25}, VideoInfo(96, 64, Fraction(50))
    encoder = mvcodec.Encoder(info, **settings)
    packets = [packet for frame in scene() for packet in encoder.push(frame)] + encoder.finish()
    result = mvcodec.encode(Video(info, scene()), **settings)
    assert (result.frames, result.info.size, encoder.info.fps) == (6, (48, 32), 25)
    assert b"".join(packet.data for packet in packets) == result.data


def test_a_huge_source_is_accepted_if_it_is_scaled_down():
    assert conformed(flat(8192, 16, [90]), scale="1024x")[0].size == (1024, 2)
    with pytest.raises(InputError, match="needs --scale"):
        conformed(flat(8192, 16, [90]))


@pytest.mark.parametrize(
    ("target", "info", "size", "fps"),
    [
        ("jsmpeg", VideoInfo(95, 64), (96, 64), 29.97),
        ("jsmpeg", VideoInfo(96, 64, Fraction(100), Fraction(3, 2)), (144, 64), 50),
        ("vcd", VideoInfo(96, 64, Fraction(50)), (352, 288), 25),
        ("vcd", VideoInfo(96, 64, Fraction(24)), (352, 240), 23.976),
        ("vcd", VideoInfo(96, 64, Fraction(15)), (352, 240), 29.97),
    ],
)
def test_a_target_gets_what_it_needs_and_says_so(target, info, size, fps, caplog):
    caplog.set_level(logging.INFO)
    result = mvcodec.encode(Video(info, scene(*info.size, 2)), target=target, preset="fast")
    assert (result.info.size, float(result.info.fps)) == (size, pytest.approx(fps, abs=0.001))
    assert f"for {target}" in caplog.text


@pytest.mark.parametrize(
    "settings",
    [
        {"scale": "x"},
        {"scale": "0x5"},
        {"crop": "8x8"},
        {"crop": "90x8+8+0"},
        {"aspect": "4:0"},
        {"start": "-1"},
        {"duration": 0},
        {"background": "blakc"},
        {"fit": "fill"},
    ],
    ids=str,
)
def test_bad_values_name_their_key(settings):
    with pytest.raises(ConfigError, match=next(iter(settings))):
        mvcodec.encode(scene(frames=1), **settings)


def test_the_printed_config_reproduces_them(tmp_path):
    config = load_config(
        scale="x36",
        crop="8x8+1+2",
        aspect="16:9",
        start="1:30.5",
        rate=29.97,
        background="red",
        audio="a.wav",
        audio_bitrate="64k",
        container="matroska",
    )
    assert (config.start, config.background, config.container) == (90.5, "#ff0000", "mkv")
    (tmp_path / "a.yaml").write_text(config.to_yaml())
    assert load_config(tmp_path / "a.yaml") == config
    (tmp_path / "b.yaml").write_text("{aspect: 16:9, start: 1:30.5, background: 001100}")
    assert load_config(tmp_path / "b.yaml") == load_config(
        aspect="16/9", start=90.5, background="#001100"
    )
