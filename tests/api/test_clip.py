"""`mvcodec.open`: any frame is the one that decoding in order gives, in any process."""

import io
import multiprocessing
import os
import pickle
import random
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from itertools import product

import numpy as np
import pytest

import mvcodec
from mvcodec import InputError, MvcodecError, StreamError
from mvcodec.io.read import ledger
from mvcodec.io.read.catalogue import Catalogue
from tests.api.streams import NAMES, OPEN_GOPS, foreign, stream
from tests.support import ffmpeg, noise, raw, scene, shared_files, write_clip
from tests.syntax.mpeg12.interlaced import random_stream


def shuffled(count, most=None):
    return random.Random(0).sample(range(count), min(count, most or count))


def assert_same_frames(source, most=None, **options):
    with mvcodec.decode(source, **options) as video:
        frames = [hash(frame.tobytes()) for frame in video]
    with mvcodec.open(source, **options) as clip:
        assert (len(clip), clip.info.frames) == (len(frames), len(frames))
        assert (clip.info.size, clip.info.fps) == (video.info.size, video.info.fps)
        for n in [*shuffled(len(frames), most), *reversed(range(len(frames))[:most])]:
            assert hash(clip[n].tobytes()) == frames[n], n


@pytest.fixture
def decodes(monkeypatch):
    """The types of the pictures that are fetched to be decoded."""
    types, data, coded = [], Catalogue.data, Catalogue.coded

    def counted(real):
        def fetch(catalogue, picture, read):
            types.append(catalogue.headers(picture).parameters.type.name)
            return real(catalogue, picture, read)

        return fetch

    monkeypatch.setattr(Catalogue, "data", counted(data))
    monkeypatch.setattr(Catalogue, "coded", counted(coded))
    return types


@pytest.mark.parametrize("name", NAMES)
def test_any_frame_is_the_decoders(name, tmp_path):
    (path := tmp_path / "in.bin").write_bytes(stream(name))
    assert_same_frames(path)


def facts(report, pixels=True):
    arrays = [*report.arrays().values(), report.vectors, report.motion, report.accumulated_motion]
    arrays += [*report.frame, *report.prediction, report.coefficients] if pixels else []
    named = report.index, report.anchors, report.type, report.offset, report.size, report.keyframe
    return *named, report.segments, [hash(array.tobytes()) for array in arrays]


@pytest.mark.parametrize("name", NAMES)
def test_any_report_is_inspects_with_pixels_or_without_and_pickled(name):
    clip, reports = mvcodec.open(stream(name)), list(mvcodec.inspect(stream(name)))
    for n in shuffled(len(clip), 6):
        assert facts(pickle.loads(pickle.dumps(clip.report(n)))) == facts(reports[n]), n
    light = list(mvcodec.inspect(stream(name), pixels=False))
    expected = {n: facts(reports[n], pixels=False) for n in shuffled(len(clip), 6)}
    for n, known in expected.items():
        assert facts(light[n], False) == facts(clip.report(n, pixels=False), False) == known, n
    with pytest.raises(MvcodecError, match="pixels=False"):
        _ = light[0].frame


def test_a_frame_of_six_thousand_costs_only_the_anchors_of_its_gop(decodes):
    source = ("-f", "lavfi", "-i", "testsrc2=s=32x32", "-frames:v", 600, "-sc_threshold", 10**9)
    part = ffmpeg(*source, "-c:v", "mpeg2video", "-g", 12, "-bf", 2, "-f", "mpeg2video", "-")
    frames, clip = 10 * list(mvcodec.decode(part, threads=1)), mvcodec.open(10 * part)
    assert (len(clip), decodes) == (6000, [])
    for n in shuffled(6000, 60):
        assert clip[n].tobytes() == frames[n].tobytes()
        assert len(decodes) <= 6  # at the most IPPP, the next I, and a B picture between them
        decodes.clear()
    assert raw(clip[1200:1297]) == raw(frames[1200:1297])
    assert len(decodes) == 97


def test_an_i_field_and_a_p_field_that_needs_no_other_are_a_place_to_start(decodes):
    alone = random_stream("IP0 PP1 PP2")
    clip = mvcodec.open(alone * 3)
    assert clip[7].tobytes() == list(mvcodec.decode(alone))[1].tobytes()
    assert decodes == ["I", "P"]


@pytest.mark.parametrize("format", ["mpeg", "mpegts"])
def test_a_multiplex_is_sought_in_and_not_read_from_its_start(format, monkeypatch):
    data = foreign(f"-c:v mpeg2video -g 6 -bf 2 -f {format}", (96, 64), 240)
    assert_same_frames(data, most=12)
    clip, tried, real = mvcodec.open(data), [], ledger.Ledger.matches
    clip[100]
    monkeypatch.setattr(ledger.Ledger, "matches", lambda *given: tried.append(1) or real(*given))
    clip[230]
    assert 0 < len(tried) < 40


@pytest.mark.parametrize(
    ("name", "place"),
    [*product(("open-gops", "mpeg4", "fields"), (0.3, 0.55, 0.8)), ("sprite", 0.8)],
)
def test_damage_is_concealed_as_the_decoder_does_it(name, place):
    data, at = stream(name), int(place * len(stream(name)))
    assert_same_frames(data[:at] + b"\xff\x00" * 20 + data[at + 300 :], conceal=True)


