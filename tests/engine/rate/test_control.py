"""Rate control, and the VBV as a simulation that shares no code with the encoder sees it."""

import io
import re
from fractions import Fraction

import pytest

import mvcodec
from mvcodec import ConfigError
from mvcodec.engine.rate.control import RateControl
from mvcodec.engine.rate.forecast import Forecast
from mvcodec.native.layout import PictureType
from tests.support import (
    assert_ffmpeg_agrees,
    every_coder,
    flat,
    footage,
    noise,
    psnr,
    scene,
    shared_files,
)

FPS = Fraction(30000, 1001)
VARIED = scene(128, 96, 70) + scene(128, 96, 1, seed=1) * 40 + scene(128, 96, 60, seed=2)


def is_mpeg4(stream):
    return stream[3] == 0xB0


def signalled_limits(stream):
    if is_mpeg4(stream):
        bits = "".join(f"{byte:08b}" for byte in stream.split(b"\0\0\1\x20")[1][:13])
        bits = bits[26 if bits[9] == "1" else 19 :]  # is_object_layer_identifier adds seven
        return 400 * int(bits[:15] + bits[16:31], 2), 16384 * int(bits[32:47] + bits[48:51], 2)
    fields = int.from_bytes(stream[8:12], "big")
    return 400 * (fields >> 14), 16384 * (fields >> 3 & 1023)


def picture_bits(stream):
    """Each picture owns the headers before it."""
    starts, in_headers = [], False
    picture, headers = (b"\xb6", b"\xb0") if is_mpeg4(stream) else (b"\0", b"\xb3\xb8")
    for code in re.finditer(b"\0\0\1([" + picture + headers + b"])", stream):
        if not in_headers:
            starts.append(code.start())
        in_headers = code[1] != picture
    return [8 * (b - a) for a, b in zip(starts, [*starts[1:], len(stream)], strict=True)]


def violations(stream, maxrate, bufsize):
    fullness, count = Fraction(bufsize), 0
    for bits in picture_bits(stream):
        count += bits > fullness
        fullness = min(fullness - bits + maxrate / FPS, bufsize)
    return count


@every_coder
@pytest.mark.parametrize(
    ("bitrate", "passes", "tolerance"), [(240_000, 1, 0.05), (100_000, 2, 0.02)]
)
def test_the_rate_is_met(coder, bitrate, passes, tolerance):
    result = mvcodec.encode(VARIED if passes == 2 else iter(VARIED), **coder, bitrate=bitrate)
    assert 8 * len(result.data) * FPS / len(VARIED) == pytest.approx(bitrate, rel=tolerance)


@pytest.mark.parametrize("path", shared_files("clips/[st]*_qcif.mp4"))
@pytest.mark.parametrize(("passes", "tolerance"), [(1, 0.05), (2, 0.02)])
def test_the_rate_is_met_on_footage(path, passes, tolerance):
    result = mvcodec.encode(footage(path, 150), bitrate="96k", passes=passes)
    assert result.bitrate == pytest.approx(96_000, rel=tolerance)


def test_two_passes_lose_little_against_constant_quality():
    steady = mvcodec.encode(VARIED, qp=6)
    controlled = mvcodec.encode(VARIED, bitrate=round(steady.bitrate))
    qualities = [psnr(VARIED, assert_ffmpeg_agrees(each.data)) for each in (steady, controlled)]
    assert qualities[1] > qualities[0] - 0.3


@every_coder
@pytest.mark.parametrize("target", [{"qp": 2}, {"bitrate": "120k"}], ids=["quality", "bitrate"])
@pytest.mark.parametrize("clip", ["noise", "bursts"])
def test_the_vbv_never_runs_dry(coder, target, clip):
    frames = noise(128, 96, 20)
    if clip == "bursts":
        frames = flat(128, 96, [90] * 15) + frames[:7] + VARIED[:20] + frames[:1] + VARIED[:9]
    assert violations(
        mvcodec.encode(frames[:18], **coder, qp=2, preset="fast").data, 150_000, 40_000
    )
    stream = mvcodec.encode(frames, **coder, vbv_maxrate="150k", vbv_bufsize="40k", **target).data
    assert not violations(stream, 150_000, 40_000)
    assert signalled_limits(stream) == (150_000, 49_152)
    assert len(assert_ffmpeg_agrees(stream)) == len(frames)


