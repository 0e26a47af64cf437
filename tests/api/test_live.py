import os
import signal
import subprocess
import time
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest

import mvcodec
from mvcodec import ConfigError, VideoInfo
from mvcodec.api.live import Clock, Pacer
from mvcodec.video import Repeat
from mveval.synth import generate
from tests.support import (
    assert_ffmpeg_agrees,
    command_line,
    every_coder,
    ffmpeg,
    noise,
    psnr,
    run,
    scene,
    write_clip,
)

PICTURE = b"\0\0\1\0"
INFO = VideoInfo(96, 64, Fraction(30))


def video_of(transport):
    packets = (transport[at : at + 188] for at in range(0, len(transport) - 187, 188))
    ours = (p for p in packets if (p[1] & 31, p[2]) == (1, 0))
    return b"".join(p[5 + p[4] :] if p[3] & 0x20 else p[4:] for p in ours)


def started(*arguments):
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONUNBUFFERED"}
    command = command_line("mvenc", "--quiet", "--live", *arguments)
    pipe = subprocess.PIPE
    return subprocess.Popen(
        command, stdin=pipe, stdout=pipe, stderr=pipe, bufsize=0, env=environment
    )


def read_until(process, got, pictures):
    while video_of(got).count(PICTURE) < pictures:
        got += (more := process.stdout.read(1 << 16))
        assert more, process.stderr.read()
    return got


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_each_picture_is_out_before_the_next_frame_and_a_signal_ends_it_well(ending, tmp_path):
    with started("--target", "jsmpeg", "--bitrate", "200k", "-", "-") as process:
        process.stdin.write(b"YUV4MPEG2 W96 H64 F30:1\n")
        got = b""
        for count, frame in enumerate(scene(frames=6), 1):
            process.stdin.write(b"FRAME\n" + frame.tobytes())
            got = read_until(process, got, count)
        process.send_signal(ending)
        assert (process.wait(60), process.stderr.read()) == (0, b"")
        (tmp_path / "out.ts").write_bytes(got + process.stdout.read())
    assert len(assert_ffmpeg_agrees(tmp_path / "out.ts")) == 6


def test_a_pipe_with_sound_is_not_waited_for_and_stays_in_step(tmp_path):
    picture = "color=black:96x64:30:1.5,drawbox=c=white:t=fill:enable='gte(t,1)'"
    inputs = (
        "-f",
        "lavfi",
        "-i",
        picture,
        "-f",
        "lavfi",
        "-i",
        "aevalsrc='gte(t,1)*sin(3000*t)':d=1.5",
    )
    coding = "-pix_fmt", "yuv420p", "-c:v", "rawvideo", "-c:a", "pcm_s16le"
    data = ffmpeg(*inputs, *coding, "-f", "nut", "-")
    with started("--target", "jsmpeg", "-", path := tmp_path / "out.ts") as process:
        process.stdin.write(data)
        while not path.exists() or video_of(path.read_bytes()).count(PICTURE) < 45:
            assert process.poll() is None, process.stderr.read()
            time.sleep(0.05)
        process.terminate()
        assert process.wait(60) == 0
    assert [frame.y.mean() > 128 for frame in assert_ffmpeg_agrees(path)].index(True) == 30
    sound = np.frombuffer(
        ffmpeg("-i", path, "-af", "aresample=async=1:first_pts=0", "-ar", 1000, "-f", "s16le", "-"),
        "<i2",
    )
    assert np.argmax(np.abs(sound) > 3000) == pytest.approx(1000, abs=25)


@every_coder
def test_every_coder_gives_each_picture_at_once(coder):
    encoder = mvcodec.Encoder(INFO, live=True, keyint=5, **coder)
    packets = [encoder.push(frame) for frame in scene()]
    assert "".join(packet.type for (packet,) in packets) == "IPPPPIPPPPIP"
    stream = b"".join(each.data for some in [*packets, encoder.finish()] for each in some)
    assert stream == mvcodec.encode(scene(), fps=30, live=True, keyint=5, **coder).data
    assert psnr(scene(), assert_ffmpeg_agrees(stream)) > 28


