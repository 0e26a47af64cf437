"""Decoding what other encoders write."""

import pytest

import mvcodec
from mvcodec import StreamError
from mvcodec.native.cuts import Cut
from mvcodec.native.layout import PictureType
from mvcodec.syntax.bits import BitWriter
from mvcodec.syntax.mpeg12.headers import PictureHeader
from mvcodec.syntax.units import split_units
from mvcodec.video import Size
from tests.support import (
    AGREEMENT,
    assert_ffmpeg_agrees,
    ffmpeg,
    ffmpeg_frames,
    psnr,
    raw,
    scene,
    shared_files,
)

END = b"\0\0\1\xb7"
SEQUENCE = b"\0\0\1\xb3"


def by_ffmpeg(*options, codec="mpeg1video"):
    source = ("-f", "rawvideo", "-s", "96x64", "-i", "-")
    return ffmpeg(*source, "-c:v", codec, *options, "-f", codec, "-", data=raw(scene(frames=20)))


def ours(frames=12, **settings):
    return mvcodec.encode(scene(frames=frames), mode="baseline", **settings).data


@pytest.mark.parametrize("path", shared_files("streams/m1_*"))
def test_shared_stream(path):
    if path.stem == "m1_pes_stuffed":
        with pytest.raises(StreamError, match=r"picture \d+, byte \d+"):
            list(mvcodec.decode(path))
    elif path.stem == "m1_berkeley_ts2":
        # Its last column inherits vectors that leave the picture, which has no defined result.
        ours = list(mvcodec.decode(path))
        for pair in zip(ours, ffmpeg_frames(path, ours[0].size), strict=True):
            assert psnr(*([frame.cropped(Size(336, 240))] for frame in pair)) >= AGREEMENT
    else:
        assert_ffmpeg_agrees(path)


RAMP = ",".join(str(8 + i) for i in range(64))


@pytest.mark.parametrize(
    "options",
    [
        ("-q:v", 1, "-qmin", 1),
        ("-bf", 3, "-g", 7),
        ("-bf", 2, "-g", 6, "-flags", "+cgop", "-sc_threshold", 10**9),
        ("-intra_matrix", RAMP, "-inter_matrix", RAMP, "-q:v", 3),
        ("-ps", 40, "-q:v", 4),
        ("-b:v", "3M", "-minrate", "3M", "-maxrate", "3M", "-bufsize", "200k"),
        ("-b:v", "200k", "-lumi_mask", 0.3, "-scplx_mask", 0.4, "-bf", 1),
    ],
    ids=["fine", "open", "closed", "matrices", "slices", "stuffed", "quantisers"],
)
def test_ffmpeg_stream(options):
    assert len(assert_ffmpeg_agrees(by_ffmpeg(*options))) == 20


def test_full_pel_vectors_macroblock_stuffing_and_extra_slice_information():
    bits = BitWriter().put(0x101, 32).put(8, 5).put(1, 1).put(0xAB, 8).put(0, 1)
    bits.put(0b00000001111, 11).put(1, 1)  # stuffing, then an increment of 1
    bits.put(0b001, 3).put(0b00010, 5).put(0b0010, 4)  # motion only: (3, 2)
    bits.put(1, 1).put(0b001, 3).put(0b011, 3).put(1, 1)  # next: a difference of (-1, 0)
    bits.put(0b00000100011, 11).put(0b001, 3).put(0b11, 2)  # the last, 22 on: no motion
    header = PictureHeader(1, PictureType.P, full_pel=(True, False)).write()
    first, second = assert_ffmpeg_agrees(ours(1).removesuffix(END) + header + bits.tobytes())
    assert (second.y[:16, :16] == first.y[2:18, 3:19]).all()
    assert (second.y[:16, 16:32] == first.y[2:18, 18:34]).all()


def test_the_end_code_may_be_missing():
    assert raw(mvcodec.decode(ours().removesuffix(END))) == raw(mvcodec.decode(ours()))


def test_a_stream_cut_at_an_open_group_loses_only_its_leading_b_pictures(caplog):
    stream = ours()
    tail = assert_ffmpeg_agrees(stream[stream.index(SEQUENCE, 1) :])
    assert raw(tail) == raw(list(mvcodec.decode(stream))[6:])
    assert "left out 2 pictures" in caplog.text


def test_joined_streams_decode_one_after_the_other():
    assert raw(mvcodec.decode(ours() + ours())) == 2 * raw(mvcodec.decode(ours()))


def test_a_change_of_size_is_refused():
    with pytest.raises(StreamError, match="changes from 96x64 to 32x32"):
        list(mvcodec.decode(ours() + mvcodec.encode(scene(32, 32)).data))


def test_a_truncated_stream_gives_its_whole_pictures_and_then_an_error():
    stream, frames = ours(bframes=0), []
    with pytest.raises(StreamError, match=r"picture 11, byte \d+: the data ends early"):
        frames.extend(mvcodec.decode(stream[:-20]))
    assert raw(frames) == raw(list(mvcodec.decode(stream))[:11])


@pytest.mark.parametrize("step", [1, 2, 3, 5, 1000])
def test_units_do_not_depend_on_how_the_data_arrives(step):
    data = b"junk\0\0\0\1\xb3abc\0\0\1\xb8\0\0\1\xb7\0"
    chunks = [data[i : i + step] for i in range(0, len(data), step)]
    units = list(split_units(chunks, Cut(range(0xB3, 0xB9))))
    assert units == [(0xB3, b"abc", 5), (0xB8, b"", 12), (0xB7, b"\0", 16)]


def test_every_start_code_of_a_long_chunk_is_found():
    payloads = [b"x" * (n % 300) for n in range(600)]
    data = b"".join(b"\0\0\1\xb3" + payload for payload in payloads)
    assert [unit.payload for unit in split_units([data], Cut([0xB3]))] == payloads