def test_a_loose_vbv_changes_no_picture():
    free, limited = mvcodec.encode(VARIED), mvcodec.encode(VARIED, vbv_maxrate="10M")
    assert psnr(mvcodec.decode(free.data), mvcodec.decode(limited.data)) > 99


def test_a_vbv_too_small_for_any_picture_is_refused():
    with pytest.raises(ConfigError, match="raise --vbv-bufsize"):
        mvcodec.encode(noise(128, 96, 3), vbv_maxrate="30k", vbv_bufsize="1k")


def test_rate_control_does_not_depend_on_threads():
    frames = VARIED[:40] + noise(128, 96, 5) + VARIED[:40]
    settings = {"bitrate": "150k", "vbv_maxrate": "200k", "vbv_bufsize": "30k"}
    assert len({mvcodec.encode(frames, threads=n, **settings).data for n in (1, 2, 6)}) == 1


@pytest.mark.parametrize("bitrate", ["1k", "50M"])
def test_an_unreachable_rate_is_reported(bitrate, caplog):
    result = mvcodec.encode(VARIED[:30], bitrate=bitrate)
    assert f"the stream has {result.bitrate / 1000:.1f} kb/s" in caplog.text


def test_two_passes_cannot_be_made_over_a_pipe():
    with pytest.raises(ConfigError, match="read twice"):
        mvcodec.encode(io.BytesIO(bytes(384)), size="16x16", bitrate="100k", passes=2)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"bitrate": 384}, "ambiguous; did you mean 384k"),
        ({"bitrate": "fast"}, "such as 384k"),
        ({"bitrate": "384k", "qp": 3}, "alternatives"),
        ({"bitrate": "2M", "vbv_maxrate": "1M"}, "above vbv_maxrate"),
        ({"vbv_bufsize": "1M"}, "needs a rate"),
    ],
)
def test_unclear_rates_are_refused(settings, message):
    with pytest.raises(ConfigError, match=message):
        mvcodec.load_config(**settings)


def test_the_later_of_qp_and_bitrate_holds():
    assert mvcodec.load_config({"bitrate": "1.5M"}, qp=3).bitrate is None
    config = mvcodec.load_config({"qp": 3}, bitrate="1.5M", vbv_bufsize="20k")
    assert (config.bitrate, config.vbv_maxrate) == (1_500_000, 1_500_000)
    assert mvcodec.load_config(config.to_dict()) == config


@pytest.mark.parametrize("passes", [1, 2])
@pytest.mark.parametrize("format", ["mpeg1", "mpeg4"])
def test_noise_under_a_vbv_uses_its_rate_and_never_freezes(format, passes):
    limits = {"bitrate": "100k", "vbv_maxrate": "100k", "vbv_bufsize": "60k"}
    result = mvcodec.encode(noise(160, 128, 75), fps=25, format=format, passes=passes, **limits)
    assert result.bitrate == pytest.approx(100_000, rel=0.05)
    assert min(picture.size for picture in mvcodec.inspect(result.data)) > 100_000 / 25 / 8 / 8


@pytest.mark.parametrize(("excess", "starved"), [(1, False), (8, True)])
def test_a_last_picture_is_starved_only_for_an_excess_that_matters(excess, starved):
    """Each of 500 pictures takes its share, but the last but one takes `excess` shares more."""
    pictures = [Forecast(n, PictureType.P, 1000.0) for n in range(500)]
    config, info = mvcodec.load_config(bitrate="25k"), mvcodec.VideoInfo(96, 64, Fraction(25))
    control, scales = RateControl(config, info, pictures), []
    for n in range(500):
        scales.append(control.choose(pictures[n:][:9], ends=n > 490))
        control.record(1000 * (1 + excess * (n == 498)), 1, 1)
    assert (scales[-1] > 2 * scales[-2]) == starved
