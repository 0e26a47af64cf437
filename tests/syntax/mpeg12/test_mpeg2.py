"""What MPEG-2 adds: its codes and tools against FFmpeg, its levels, and what is refused."""

import re
from fractions import Fraction

import numpy as np
import pytest

import mvcodec
from mvcodec import StreamError, Video, VideoInfo
from mvcodec.native.layout import Kind
from mvcodec.syntax.bits import BitWriter
from mvcodec.syntax.mpeg12.headers import ZIGZAG
from tests.support import assert_ffmpeg_agrees, ffmpeg, flat, scene, shared_files
from tests.syntax.handmade import I, Stream
from tests.syntax.mpeg12.test_foreign_mpeg1 import RAMP, by_ffmpeg

#: All but the first are cut off at their end.
REFUSED = {
    "m2_conf_hhi_422": "4:2:2 chroma",
    "m2_atsc_720p": "ends early",
    "m2_dvb_field_encoding": "lost its header|ends early",
    "m2_hachoir_cut": "ends early",
}
CODING_EXTENSION = re.compile(rb"\x00\x00\x01\xb5[\x80-\x8f]....", re.DOTALL)


@pytest.mark.parametrize("path", shared_files("streams/m2_*"))
def test_shared_stream(path):
    if path.stem == "m2_fieldpics":  # FFmpeg complains of its sound
        assert_ffmpeg_agrees(
            ffmpeg("-v", "quiet", "-i", path, "-c:v", "copy", "-f", "mpeg2video", "-")
        )
    elif path.stem not in REFUSED:
        assert_ffmpeg_agrees(path)
    else:
        with pytest.raises(StreamError, match=REFUSED[path.stem]):
            list(mvcodec.decode(path))


@pytest.mark.parametrize(
    "options",
    [
        ("-q:v", 1, "-qmin", 1, "-intra_vlc", 1, "-bf", 2),
        *(("-intra_dc_precision", precision, "-q:v", 2) for precision in (1, 2, 3)),
        ("-non_linear_quant", 1, "-qmax", 28, "-b:v", "60k", "-scplx_mask", 0.5, "-bf", 1),
        ("-intra_matrix", RAMP, "-inter_matrix", RAMP, "-q:v", 3, "-ps", 40),
        ("-seq_disp_ext", "always", "-colorspace", "bt709", "-r", 12),
    ],
    ids=lambda options: f"{options[0]}{options[1]}"[:21],
)
def test_ffmpeg_stream(options):
    assert len(assert_ffmpeg_agrees(by_ffmpeg(*options, codec="mpeg2video"))) >= 10


def test_422_is_refused_by_name():
    with pytest.raises(mvcodec.UnsupportedError, match="4:2:2"):
        mvcodec.decode(by_ffmpeg("-pix_fmt", "yuv422p", codec="mpeg2video"))


def test_scalability_is_refused_by_name():
    stream = ours().replace(b"\0\0\1\xb8", b"\0\0\1\xb5\x50\x80\0\0\1\xb8", 1)
    with pytest.raises(mvcodec.UnsupportedError, match="scalable"):
        mvcodec.decode(stream)


