"""--format mpeg4-asp: its tools pay, can be switched off, and play in FFmpeg and Xvid."""

import io
from functools import cache

import numpy as np
import pytest

import mvcodec
from mvcodec import ConfigError
from mvcodec.native.layout import Motion
from mveval.bdrate import bd_rate
from mveval.synth import generate
from tests.support import assert_ffmpeg_agrees, ffmpeg, psnr, raw, scene
from tests.xvid import xvid_frames

PLAIN = {"quarter_pel": False, "mpeg_quantisation": False, "global_motion": False}


@cache
def zoom(size="150x100", frames=24):
    return generate("zoom", size=size, frames=frames)


def encoded(frames, output=None, **settings):
    return mvcodec.encode(frames, output, format="mpeg4-asp", **settings)


def motions(stream):
    return np.array([report.arrays()["motion"] for report in mvcodec.inspect(stream)])


def curve(frames, **settings):
    results = [mvcodec.encode(frames, qp=qp, **settings) for qp in (3, 5, 9, 16)]
    return [(result.size, psnr(frames, mvcodec.decode(result.data))) for result in results]


@pytest.mark.parametrize("size", ["150x100", "98x66", "16x48", "200x18"])
@pytest.mark.parametrize("quarter_pel", [False, True])
@pytest.mark.parametrize("mpeg_quantisation", [False, True])
def test_ffmpeg_and_xvid_agree_and_mvdec_equals_the_recon(size, quarter_pel, mpeg_quantisation):
    tools, recon = (
        {"quarter_pel": quarter_pel, "mpeg_quantisation": mpeg_quantisation},
        io.BytesIO(),
    )
    stream = encoded(zoom(size), asp=tools, keyint=11, fps=7, recon=recon).data
    ours = assert_ffmpeg_agrees(stream)
    assert raw(ours) == raw(mvcodec.read_video(io.BytesIO(recon.getvalue())))
    theirs = xvid_frames(stream, ours[0].size)
    assert min(psnr([a], [b]) for a, b in zip(ours, theirs, strict=True)) >= 50


def test_a_long_chain_does_not_drift_in_ffmpeg():
    frames = scene(frames=135)
    assert_ffmpeg_agrees(encoded(frames, bframes=0, qp=2, asp={"quarter_pel": True}).data, 70)


def test_it_is_smaller_than_simple_profile():
    simple = curve(zoom(), format="mpeg4")
    assert bd_rate(simple, curve(zoom(), format="mpeg4-asp")).percent < -10


def test_a_zoom_gets_global_motion_and_direct_mode_unless_they_are_off():
    found = motions(encoded(zoom("320x192"), qp=12, bframes=1, asp={"quarter_pel": False}).data)
    assert {Motion.DIRECT, Motion.GLOBAL} <= set(found.flat)
    assert not motions(encoded(zoom(), asp=PLAIN, bframes=0).data).any()


@pytest.mark.parametrize("preset", ["fast", "medium"])
def test_what_shows_only_between_two_anchors_is_not_skipped(preset):
    frames = list(scene(frames=1) * 7)
    frames[2] = frames[2]._replace(y=frames[2].y.copy())
    frames[2].y[16:32, 32:48] = 235
    lookahead = {"adaptive_runs": False, "scene_cut": 0}
    reports = list(mvcodec.inspect(encoded(frames, preset=preset, lookahead=lookahead).data))
    assert reports[2].type == "B"
    assert reports[2].frame.y[16:32, 32:48].mean() > 225
    assert reports[2].arrays()["bits"][3].max() <= 1


def level(stream):
    return stream[4]


@pytest.mark.parametrize(
    ("format", "size", "settings", "expected"),
    [
        ("mpeg4", (176, 144), {"fps": 15}, 1),
        ("mpeg4", (352, 288), {"fps": 30}, 3),
        ("mpeg4", (352, 288), {"fps": 30, "bitrate": "384k"}, 4),
        ("mpeg4", (176, 144), {"fps": 15, "vbv_maxrate": "64k", "vbv_bufsize": "300k"}, 2),
        ("mpeg4-asp", (176, 144), {"fps": 30}, 0xF1),
        ("mpeg4-asp", (720, 576), {"fps": 25}, 0xF5),
    ],
)
def test_the_least_level_that_holds_it_is_signalled(format, size, settings, expected):
    result = mvcodec.encode(scene(*size, 1), format=format, preset="fast", **settings)
    assert level(result.data) == expected
    assert bool(result.config.vbv_maxrate) == (len(settings) > 1)


@pytest.mark.parametrize("format", ["mpeg4", "mpeg4-asp"])
def test_beyond_every_level_none_is_claimed(format, caplog):
    stream = mvcodec.encode(scene(640, 480, 1), format=format, fps=120, preset="fast").data
    assert level(stream) == 0
    assert "beyond every level" in caplog.text
    assert_ffmpeg_agrees(stream)


@pytest.mark.parametrize("tag", ["XVID", "DX50"])
def test_ffmpeg_agrees_under_a_fourcc(tag, tmp_path):
    encoded(zoom("160x96"), path := tmp_path / "out.avi", fourcc=tag.lower())
    assert f"vids{tag}".encode() in path.read_bytes()
    assert_ffmpeg_agrees(path)
    assert ffmpeg("-i", path, "-f", "null", "-") == b""


def test_a_fourcc_that_would_mislead_ffmpeg_draws_a_warning(tmp_path, caplog):
    encoded(zoom("160x96"), tmp_path / "out.avi", fourcc="XVID", asp={"quarter_pel": True})
    assert "DX50 is safe" in caplog.text
    with pytest.raises(ConfigError, match="MPEG-4 in AVI"):
        encoded(zoom(), tmp_path / "out.mp4", fourcc="XVID")
