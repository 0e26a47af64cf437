"""Program streams and discs, judged by a simulation of the decoder and by the authoring tools."""

import re
import shutil
import subprocess
from fractions import Fraction
from itertools import pairwise

import pytest

import mvcodec
from mvcodec import ConfigError
from tests.support import assert_ffmpeg_agrees, ffmpeg, flat, noise, scene
from tests.systems import NAVIGATION, VIDEO, faults, read_program

FILM, NTSC = Fraction(24000, 1001), Fraction(30000, 1001)


def burst(length):
    """Still, then moving, then noise, then still."""
    quarter = length // 4
    still = scene(frames=1) * quarter
    return still + scene(frames=quarter) + noise(96, 64, quarter) + still


@pytest.fixture(scope="module")
def tone(tmp_path_factory):
    ffmpeg("-f", "lavfi", "-i", "sine=d=9", path := tmp_path_factory.mktemp("sound") / "tone.wav")
    return str(path)


def written(folder, frames, **settings):
    mvcodec.encode(frames, path := folder / "out.mpg", **{"preset": "fast"} | settings)
    return path, read_program(path.read_bytes())


@pytest.mark.parametrize(
    "settings",
    [{}, {"qp": 1, "format": "mpeg2"}, {"vbv_maxrate": "200k"}, {"live": True}, {"bframes": 0}],
    ids=str,
)
@pytest.mark.parametrize("sound", [False, True])
def test_no_buffer_overflows_and_nothing_is_late(settings, sound, tone, tmp_path):
    path, program = written(tmp_path, burst(120), fps=30, audio=sound and tone, **settings)
    assert not faults(program, 30)
    assert bool(program.sound_id) == sound
    assert len(assert_ffmpeg_agrees(path)) == 120


def test_the_simulation_finds_faults(tmp_path):
    _, program = written(tmp_path, burst(120), fps=30)
    assert faults(program._replace(buffers={VIDEO: 4096}), 30) == {"e0: overflow"}
    assert "e0: late" in faults(program, 60)


@pytest.mark.parametrize("target", [None, "pl_mpeg"])
@pytest.mark.parametrize("length", [297, 300])
def test_every_i_picture_can_be_sought_and_the_length_is_right(target, length, tmp_path):
    _, program = written(tmp_path, flat(32, 32, [90] * length), fps=30, keyint=60, target=target)
    stamped = [packet for packet in program.packets[VIDEO] if packet.pts]
    entries = [p.pts - stamped[0].pts for p in stamped if p.payload.startswith(b"\0\0\1\xb3")]
    assert entries == pytest.approx([0, 2, 4, 6, 8])
    assert stamped[-1].pts - stamped[0].pts == pytest.approx((length - 1) / 30)


DISCS = {
    ("vcd", 25): ("352x288", 8),
    ("vcd", 30): ("352x240", 12),
    ("svcd", 24): ("480x480", 2),
    ("dvd", 24): ("720x480", 2),
    ("dvd", 50): ("720x576", 3),
}


