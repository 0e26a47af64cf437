"""No frame stands at another's time, whichever pictures are lost."""

import re
from dataclasses import replace

import pytest

import mvcodec
from mvcodec import StreamError
from mvcodec.engine.decoder import decode_pictures
from mvcodec.io.read.streams import read_pictures
from tests.support import ffmpeg, raw, scene, shared_files

STREAM = ffmpeg(
    *("-f", "rawvideo", "-s", "96x64", "-i", "-", "-c:v", "mpeg2video", "-bf", 2, "-g", 12),
    *("-q:v", 2, "-f", "mpeg2video", "-"),
    data=raw(scene(frames=28)),
)
CLEAN = [frame.tobytes() for frame in mvcodec.decode(STREAM)]
#: In coding order: each picture's report, and where its header starts.
PICTURES = sorted(mvcodec.inspect(STREAM), key=lambda picture: picture.offset)
STARTS = [found.start() for found in re.finditer(rb"\0\0\x01\0", STREAM)]
ENDS = [picture.offset + picture.size for picture in PICTURES]


def decoded(stream, **options):
    """The frames, and the error that ends them."""
    frames = []
    try:
        frames.extend(frame.tobytes() for frame in mvcodec.decode(stream, **options))
    except StreamError as error:
        return frames, error
    return frames, None


def numbers_of(*types):
    return [n for n, picture in enumerate(PICTURES) if picture.type in types and 2 < n < 22]


@pytest.mark.parametrize("where", ["between", "header", "data"])
def test_a_cut_stream_gives_only_frames_that_stand_at_their_time(where):
    for number in range(1, len(PICTURES)):
        cut = {"between": ENDS[number - 1], "header": STARTS[number] + 5, "data": ENDS[number] - 9}
        whole = {picture.index for picture in PICTURES[:number]}
        unbroken = min(set(range(len(CLEAN) + 1)) - whole)
        assert decoded(STREAM[: cut[where]])[0] == CLEAN[:unbroken], number
        concealed = decoded(STREAM[: cut[where]], conceal=True)[0]
        assert all(concealed[index] == CLEAN[index] for index in whole), number


@pytest.mark.parametrize("fault", ["gone", "start code", "type"])
def test_a_lost_picture_is_an_error_or_leaves_the_others_in_place(fault):
    for number in numbers_of("B", "P"):
        start, end, lost = STARTS[number], ENDS[number], PICTURES[number]
        spoilt = start + (2 if fault == "start code" else 5)
        stream = STREAM[:spoilt] + b"\xff" + STREAM[spoilt + 1 :]
        stream = STREAM[:start] + STREAM[end:] if fault == "gone" else stream
        frames, error = decoded(stream)
        assert error, number
        assert frames == CLEAN[: len(frames)], number
        frames, error = decoded(stream, conceal=True)
        assert (len(frames), error) == (len(CLEAN), None), number
        next_group = next(p.index for p in PICTURES[number:] if p.type == "I")
        spared = [p.index for p in PICTURES[:number]] + list(range(next_group, len(CLEAN)))
        spared = set(range(len(CLEAN))) - {lost.index} if lost.type == "B" else spared
        assert all(frames[index] == CLEAN[index] for index in spared), number


def renumbered(references):
    stream = bytearray(STREAM)
    for number, change in references.items():
        field = slice(STARTS[number] + 4, STARTS[number] + 6)
        old = int.from_bytes(stream[field], "big")
        stream[field] = (change(old >> 6) % 1024 << 6 | old & 63).to_bytes(2, "big")
    return bytes(stream)


@pytest.mark.parametrize("change", [lambda _: 0, lambda n: 2 * n, lambda n: n + 1, lambda n: -n])
def test_wrong_temporal_references_lose_no_frame(change):
    assert decoded(renumbered(dict.fromkeys(range(len(STARTS)), change))) == (CLEAN, None)
    for number in numbers_of("I", "P", "B"):
        assert decoded(renumbered({number: change})) == (CLEAN, None), number


def test_a_picture_of_any_type_is_shown_as_often_as_it_says():
    counts = [(2, 0, 1, 1, 3)[index % 5] for index in range(len(CLEAN))]
    pictures = (
        replace(coded, shown=counts[report.index], time=None)
        for coded, report in zip(read_pictures(STREAM, [STREAM]), PICTURES, strict=True)
    )
    frames = [picture.frame.tobytes() for picture in decode_pictures(pictures, threads=1)]
    assert frames == [each for each, count in zip(CLEAN, counts, strict=True) for _ in range(count)]


@pytest.mark.parametrize("path", shared_files("streams/m2_atsc_720p.ts"))
def test_a_broadcast_that_ends_within_a_b_picture(path):
    (frames, error), (concealed, _) = decoded(path), decoded(path, conceal=True)
    assert error
    assert (len(concealed), frames) == (13, concealed[:11])


def mpeg4(*options):
    source = ("-f", "rawvideo", "-s", "96x64", "-i", "-", *options)
    return ffmpeg(*source, "-c:v", "mpeg4", "-bf", 2, "-f", "m4v", "-", data=raw(scene(frames=28)))


def test_a_rate_that_varies_is_no_loss():
    stream = mpeg4("-vf", "select='not(eq(n,11)+eq(n,26))'", "-fps_mode", "passthrough")
    for conceal in (False, True):
        assert len(list(mvcodec.decode(stream, conceal=conceal))) == 26


def test_mpeg4_keeps_its_frames_at_their_time_too():
    stream = mpeg4()
    clean, pictures = decoded(stream)[0], sorted(mvcodec.inspect(stream), key=lambda p: p.offset)
    for number, picture in enumerate(pictures[5:], 5):
        whole = {each.index for each in pictures[:number]}
        unbroken = min(set(range(len(clean))) - whole)
        assert decoded(stream[: picture.offset + picture.size // 2])[0] == clean[:unbroken]
        if picture.type == "B":
            assert decoded(stream[: picture.offset])[0] == clean[:unbroken]


def transported(codec, lost=slice(0, 0)):
    """Without the packets of some pictures, by their numbers in coding order."""
    source = ("-f", "rawvideo", "-s", "96x64", "-i", "-", "-c:v", codec, "-bf", 2, "-g", 12)
    data = ffmpeg(*source, "-q:v", 3, "-f", "mpegts", "-", data=raw(scene(frames=28)))
    starts = [at for at in range(0, len(data), 188) if data[at + 1 : at + 3] == b"\x41\x00"]
    return data[: starts[lost.start]] + data[starts[lost.stop] :]


@pytest.mark.parametrize("codec", ["mpeg2video", "mpeg4"])
@pytest.mark.parametrize("lost", [slice(8, 9), slice(4, 7), slice(10, 11)], ids=["B", "run", "I"])
def test_pictures_that_a_transport_stream_loses_whole(codec, lost):
    stream, clean = transported(codec, lost), decoded(transported(codec))[0]
    frames, error = decoded(stream)
    assert error
    assert frames == clean[: len(frames)]
    assert decoded(stream, conceal=True)[0][24:] == clean[24:]


def test_a_loss_that_only_the_container_shows_draws_a_warning(caplog):
    decoded(transported("mpeg2video"))
    assert not caplog.text
    decoded(transported("mpeg2video", slice(7, 10)))
    assert "its container lost data" in caplog.text


def test_a_damaged_picture_s_wild_time_adds_no_frames():
    last = len(STARTS) - 1
    stream = renumbered({last: lambda n: n + 40})[: ENDS[last] - 9]
    assert len(decoded(stream, conceal=True)[0]) <= len(CLEAN) + 1
