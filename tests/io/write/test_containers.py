import re
import subprocess
from fractions import Fraction

import av
import numpy as np
import pytest

import mvcodec
from mvcodec import ConfigError, StreamError
from mvcodec.config.schema import FORMATS
from mveval.ffmpeg import run_command
from tests.support import FFMPEG, assert_ffmpeg_agrees, ffmpeg, raw, run, scene, write_clip

SUFFIXES = [".mpg", ".ts", ".mp4", ".mkv", ".avi"]
FRAMES = scene(frames=20)


def frame_times(path):
    with av.open(path) as file:
        return np.array([frame.time for frame in file.decode(video=0)], float)


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("format", FORMATS)
def test_a_container_holds_the_same_stream_with_the_right_times(suffix, format, tmp_path):
    path, settings = tmp_path / f"out{suffix}", {"format": format, "fps": 25, "keyint": 9}
    mvcodec.encode(FRAMES, path, **settings)
    bare = mvcodec.decode(mvcodec.encode(FRAMES, **settings).data)
    assert raw(assert_ffmpeg_agrees(path)) == raw(bare) == raw(mvcodec.read_video(path))
    assert mvcodec.decode(path).info.fps == 25
    assert len(ffmpeg("-i", path, "-fps_mode", "cfr", "-f", "rawvideo", "-")) // len(
        raw(FRAMES[:1])
    ) in (20, 21)
    if suffix != ".avi":  # which has no times, only an order
        known = frame_times(path) - np.arange(20) / 25
        assert np.nanmax(known) - np.nanmin(known) < 1e-3
    if suffix in (".mp4", ".mkv", ".avi"):
        with av.open(path) as file:
            assert file.duration == pytest.approx(800_000, abs=1000)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_repeated_pictures_keep_the_speed_in_a_container(suffix, tmp_path):
    mvcodec.encode(FRAMES, path := tmp_path / f"out{suffix}", fps=15)
    assert len(frame_times(path)) == 40
    video = mvcodec.read_video(path)
    assert (video.info.fps, len(list(video))) == (15, 20)


@pytest.fixture(scope="module")
def with_sound(tmp_path_factory):
    """Two seconds, with a tone that starts after one."""
    folder = tmp_path_factory.mktemp("sound")
    clip = write_clip(folder / "in.y4m", scene(frames=50), fps=Fraction(25))
    tone = ("-f", "lavfi", "-i", "aevalsrc=gte(t\\,1)*sin(3000*t)/2:s=22050:d=2")
    ffmpeg("-i", clip, *tone, "-c:v", "libx264", "-c:a", "aac", folder / "in.mp4")
    return folder / "in.mp4"


def sound(path):
    """The codec, and the seconds after the first frame at which the tone starts and ends."""
    with av.open(path) as file:
        stream = file.streams.audio[0]
        frames = list(file.decode(stream))
        samples = np.concatenate([frame.to_ndarray()[0] for frame in frames]).astype(float)
        loud = np.flatnonzero(np.abs(samples) > np.abs(samples).max() / 3)[[0, -1]]
        first = 0 if path.suffix == ".avi" else np.nanmin(frame_times(path))
        codec = re.search(r"Audio: (\w+)", run_command([FFMPEG, "-i", path, "-f", "null", "-"]))[1]
        return codec, loud / frames[0].sample_rate + frames[0].time - first


@pytest.mark.parametrize(
    ("suffix", "codec"), list(zip(SUFFIXES, ["mp2", "mp2", "aac", "aac", "mp2"], strict=True))
)
@pytest.mark.parametrize(("skip", "frames", "tone"), [(0, None, [1, 2]), (10, 25, [0.6, 1])])
def test_sound_is_carried_over_in_step(with_sound, suffix, codec, skip, frames, tone, tmp_path):
    mvcodec.encode(with_sound, tmp_path / f"out{suffix}", skip=skip, frames=frames)
    found, (start, end) = sound(tmp_path / f"out{suffix}")
    assert found == codec
    assert start == pytest.approx(tone[0], abs=0.025)
    assert end == pytest.approx(tone[1], abs=0.06)
    assert_ffmpeg_agrees(tmp_path / f"out{suffix}")


@pytest.mark.parametrize("option", [("--no-audio",), ("--fps", 30)])
def test_sound_is_left_out_on_request_or_if_the_speed_changes(with_sound, option, tmp_path):
    done = run("mvenc", *option, with_sound, tmp_path / "out.mpg")
    assert ("sound is left out" in done.stderr) == ("--fps" in option)
    with av.open(tmp_path / "out.mpg") as file:
        assert not file.streams.audio


def test_mvdec_reads_a_container_from_a_pipe_and_names_a_foreign_codec(with_sound, tmp_path):
    mvcodec.encode(FRAMES, tmp_path / "out.ts")
    piped = run("mvdec", "--md5", "-", data=(tmp_path / "out.ts").read_bytes())
    assert piped.stdout == run("mvdec", "--md5", tmp_path / "out.ts").stdout
    with pytest.raises(StreamError, match="its video is h264"):
        mvcodec.decode(with_sound)


@pytest.mark.parametrize("suffix", [".mpg", ".ts", ".avi"])
def test_a_cut_container_gives_the_frames_before_the_cut(suffix, tmp_path):
    mvcodec.encode(FRAMES, path := tmp_path / f"out{suffix}", bframes=0, qp=1)
    data, frames = path.read_bytes(), []
    with pytest.raises(StreamError, match=r"picture \d+"):
        frames.extend(mvcodec.decode(data[: 2 * len(data) // 3]))
    assert frames
    assert raw(frames) == raw(list(mvcodec.decode(data))[: len(frames)])


def test_ffmpegs_own_containers_are_read(tmp_path):
    clip = write_clip(tmp_path / "in.y4m", FRAMES, fps=Fraction(25))
    for name, codec in (("a.mkv", "mpeg4"), ("b.mp4", "mpeg2video"), ("c.vob", "mpeg2video")):
        subprocess.run(
            [FFMPEG, "-v", "error", "-i", clip, "-c:v", codec, tmp_path / name], check=True
        )
        assert len(assert_ffmpeg_agrees(tmp_path / name)) == 20


def test_a_sprite_stream_fits_no_other_container(tmp_path):
    with pytest.raises(ConfigError, match="its own container"):
        mvcodec.encode(FRAMES, tmp_path / "out.mp4", mode="sprite")
    assert not list(tmp_path.iterdir())
