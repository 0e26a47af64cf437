import re
import shutil
import subprocess
from fractions import Fraction
from pathlib import Path

import pytest

import mvcodec
from mvcodec import ConfigError, Frame
from mvcodec.video import Size
from tests.support import (
    assert_conforms,
    assert_ffmpeg_agrees,
    encode_packets,
    flat,
    footage,
    noise,
    psnr,
    scene,
    shared_files,
    split_raw,
)

HERE = Path(__file__).parent
needs_jsmpeg = pytest.mark.skipif(
    not (shutil.which("node") and (HERE / "node_modules").exists()),
    reason="it needs Node, and the JSMpeg that scripts/test installs",
)


def worst_in_jsmpeg(frames, folder, **settings):
    """The PSNR of its worst frame against our decode, with any repeated pictures."""
    mvcodec.encode(frames, path := folder / "out.ts", **{"target": "jsmpeg"} | settings)
    played = subprocess.run(
        ["node", HERE / "play.js", path], capture_output=True, check=True
    ).stdout
    size = frames[0].size
    theirs = [
        each.cropped(size) for each in split_raw(played, Size(*(16 * n for n in size.grid[::-1])))
    ]
    ours = [each for each in mvcodec.decode(path) for _ in range(30 // settings.get("fps", 30))]
    return min(psnr([a], [b]) for a, b in zip(ours, theirs, strict=True))


def with_a_restless_corner():
    """In every second frame the last macroblock is the shortest possible, at any alignment."""
    base = scene(96, 64, 1)[0]
    frames = [Frame(*(plane.copy() for plane in base)) for _ in range(40)]
    for index, (frame, other) in enumerate(zip(frames, scene(96, 64, 40, seed=1), strict=True)):
        frame.y[-16:, -16:] = 40 + 150 * (index // 2 % 2)
        frame.y[-16:, -32:-16] = other.y[:16, :16]
    return frames


@needs_jsmpeg
@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"qp": 1},
        {"qp": 31},
        {"fps": 15},
        {"mode": "split"},
        {"mode": "adaptive"},
        {"bitrate": "90k"},
    ],
    ids=str,
)
def test_jsmpeg_plays_every_frame(settings, tmp_path):
    assert worst_in_jsmpeg(scene(150, 99, 130), tmp_path, **settings) >= 45


@needs_jsmpeg
@pytest.mark.parametrize(
    "frames", [noise(64, 48, 5), flat(32, 32, [0, 255, 90, 90]), scene(frames=1)]
)
def test_jsmpeg_plays_awkward_clips(frames, tmp_path):
    """Its inverse transform is at its coarsest on the high frequencies that noise is full of."""
    assert worst_in_jsmpeg(frames, tmp_path) >= 40


@needs_jsmpeg
@pytest.mark.parametrize("path", shared_files("clips/[ft][oe][rn]*"))
def test_jsmpeg_plays_footage(path, tmp_path):
    assert worst_in_jsmpeg(footage(path, 70), tmp_path, qp=2) >= 45


@needs_jsmpeg
def test_jsmpeg_needs_the_last_macroblock_to_enter_a_new_byte(tmp_path):
    frames, careless = with_a_restless_corner(), {"player.whole_last_macroblock": False}
    assert worst_in_jsmpeg(frames, tmp_path, **careless) < 40 < worst_in_jsmpeg(frames, tmp_path)


def test_the_shifted_slices_are_still_standard():
    assert_conforms(with_a_restless_corner(), target="jsmpeg")


@pytest.mark.parametrize("length", range(1, 9))
def test_a_stream_for_pl_mpeg_ends_on_an_anchor_and_is_long_enough(length):
    frames = flat(16, 16, [90] * length)
    packets = encode_packets(frames, target="pl_mpeg", mode="baseline")
    assert packets[-1].type != "B"
    assert any(packet.type == "B" for packet in packets) == (length > 3)
    assert len(stream := b"".join(packet.data for packet in packets)) > 140
    assert len(assert_ffmpeg_agrees(stream)) == length


def test_a_video_cd_stream_runs_at_a_constant_rate(tmp_path):
    frames = flat(352, 288, [80] * 10) + scene(352, 288, 20) + noise(352, 288, 5)
    stream = mvcodec.encode(frames, target="vcd", fps=25).data
    fields = int.from_bytes(stream[8:12], "big")
    assert (fields >> 14, fields >> 3 & 1023, fields >> 2 & 1) == (2875, 20, 1)
    # Each picture is decoded vbv_delay after its start code arrives, and those times are regular.
    starts = [found.end() for found in re.finditer(b"\0\0\1\0", stream)]
    delays = [int.from_bytes(stream[start : start + 4], "big") >> 3 & 0xFFFF for start in starts]
    times = [
        Fraction(8 * s, 1_150_000) + Fraction(d, 90_000)
        for s, d in zip(starts, delays, strict=True)
    ]
    assert [float(time - times[0]) for time in times] == pytest.approx(
        [n / 25 for n in range(35)], abs=1e-4
    )
    for picture, time in zip(
        sorted(mvcodec.inspect(stream), key=lambda p: p.offset), times, strict=True
    ):
        assert 8 * picture.size <= 1_150_000 * time - 8 * picture.offset + 13 <= 327_680 + 13
    mvcodec.encode(frames, tmp_path / "out.mpg", target="vcd", fps=25)
    assert (tmp_path / "out.mpg").stat().st_size % 2324 == 0
    assert len(assert_ffmpeg_agrees(tmp_path / "out.mpg")) == 35


@pytest.mark.parametrize(
    ("target", "settings", "message"),
    [
        ("jsmpeg", {"bframes": 2}, "bframes 2; it needs 0"),
        ("jsmpeg", {"format": "mpeg2"}, "format mpeg2"),
        ("jsmpeg", {"mode": "vbma"}, "vbma mode"),
        ("jsmpeg", {"output": "out.mpg"}, "container .mpg; it needs .ts"),
        ("jsmpeg", {"scale": "95x"}, "width 95"),
        ("pl_mpeg", {"output": "out.ts"}, "container .ts"),
        ("vcd", {"scale": "96x"}, "96x64 at 29.97; it needs 352x240 at 29.97"),
        ("vcd", {"vbv_maxrate": "2M"}, "vbv_maxrate"),
        ("vcd", {"keyint": 0}, "keyint 0"),
    ],
)
def test_what_a_target_cannot_play_is_an_error(target, settings, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ConfigError, match=f"target {target} cannot play .*{message}"):
        mvcodec.encode(**{"source": scene()} | settings, target=target)


@pytest.mark.parametrize("target", ["jsmpeg", "pl_mpeg", "vcd", "svcd", "dvd"])
def test_a_targets_printed_config_reproduces_it(target):
    config = mvcodec.load_config(target=target, preset="slow")
    assert mvcodec.load_config(config.to_dict()) == config


@needs_jsmpeg
def test_jsmpeg_plays_a_live_stream(tmp_path):
    assert worst_in_jsmpeg(scene(150, 99, 70), tmp_path, live=True, bitrate="200k") >= 45


@pytest.mark.parametrize("live", [False, True])
def test_no_picture_is_too_big_for_jsmpeg(live, tmp_path):
    frames, settings = noise(704, 576, 2), {"qp": 1, "preset": "fast", "live": live}
    assert mvcodec.encode(frames[:1], **settings).size > 512 * 1024
    mvcodec.encode(frames, path := tmp_path / "out.ts", target="jsmpeg", **settings)
    assert all(200_000 < picture.size < 512 * 1024 for picture in mvcodec.inspect(path))
    assert len(assert_ffmpeg_agrees(path)) == 2