@pytest.fixture(scope="module", params=DISCS, ids=lambda disc: "{}-{}".format(*disc))
def disc(request, tone, tmp_path_factory):
    """The slower ones have sound that stops early, and the rest none."""
    target, fps = request.param
    folder = tmp_path_factory.mktemp(target)
    ffmpeg("-i", tone, "-t", 0.5, short := folder / "short.wav")
    crop, audio = "96x54+0+0" if fps == 50 else "84x64+0+0", fps < 30 and str(short)
    frames = burst(fps * 3 // 2)
    return target, fps, *written(folder, frames, fps=fps, target=target, crop=crop, audio=audio)


def test_a_disc_keeps_its_rules(disc):
    target, fps, path, program = disc
    (size, aspect_code), video = DISCS[target, fps], program.stream(VIDEO)
    assert set(program.pack_sizes) == {2048 if target == "dvd" else 2324}
    assert program.buffers[VIDEO] == 1024 * {"vcd": 46, "svcd": 230, "dvd": 232}[target]
    assert not faults(program, 25 if fps % 25 == 0 else NTSC)
    assert (video[7] >> 4, video[7] & 15) == (aspect_code, 3 if fps % 25 == 0 else 4)
    assert b"mvcodec" not in video
    frames = assert_ffmpeg_agrees(path)
    rate = {24: FILM, 30: NTSC}.get(fps, 25)
    assert (str(frames[0].size), mvcodec.decode(path).info.fps) == (size, rate)
    samples = ffmpeg("-i", path, "-f", "s16le", "-")
    seconds = len(samples) / 4 / (48_000 if target == "dvd" else 44_100)
    assert seconds == pytest.approx(len(frames) / rate, abs=0.05)
    assert any(samples) == (fps < 30)
    if target == "vcd":
        assert {round(75 * (b - a), 6) for a, b in pairwise(program.pack_times)} == {1}
    if target == "dvd":
        after = [n.pack for n in program.packets[NAVIGATION][::2]]
        firsts = [next(p for p in program.packets[VIDEO] if p.pack > n) for n in after]
        assert after[0] == 0 < len(after) - 1
        assert all(packet.payload.startswith(b"\0\0\1\xb3") for packet in firsts)
        assert all(0.4 <= b.pts - a.pts <= 1 for a, b in pairwise(firsts))


def test_the_authoring_tools_accept_it(disc):
    target, fps, path, _ = disc
    command = ["vcdimager", "-t", {"vcd": "vcd2"}.get(target, target), path]
    if target == "dvd":
        command = ["dvdauthor", "-o", "dvd", "-t", "-v", "pal" if fps == 50 else "ntsc", path]
    if not shutil.which(command[0]):
        pytest.skip(f"it needs {command[0]}")
    done = subprocess.run(command, cwd=path.parent, capture_output=True, text=True, check=True)
    warnings = re.findall("WARN.*", done.stdout + done.stderr)
    assert [each for each in warnings if "shorter than" not in each] == []


@pytest.mark.parametrize(("rate", "size"), [("25", "352x288"), ("29.97", "352x240")])
def test_the_rate_may_be_told(rate, size):
    assert str(mvcodec.encode(scene(frames=2), target="vcd", fps=24, rate=rate).info.size) == size


@pytest.mark.parametrize("suffix", ["ts", "mkv", "m2v"])
def test_pulldown_keeps_the_films_timing_anywhere(suffix, tmp_path):
    settings = {"fps": FILM, "format": "mpeg2", "player.pulldown": True}
    mvcodec.encode(scene(frames=24), path := tmp_path / f"out.{suffix}", **settings)
    assert len(assert_ffmpeg_agrees(path)) == 24
    assert mvcodec.decode(path).info.fps == FILM
    with pytest.raises(ConfigError, match="even number of rows"):
        mvcodec.encode(scene(96, 48), **settings)


def test_vbv_delay_is_true_of_a_buffer_too_long_for_it():
    settings = {"fps": 25, "bitrate": "100k", "vbv_maxrate": "100k", "player.constant_rate": True}
    stream = mvcodec.encode(flat(96, 64, [80] * 20) + scene(frames=20), **settings).data
    starts = [found.end() for found in re.finditer(b"\0\0\1\0", stream)]
    delays = [int.from_bytes(stream[at : at + 4], "big") >> 3 & 0xFFFF for at in starts]
    times = [8 * at / 100_000 + delay / 90_000 for at, delay in zip(starts, delays, strict=True)]
    assert [b - a for a, b in pairwise(times)] == pytest.approx([1 / 25] * 39, abs=1e-4)


def test_a_still_picture_is_spread_over_the_file_for_pl_mpeg(tmp_path):
    frames, settings = noise(96, 64, 1) * 120, {"fps": 30, "target": "pl_mpeg"}
    path, program = written(tmp_path, frames, **settings)
    first = next(iter(mvcodec.inspect(path))).size
    assert not faults(program, 30)
    assert path.stat().st_size == pytest.approx(4 * first, rel=0.1)
