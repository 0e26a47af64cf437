"""Frame rates that MPEG-1 and MPEG-2 cannot signal."""

import re
from fractions import Fraction

import pytest

import mvcodec
from mvcodec import ConfigError
from tests.support import AGREEMENT, ffmpeg_frames, noise, psnr, raw, scene

FRAMES = scene(frames=14)


@pytest.mark.parametrize("format", ["mpeg1", "mpeg2"])
@pytest.mark.parametrize(
    ("fps", "code", "legal"),
    [
        ("15", 5, 30),
        ("25/2", 3, 25),
        ("6000/1001", 1, 24000 / 1001),
        ("20", 8, 60),
        ("18", 1, 24000 / 1001),
        ("1/2", 2, 24),
    ],
)
def test_players_keep_the_speed_and_mvdec_returns_the_original(format, fps, code, legal):
    stream = mvcodec.encode(FRAMES, fps=fps, format=format, keyint=5).data
    video = mvcodec.decode(stream)
    ours, played = list(video), ffmpeg_frames(stream, FRAMES[0].size)
    assert (video.info.fps, len(ours), stream[7] & 15) == (Fraction(fps), 14, code)
    assert len(played) == round(14 * legal / Fraction(fps))
    for tick, frame in enumerate(played):
        due = int((tick + 0.499) / legal * Fraction(fps))
        assert psnr([frame], [ours[due]]) >= AGREEMENT


def test_repeats_are_cheap_and_survive_a_cut():
    plain, doubled = (mvcodec.encode(FRAMES, fps=fps, bframes=0, keyint=7).data for fps in (30, 15))
    assert len(doubled) - len(plain) < 14 * 32
    tail = mvcodec.decode(doubled[doubled.index(b"\0\0\1\xb3", 1) :])
    assert (tail.info.fps, raw(tail)) == (15, raw(list(mvcodec.decode(plain))[7:]))


def test_the_vbv_holds_at_the_legal_rate():
    stream = mvcodec.encode(noise(96, 64, 30), fps=26, vbv_maxrate="100k", vbv_bufsize="9k").data
    starts = [found.start() for found in re.finditer(b"\0\0\1\0", stream)]
    starts[0] = 0
    fullness = 9000
    for start, end in zip(starts, [*starts[1:], len(stream)], strict=True):
        assert 8 * (end - start) <= fullness
        fullness = min(fullness - 8 * (end - start) + 100_000 * 1.001 / 30, 9000)


def test_a_rate_above_them_all_is_refused():
    with pytest.raises(ConfigError, match="cannot carry 120 frames/s"):
        mvcodec.encode(FRAMES, fps=120)
