"""RGB and grey, in and out; and the mistakes that callers make."""

import io
import pickle
import threading
from fractions import Fraction

import numpy as np
import pytest
from PIL import Image, ImageSequence

import mvcodec
from mvcodec import Frame, MvcodecError, VideoInfo
from tests.support import ffmpeg, flat, raw, run, scene

COLOURS = np.array([[255, 0, 0], [0, 255, 0], [20, 40, 220], [255, 255, 255]], np.uint8)
BARS = np.broadcast_to(COLOURS.repeat(16, axis=0), (32, 64, 3))


def distance(first, second):
    return np.abs(first.astype(int) - second).max()


def test_rgb_has_the_values_of_bt601():
    frame = Frame.from_rgb(BARS)
    assert [int(plane[0, 0]) for plane in frame] == [81, 90, 240]
    assert distance(frame.to_rgb(), BARS) <= 1
    ramp = np.arange(255, dtype=np.uint8).reshape(15, 17)
    assert Frame.from_rgb(ramp).y[0, 0] == 16
    assert distance(Frame.from_rgb(ramp).to_grey(), ramp) <= 1


@pytest.mark.parametrize("form", [list, iter, np.stack])
def test_arrays_of_rgb_and_grey_are_encoded(form):
    clip = mvcodec.open(mvcodec.encode(form([BARS] * 2), qp=1).data)
    assert (len(clip), distance(clip[1].to_rgb(), BARS) <= 3) == (2, True)
    clip = mvcodec.open(mvcodec.encode(form([BARS[..., 2]] * 2), qp=1).data)
    assert distance(clip[1].to_grey(), BARS[..., 2]) <= 2


def test_rgb_is_pushed_and_written(tmp_path):
    encoder = mvcodec.Encoder(VideoInfo(64, 32), qp=1)
    data = b"".join(packet.data for packet in encoder.push(BARS) + encoder.finish())
    assert distance(next(mvcodec.decode(data)).to_rgb(), BARS) <= 3
    assert mvcodec.write_video([BARS] * 3, tmp_path / "out.y4m", fps=12.5) == 3
    clip = mvcodec.open(tmp_path / "out.y4m")
    assert (clip.info.fps, raw(clip)) == (Fraction(25, 2), raw([Frame.from_rgb(BARS)] * 3))


def test_a_frame_is_turned_to_rgb_by_its_streams_own_matrix():
    source = ("-f", "rawvideo", "-pix_fmt", "rgb24", "-s", "64x32", "-i", "-")
    tags = ("-vf", "scale=out_color_matrix=bt709", "-colorspace", "bt709", "-pix_fmt", "yuv420p")
    data = ffmpeg(*source, *tags, "-q:v", 1, "-f", "mpeg2video", "-", data=BARS.tobytes())
    frame = pickle.loads(pickle.dumps(mvcodec.open(data)[0]))
    again = next(mvcodec.decode(mvcodec.encode([frame], qp=1).data))
    for each in (frame, again):
        assert distance(each.to_rgb()[:, 8::16], COLOURS) <= 4
    assert distance(Frame(*frame).to_rgb()[:, 8::16], COLOURS) > 15


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: mvcodec.encode(scene(), stats=True), "stats: expected a path or a file"),
        (lambda: mvcodec.encode(scene(), recon=False), "recon: expected a path"),
        (lambda: mvcodec.encode(scene(), {"qp": 3}), "output: expected a path"),
        (lambda: mvcodec.encode(scene(), stats=io.StringIO()), "open for text"),
        (lambda: mvcodec.encode(scene(), progress=True), "progress: expected a function"),
        (lambda: mvcodec.encode(BARS), "one frame; put it in a list"),
        (lambda: mvcodec.encode(scene()[0]), "one frame; put it in a list"),
        (lambda: mvcodec.encode([BARS / 255]), "must be uint8"),
        (lambda: mvcodec.encode([BARS.transpose(2, 0, 1)]), r"not \(3, 32, 64\)"),
        (lambda: mvcodec.encode([BARS, BARS[:16]]), "a frame is 64x16, but the video is 64x32"),
        (lambda: mvcodec.encode([Image.fromarray(BARS)]), "array of RGB or grey, not Image"),
        (lambda: mvcodec.write_video("out.y4m", scene()), "expected frames to write, found str"),
        (lambda: mvcodec.write_video([], io.BytesIO()), "no frames"),
        (lambda: mvcodec.write_video(scene(), None), "expected a path"),
        (lambda: mvcodec.write_video(scene(), io.BytesIO(), fps=0), "fps: expected a positive"),
        (lambda: mvcodec.Encoder((64, 32)), "expected a VideoInfo"),
        (lambda: mvcodec.Video(scene(), VideoInfo(96, 64)), "takes a VideoInfo"),
        (lambda: mvcodec.decode(b"abc", threads=None), "threads: expected a number"),
        (lambda: mvcodec.decode(io.StringIO("abc")), "open for text"),
        (lambda: mvcodec.open(scene()), "expected a path"),
    ],
)
def test_a_mistake_gets_one_line(call, words):
    with pytest.raises(MvcodecError, match=words):
        call()


def test_without_room_for_threads_the_caller_does_the_work(monkeypatch):
    data = mvcodec.encode(scene(), threads=1).data
    frames = raw(mvcodec.decode(data))

    def refuse(_):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    assert mvcodec.encode(scene(), threads=4).data == data
    assert raw(mvcodec.decode(data, threads=4)) == frames


@pytest.mark.parametrize("fps", [24, 50, Fraction(60000, 1001), 60, 120])
def test_a_gif_keeps_its_speed_with_no_delay_that_players_stretch(fps, tmp_path):
    mvcodec.write_video(flat(16, 16, range(16, 236, 2)), tmp_path / "out.gif", fps=fps)
    with Image.open(tmp_path / "out.gif") as gif:
        delays = [each.info["duration"] for each in ImageSequence.Iterator(gif)]
    assert min(delays) >= 20
    assert sum(delays) == pytest.approx(110_000 / fps, abs=20)


@pytest.mark.parametrize(
    ("name", "last"),
    [
        ("100%.y4m", "100%.y4m"),
        ("50%done.m1v", "50%done.m1v"),
        ("5%_%s_%03d.png", "5%_%s_001.png"),
        ("%010d.png", "0000000001.png"),
        ("%(n)s/", "%(n)s/000001.png"),
    ],
)
def test_only_a_number_field_is_special_in_a_name(name, last, tmp_path):
    run("mvdec", "-", name, data=mvcodec.encode(scene()[:2]).data, cwd=tmp_path)
    assert (tmp_path / last).is_file()