@pytest.mark.parametrize("table", [False, True])
def test_every_run_and_level_in_both_tables_and_the_escape(table):
    pairs = [(run, level) for run in range(63) for level in range(1, 42 if run < 2 else 7)]
    signed = [
        (run, sign * level) for run, level in [*pairs, (0, 128), (0, 300)] for sign in (1, -1)
    ]
    stream = Stream(30, 32, "mpeg2")
    records, levels = stream.records(Kind.INTRA), np.zeros((960, 6, 64), np.int16)
    levels[:, :, 0] = 128
    for address, (run, level) in enumerate(signed):
        levels[address, 0, ZIGZAG[1 + run]] = level
        records["qscale"].flat[address] = np.clip(100 // abs(level), 1, 31)
    stream.add(0, I, records, levels.reshape(-1, 64), intra_vlc_format=table)
    stream.check()


def test_every_dc_size_and_every_non_linear_quantiser():
    stream = Stream(1, 31, "mpeg2")
    records = stream.records(Kind.INTRA)
    records["qscale"] = np.arange(1, 32)
    levels = stream.some_levels(records).reshape(31, 6, 64)
    # The writer counts from 128 at any precision: these are 0 and powers of two, out of 2048.
    levels[:, :, 0] = np.resize([[0, 1 << size] for size in range(11)], 31)[:, None] - 1024 + 128
    stream.add(0, I, records, levels.reshape(-1, 64), intra_dc_precision=3, q_scale_type=True)
    stream.check()


def ours():
    return mvcodec.encode(scene(96, 64, 6), format="mpeg2", qp=6, mode="baseline").data


def test_the_alternate_scan():
    def flip(found):
        return found[0][:7] + bytes([found[0][7] | 4]) + found[0][8:]

    assert_ffmpeg_agrees(CODING_EXTENSION.sub(flip, ours()))


def test_a_quant_matrix_extension_holds_until_the_next_sequence_header():
    matrix = bytes([8, *range(10, 73)])
    bits = BitWriter().put(3, 4).put(1, 1).put_bytes(matrix).put(1, 1).put_bytes(matrix).put(0, 2)
    assert_ffmpeg_agrees(
        CODING_EXTENSION.sub(lambda m: m[0] + b"\0\0\1\xb5" + bits.tobytes(), ours(), 1)
    )


def test_concealment_vectors_and_separate_vector_ranges():
    head = mvcodec.encode(scene(48, 48, 1), format="mpeg2").data[:-4] + bytes.fromhex(
        "000001000057fffb80"
    )
    extension = BitWriter().put(0x1B58, 36).put(0x21FF, 16).put(0b0011_0110_0001_10, 14)
    body = b""
    for row in range(3):
        bits = BitWriter().put(0x101 + row, 32).put(8 << 1, 6).put(1, 1).put(0b00011, 5)  # intra
        bits.put(0b00101, 5).put(1, 1).marker()  # its vector: (4, 0)
        for size_code in (0b100,) * 4 + (0b00,) * 2:
            bits.put(size_code, 3 if size_code else 2).put(0b10, 2)
        bits.put(1, 1).put(0b001, 3).put(0b11, 2)  # the next inherits that vector
        body += bits.put(1, 1).put(0b001, 3).put(0b00111, 5).put(1, 1).tobytes()
    first, second = assert_ffmpeg_agrees(head + extension.tobytes() + body)
    assert np.array_equal(second.y[:, 16:32], first.y[:, 18:34])


@pytest.mark.parametrize(
    ("size", "settings", "level", "bitrate"),
    [
        ((720, 576), {"fps": 25}, 8, 15e6),
        ((720, 576), {"fps": 50}, 6, 60e6),
        ((352, 288), {"vbv_maxrate": "20M", "vbv_bufsize": "1M"}, 6, 20e6),
        ((1280, 720), {"fps": 60}, 4, 80e6),
        ((1920, 1080), {"fps": 25}, 4, 80e6),
    ],
)
def test_the_level_holds_the_stream(size, settings, level, bitrate):
    stream = mvcodec.encode(flat(*size, [9]), format="mpeg2", **settings).data
    extension = stream.split(b"\0\0\1\xb5")[1]
    assert (extension[0], extension[1] >> 4) == (0x14, level)
    assert 400 * (int.from_bytes(stream[8:12], "big") >> 14) == bitrate


def test_the_aspect_is_the_displays():
    video = Video(VideoInfo(720, 576, Fraction(25), Fraction(64, 45)), flat(720, 576, [9]))
    stream = mvcodec.encode(video, format="mpeg2").data
    assert (stream[7] >> 4, mvcodec.decode(stream).info.pixel_aspect) == (3, Fraction(64, 45))


def test_a_feature_that_is_lacking_is_told_from_damage():
    stream = mvcodec.encode(scene(), format="mpeg2").data
    at = stream.index(b"\0\0\1\xb5") + 5
    in_422 = stream[:at] + bytes([stream[at] ^ 0b110]) + stream[at + 1 :]
    with pytest.raises(mvcodec.UnsupportedError, match="4:2:2"):
        list(mvcodec.decode(in_422))
    with pytest.raises(mvcodec.StreamError) as damage:
        list(mvcodec.decode(stream[: len(stream) // 2]))
    assert not isinstance(damage.value, mvcodec.UnsupportedError)