def test_damage_raises_for_the_frames_that_it_reaches_and_no_others():
    data, reports = bytearray(foreign(OPEN_GOPS)), list(mvcodec.inspect(foreign(OPEN_GOPS)))
    end = reports[12].offset + reports[12].size
    data[end - 60 : end - 20] = b"\xff" * 40
    clip = mvcodec.open(bytes(data))
    for n in range(len(clip)):
        if 10 <= n < 18:
            with pytest.raises(StreamError, match="the data: picture"):
                clip[n]
        else:
            assert clip[n].tobytes() == reports[n].frame.tobytes()
    lost = foreign(OPEN_GOPS)[: reports[11].offset] + foreign(OPEN_GOPS)[reports[15].offset :]
    with pytest.raises(StreamError, match="missing; conceal=True"):
        mvcodec.open(lost)


@pytest.mark.parametrize("path", shared_files("streams/m2_fieldpics.ts"))
def test_a_broadcast_of_field_pictures(path):
    assert_same_frames(path, most=6, conceal=True)


def test_slices_and_lists_are_clips():
    frames, clip = list(mvcodec.decode(stream("mpeg1"))), mvcodec.open(io.BytesIO(stream("mpeg1")))
    for part in np.s_[3:9], np.s_[::-5], np.s_[-4:], np.s_[9:3], np.s_[2:99:7]:
        assert (len(clip[part]), raw(clip[part])) == (len(frames[part]), raw(frames[part]))
    assert raw(clip[np.array([7, -1, 7])]) == raw([frames[7], frames[-1], frames[7]])
    assert clip[4::2][1:].report(np.int64(2)).index == 10
    assert mvcodec.encode(clip[::2], preset="fast").info.fps == clip.info.fps / 2
    for outside in (24, -25):
        with pytest.raises(IndexError, match=f"no frame {outside} in 24"):
            clip[outside]


def test_raw_video_and_y4m(tmp_path, caplog):
    frames = noise(35, 19, 5)
    plain = write_clip(tmp_path / "in.y4m", frames, fps=Fraction(25))
    (tagged := tmp_path / "tagged.y4m").write_bytes(
        plain.read_bytes().replace(b"FRAME\n", b"FRAME Ip\n", 3) + b"FRAME\nabc"
    )
    named, unnamed = (write_clip(tmp_path / name, frames) for name in ("a_35x19.yuv", "b.bin"))
    clips = [*map(mvcodec.open, (plain, tagged, named)), mvcodec.open(unnamed, size="35x19")]
    for clip in clips:
        assert raw(pickle.loads(pickle.dumps(clip))[::-1]) == raw(frames[::-1])
    assert clips[0].info.fps == 25
    assert "9 bytes are left over after 5" in caplog.text
    with pytest.raises(InputError, match="not coded"):
        clips[0].report(0)
    red = np.full((2, 16, 16, 3), (200, 30, 30), np.uint8)
    clip = mvcodec.open(red.tobytes(), size=(16, 16), pix_fmt="rgb24")
    assert np.abs(clip[1].to_rgb().astype(int) - red[1]).max() <= 1


def test_a_file_that_changes_or_is_of_another_kind_is_refused(tmp_path):
    clip = mvcodec.open(path := write_clip(tmp_path / "in.y4m", scene()))
    write_clip(path, scene()[:5])
    with pytest.raises(InputError, match="has changed"):
        clip[2]
    with pytest.raises(mvcodec.UnsupportedError, match="mjpeg"):
        mvcodec.open(foreign("-c:v mjpeg -f avi", frames=2))
    with pytest.raises(InputError, match="read_video"):
        mvcodec.open(write_clip(tmp_path / "one.png", scene()[:1]))


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_clips_reports_and_configs_work_in_workers(method, tmp_path):
    if method not in multiprocessing.get_all_start_methods():
        pytest.skip(f"there is no {method} here")
    (path := tmp_path / "in.m4v").write_bytes(stream("mpeg4"))
    clip, config = mvcodec.open(path), mvcodec.load_config(mode="split", qp=9)
    expected = [facts(clip.report(n)) for n in (20, 3)]
    with multiprocessing.get_context(method).Pool(1) as pool:
        assert [facts(each) for each in pool.map(clip.report, (20, 3))] == expected
        coded = pool.apply(mvcodec.encode, (clip[:3], None, config))
    assert coded.data == mvcodec.encode(clip[:3], None, config).data


def test_threads_share_a_clip():
    clip = mvcodec.open(stream("mpg"))
    with ThreadPoolExecutor(3) as pool:
        assert raw(pool.map(clip.__getitem__, range(30))) == raw(mvcodec.decode(stream("mpg")))


@pytest.mark.skipif(not hasattr(os, "fork"), reason="there is no fork here")
def test_across_a_fork_a_clip_works_and_what_streams_raises(tmp_path):
    (path := tmp_path / "in.mpg").write_bytes(stream("mpg"))
    frames, clip = list(mvcodec.decode(path)), mvcodec.open(path)
    readers = mvcodec.decode(path, threads=3), mvcodec.inspect(path), mvcodec.read_video(path)
    encoder = mvcodec.Encoder(clip.info, threads=2, preset="fast")
    for each in (*readers, iter(clip[20:])):
        next(each)

    def child():
        for reader in readers:
            with pytest.raises(MvcodecError, match="across a fork"):
                next(reader)
        with pytest.raises(MvcodecError, match="across a fork"):
            encoder.push(frames[0]), encoder.finish()
        assert raw(clip[::-1]) == raw(frames[::-1])

    worker = multiprocessing.get_context("fork").Process(target=child, daemon=True)
    worker.start()
    worker.join(60)
    assert worker.exitcode == 0
    assert raw(readers[0]) == raw(frames[1:])
    assert raw(clip[21:]) == raw(frames[21:])
    with pytest.raises(MvcodecError, match=r"mvcodec\.open"):
        pickle.dumps(readers[0])
