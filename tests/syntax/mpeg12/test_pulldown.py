"""repeat_first_field and temporal_reference: when each frame is shown."""

from fractions import Fraction
from functools import cache
from itertools import accumulate

import pytest

import mvcodec
from mvcodec.syntax.mpeg12.reader import read_pictures
from tests.support import ffmpeg, flat, raw
from tests.syntax.mpeg12.interlaced import with_flags

COUNT = 48
NTSC = Fraction(30000, 1001)
#: Each frame's top_field_first and repeat_first_field.
FILM = [(1, 1), (0, 0), (0, 1), (1, 0)] * 12
VIDEO = [(1, 0)] * COUNT


@cache
def numbered(*options, codec="mpeg2video", count=COUNT):
    """Frame n has a brightness of 5 n."""
    source = ("-f", "rawvideo", "-s", "32x32", "-r", NTSC, "-i", "-")
    coding = ("-c:v", codec, "-q:v", 1, "-qmin", 1, "-sc_threshold", 10**9, *options)
    frames = flat(32, 32, [5 * n % 256 for n in range(count)])
    return ffmpeg(*source, *coding, "-f", codec, "-", data=raw(frames))


def assert_on_time(stream, fields, rate):
    video = mvcodec.decode(stream)
    shown = [round(frame.y.mean() / 5) for frame in video]
    assert video.info.fps == rate
    starts = [0, *accumulate(n * rate / (2 * NTSC) for n in fields)]  # in frames given out
    assert abs(len(shown) - starts[-1]) < 0.7
    assert shown == sorted(shown)
    for slot, frame in enumerate(shown):
        assert starts[frame] - 0.7 < slot < starts[frame + 1] - 0.3
    return shown


@pytest.mark.parametrize("bframes", [0, 2])
@pytest.mark.parametrize(
    ("flags", "rate", "kept"),
    [
        (FILM, NTSC * 4 / 5, COUNT),
        (FILM[1:] + FILM[:1], NTSC * 4 / 5, COUNT),
        (FILM[:17] + FILM[2:33], NTSC * 4 / 5, COUNT),
        (VIDEO[:16] + FILM[:32], NTSC, COUNT),
        (FILM[:16] + VIDEO[:20] + FILM[:12], NTSC * 4 / 5, COUNT - 4),
    ],
    ids=["film", "phase", "edited", "video-film", "film-video-film"],
)
def test_pulldown_keeps_the_speed(flags, rate, kept, bframes, caplog):
    stream = with_flags(numbered("-g", 99, "-bf", bframes), flags)
    shown = assert_on_time(stream, [2 + repeat for _, repeat in flags], rate)
    assert len(set(shown)) == kept
    assert ("frames are left out" in caplog.text) == (kept < COUNT)


@pytest.mark.parametrize(
    ("times", "rate"),
    [
        ([3, 2] * 24, NTSC * 2 / 5),
        ([2] * COUNT, NTSC / 2),
        ([3] * COUNT, NTSC / 3),
        ([1] * 18 + [3, 2] * 15, NTSC),
        ([1, 1, 2, 3] * 12, NTSC),
    ],
    ids=["film", "doubled", "tripled", "video-film", "uneven"],
)
def test_a_progressive_sequence_repeats_whole_frames(times, rate):
    flags = [(n == 3, n > 1) for n in times]
    stream = with_flags(numbered("-g", 99, "-bf", 2), flags, progressive_sequence=True)
    assert len(set(assert_on_time(stream, [2 * n for n in times], rate))) == COUNT


def test_times_count_the_frames_that_are_given_out():
    stream = with_flags(numbered("-g", 99, "-bf", 2), VIDEO[:16] + FILM[:32])
    frames = sorted(read_pictures([stream]), key=lambda each: each.time)
    assert [each.time for each in frames[1:]] == list(accumulate(f.shown for f in frames[:-1]))
    assert {each.first_field for each in frames} == {None}


@pytest.mark.parametrize("codec", ["mpeg1video", "mpeg2video"])
def test_times_run_on_over_groups_and_joined_streams(codec):
    stream = numbered("-g", 7, "-bf", 2, codec=codec)
    times = [each.time for each in read_pictures([stream, stream])]
    assert times[:4] == [0, 3, 1, 2]
    assert sorted(times) == list(range(2 * COUNT))


def test_times_run_on_where_temporal_reference_wraps():
    stream = numbered("-g", 2000, "-strict", -2, "-bf", 2, count=1100)
    assert stream.count(b"\0\0\1\xb8") == 1
    assert sorted(each.time for each in read_pictures([stream])) == list(range(1100))
