import io
from fractions import Fraction

import pytest

from mvcodec import InputError, VideoInfo, read_video
from tests.support import ffmpeg_frames, raw, scene, write_clip

FRAMES = scene(5, 3, 2)


def y4m(tags, marker=b"FRAME\n"):
    return b"YUV4MPEG2 " + tags + b"\n" + b"".join(marker + frame.tobytes() for frame in FRAMES)


class Trickle(io.BytesIO):
    def read(self, count):
        return super().read(min(count, 3))


def test_ffmpeg_reads_what_we_write(tmp_path):
    path = write_clip(tmp_path / "odd.y4m", FRAMES)
    assert raw(ffmpeg_frames(path, FRAMES[0].size)) == raw(FRAMES)


def test_header_fields_are_read():
    video = read_video(io.BytesIO(y4m(b"W5 H3 F25:1 Ip A128:117 C420mpeg2 XANY=thing")))
    assert video.info == VideoInfo(5, 3, Fraction(25), Fraction(128, 117))


def test_frame_parameters_and_short_reads_change_nothing():
    assert raw(read_video(Trickle(y4m(b"W5 H3", b"FRAME Ip XA=1\n")))) == raw(FRAMES)


def test_a_partial_last_frame_is_left_out_with_a_warning(caplog):
    assert raw(read_video(io.BytesIO(y4m(b"W5 H3")[:-1]))) == raw(FRAMES[:1])
    assert "left over" in caplog.text


@pytest.mark.parametrize(
    ("tags", "cause"),
    [
        (b"H3", "malformed"),
        (b"W5 H3 F25:x", "malformed"),
        (b"W5 H3 C421", "colour space"),
        (b"W99999 H3", "1 to 4095"),
        (b"W4 H3", "frame 1 does not start with FRAME"),
        (b"W5 H3 X" + 70000 * b"a", "no end"),
    ],
    ids=["width", "rate", "colour", "huge", "wrong", "endless"],
)
def test_a_bad_header_is_named(tags, cause):
    with pytest.raises(InputError, match=cause):
        list(read_video(io.BytesIO(y4m(tags))))
