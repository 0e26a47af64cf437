import pytest

import mvcodec
from mvcodec import StreamError
from tests.modes.test_sprite import mixed
from tests.support import every_coder, ffmpeg, psnr, raw, run, scene

FRAMES = scene(128, 96, 24)


def spoilt(stream, index, share=0.5):
    """With some zeros, which spell no code, in one picture."""
    picture = list(mvcodec.inspect(stream))[index]
    start = picture.offset + int(share * picture.size)
    while 0 in stream[start - 3 : start]:  # or they could make a start code
        start += 1
    return stream[:start] + bytes([0, 0, 0xFF, 0, 0x10]) + stream[start + 5 :]


@every_coder
def test_every_frame_comes_out_and_the_next_group_is_sound(coder, caplog):
    stream = mvcodec.encode(FRAMES, **coder, keyint=12, bframes=0, qp=2).data
    clean, damaged = list(mvcodec.decode(stream)), spoilt(stream, 5)
    with pytest.raises(StreamError, match=r"picture 5, byte \d+"):
        list(mvcodec.decode(damaged))
    found = list(mvcodec.decode(damaged, conceal=True))
    assert raw(found[:5] + found[12:]) == raw(clean[:5] + clean[12:])
    assert (found[5].y[:16] == clean[5].y[:16]).all()
    assert psnr(found[5:6], clean[5:6]) > psnr(clean[4:5], clean[5:6])
    assert "concealed damage in 1 places, the first in picture 5" in caplog.text


@pytest.mark.parametrize(("codec", "format"), [("mpeg2video", "mpeg2video"), ("mpeg4", "m4v")])
def test_decoding_resumes_at_the_next_slice_or_packet(codec, format):
    options = ("-c:v", codec, "-q:v", 2, "-ps", 100, "-f", format, "-")
    stream = ffmpeg("-f", "rawvideo", "-s", "128x96", "-i", "-", *options, data=raw(FRAMES))
    clean, found = (
        list(mvcodec.decode(each, conceal=True)) for each in (stream, spoilt(stream, 0, 0.3))
    )
    assert (found[0].y != clean[0].y).any()
    assert (found[0].y[-32:] == clean[0].y[-32:]).all()


@pytest.mark.parametrize("offset", [2, 5], ids=["start code", "type"])
def test_a_picture_that_loses_its_header_is_reported(offset):
    stream = bytearray(mvcodec.encode(FRAMES, bframes=0).data)
    stream[list(mvcodec.inspect(bytes(stream)))[7].offset + offset] = 0xFF
    with pytest.raises(StreamError, match=r"picture [67], byte"):
        list(mvcodec.decode(bytes(stream)))
    assert len(list(mvcodec.decode(bytes(stream), conceal=True))) == 24


def test_the_lost_frames_of_a_sprite_shot_are_repeats():
    clean = list(mvcodec.decode(mixed()[1]))
    found = mvcodec.decode(spoilt(mixed()[1], 30), conceal=True)
    assert raw(found) == raw(clean[:30] + [clean[29]] * 30 + clean[60:])


def test_the_command_exits_1_unless_it_conceals(tmp_path):
    damaged = spoilt(mvcodec.encode(FRAMES, bframes=0, qp=2).data, 5)
    for options, status, frames in (((), 1, 5), (("--conceal",), 0, 24)):
        run("mvdec", *options, "-", tmp_path / "out.yuv", data=damaged, status=status)
        assert (tmp_path / "out.yuv").stat().st_size == frames * FRAMES[0].size.frame_bytes