@pytest.mark.parametrize("settings", [{"target": "jsmpeg"}, {"container": "mpg"}], ids=str)
def test_the_encoder_gives_its_container_and_a_viewer_can_join(settings, tmp_path):
    encoder, path = mvcodec.Encoder(INFO, live=True, keyint=5, **settings), tmp_path / "out"
    pieces = [packet.data for frame in scene() for packet in encoder.push(frame)]
    path.write_bytes(b"".join(pieces))
    assert len(whole := assert_ffmpeg_agrees(path)) == 12
    path.write_bytes(b"".join(pieces[5:]))
    assert psnr(whole[5:], assert_ffmpeg_agrees(path)) > 99


def test_what_has_stayed_still_is_coded_finely():
    frames = generate("circles", size="128x96", frames=50)
    learnt = mvcodec.encode(frames, live=True, qp=7).data
    plain = mvcodec.encode(frames, live=True, qp=7, lookahead={"strength": 0}).data
    assert len(learnt) < 0.97 * len(plain)
    assert psnr(frames, mvcodec.decode(learnt)) > psnr(frames, mvcodec.decode(plain))


def test_a_tight_vbv_holds_and_nothing_freezes():
    frames = scene(128, 96, 40) + noise(128, 96, 3) + scene(128, 96, 40, seed=1)
    settings = {"live": True, "bitrate": "120k", "vbv_bufsize": "20k", "keyint": 30, "fps": 30}
    stream, fullness = mvcodec.encode(frames, **settings).data, 20_000
    for picture in mvcodec.inspect(stream):
        assert 8 * picture.size <= fullness
        fullness = min(fullness - 8 * picture.size + 4000, 20_000)
    assert max(psnr([a], [b]) for a, b in pairwise(assert_ffmpeg_agrees(stream))) < 40


@pytest.mark.parametrize("settings", [{"bframes": 2}, {"passes": 2}, {"mode": "sprite"}], ids=str)
def test_what_must_wait_is_refused(settings):
    with pytest.raises(ConfigError, match="live"):
        mvcodec.load_config(live=True, **settings)


def test_a_target_implies_its_container_on_a_pipe(tmp_path):
    clip = write_clip(tmp_path / "in.y4m", scene())
    assert run("mvenc", "--target", "jsmpeg", clip, "-").stdout[0] == 0x47
    assert run("mvenc", "--target", "pl_mpeg", clip, "-").stdout[3] == 0xBA
    assert run("mvenc", "--target", "jsmpeg", "--container", "bare", clip, "-").stdout[3] == 0xB3
    assert "--target jsmpeg" in run("mvenc", clip, tmp_path / "out.ts").stderr


def paced(source_period, coding_time):
    """On a made-up clock: the frames that are left out of 600, and the greatest delay."""
    now = idle = 0.0

    def source():
        nonlocal now, idle
        for number in range(600):
            wait = max(number * source_period - now, 0)
            now, idle = now + wait, idle + wait
            yield scene(frames=1)[0]

    left_out, delays = 0, []
    clock = Clock(lambda: now, lambda: idle)
    for number, frame in enumerate(Pacer(source(), INFO, clock)):
        repeat = isinstance(frame, Repeat)
        now, left_out = now + coding_time / (10 if repeat else 1), left_out + repeat
        delays.append(now - number * source_period)
    assert len(delays) == 600
    return left_out, max(delays)


def test_frames_are_left_out_only_to_keep_up_with_a_source_in_real_time(caplog):
    assert paced(1 / 30, 0.02)[0] == paced(1 / 29, 0.02)[0] == paced(0, 0.06)[0] == 0
    assert not caplog.text
    left_out, delay = paced(1 / 30, 0.06)
    assert 250 < left_out < 330
    assert delay < 0.8
    assert f"{left_out} of 600 frames were left out" in caplog.text


def test_a_frame_that_is_left_out_repeats_the_picture_before(monkeypatch):
    frames = scene()
    monkeypatch.setattr(
        Pacer, "__iter__", lambda _: iter([*frames[:3], Repeat(*frames[2]), frames[4]])
    )
    shown = assert_ffmpeg_agrees(mvcodec.encode(iter(frames), live=True, bitrate="300k").data)
    assert psnr(shown[2:3], shown[3:4]) > 99
    assert psnr(frames[4:5], shown[4:]) > 30
