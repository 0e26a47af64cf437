import json
import tracemalloc
from dataclasses import replace

import imageio.v3 as imageio
import numpy as np
import pytest

import mvcodec
from mvcodec.inspection.archive import VectorArchive
from mvcodec.native.layout import Motion
from tests.support import encode_packets, ffmpeg, in_display_order, psnr, raw, run, scene
from tests.syntax.mpeg12.interlaced import random_stream

PACKETS = encode_packets(scene(), mode="split")
STREAM = b"".join(packet.data for packet in PACKETS)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in.bin").write_bytes(STREAM)
    return tmp_path


def test_info_tells_what_the_encoder_did():
    info = json.loads(run("mvdec", "--info", "--json", "in.bin").stdout)
    stream = [info[key] for key in ("format", "mode", "width", "height", "fps", "frames")]
    assert stream == ["mpeg1", "split", 96, 64, "30000/1001", 12]
    for picture, packet in zip(info["pictures"], in_display_order(PACKETS), strict=True):
        data = STREAM[picture["offset"] :][: picture["bytes"]]
        assert (picture["type"], data) == (packet.type, packet.data.removesuffix(b"\0\0\1\xb7"))
    assert b"mode     split" in run("mvdec", "--info", "in.bin").stdout


def test_another_encoders_vectors_predict_its_pictures(folder):
    source = ("-f", "rawvideo", "-s", "96x64", "-i", "-")
    ffmpeg(*source, "-bf", 2, "-q:v", 31, "theirs.m1v", data=raw(scene()))
    done = run("mvdec", "--json", "--vectors", "out.npz", "theirs.m1v")
    assert json.loads(done.stdout)["mode"] is None
    saved, frames = np.load("out.npz"), list(mvcodec.decode("theirs.m1v"))
    assert saved["vectors"].shape == (12, 4, 6, 2, 2)
    assert "".join(saved["picture_type"]).startswith("IBBP")
    assert 0.7 < saved["bits"].sum() / 8 / (folder / "theirs.m1v").stat().st_size < 1
    exact = 0
    for frame, row, column, direction in np.argwhere(saved["reference"] >= 0):
        block = frame, row, column
        x, y = saved["vectors"][block][direction] + (16 * column, 16 * row)
        if saved["type"][block] != 3 and x % 1 == y % 1 == 0:
            source = frames[saved["reference"][block][direction]].y[int(y) :, int(x) :][:16, :16]
            exact += (source == frames[frame].y[16 * row :, 16 * column :][:16, :16]).all()
    assert exact > 10


@pytest.mark.parametrize("overlay", ["vectors", "types", "qp", "regions"])
def test_an_overlay_marks_the_frames_and_leaves_them_recognisable(overlay):
    run("mvdec", "--overlay", overlay, "in.bin", "out.y4m")
    marked, plain = list(mvcodec.read_video("out.y4m")), list(mvcodec.decode(STREAM))
    assert 12 < psnr(marked[3:4], plain[3:4]) < 35


def test_a_gif_keeps_the_running_time():
    run("mvdec", "--overlay", "vectors,types", "in.bin", "out.gif")
    assert sum(imageio.immeta("out.gif", index=n)["duration"] for n in range(12)) == 400


def test_regions_that_a_stream_lacks_draw_a_warning():
    plain = mvcodec.encode(scene()).data
    assert "no map" in run("mvdec", "--overlay", "regions", "-", "out.y4m", data=plain).stderr


def test_an_unknown_overlay_is_a_usage_error():
    assert (
        "did you mean vectors"
        in run("mvdec", "--overlay", "vector", "in.bin", "o.y4m", status=2).stderr
    )


@pytest.mark.parametrize("top_first", [True, False])
def test_field_vectors_predict_their_lines(top_first):
    stream = random_stream("I0 P1 PP2 PP4 BB3 IP5 P7 B6", top_first=top_first, size=(480, 256))
    pictures, checked = list(mvcodec.inspect(stream)), set()
    for picture in pictures:
        arrays, records = picture.arrays(), picture._decoded.picture.macroblocks
        alone = (records["pattern"] == 0) & (arrays["type"] < 3) & (arrays["motion"] < 3)
        for row, column, direction, part in np.argwhere(arrays["field_select"] >= 0):
            at, field = (row, column, direction, part), int(arrays["field"][row, column])
            top = 32 * (row // 2) + 16 * part + field - 1 if field else 16 * row + part
            x, y = arrays["field_vectors"][at] + (16 * column, top)
            if alone[row, column] and x % 1 == 0 and y % 2 == arrays["field_select"][at]:
                source = pictures[arrays["field_reference"][at]].frame.y[int(y) :: 2, int(x) :]
                assert (source[:8, :16] == picture.frame.y[top::2, 16 * column :][:8, :16]).all()
                own = arrays["field_reference"][at] == picture.index
                checked.add((bool(field), arrays["motion"][row, column], own))
        split = arrays["motion"] > 0
        assert (arrays["vectors"][split] == arrays["field_vectors"][split].mean(axis=2)).all()
        assert not arrays["vectors"][arrays["reference"] < 0].any()
    in_fields = {(True, motion, own) for motion in (1, 2) for own in (False, True)}
    assert checked == {(False, Motion.FIELD, False), *in_fields}


def test_the_saved_arrays_are_those_of_each_picture(folder):
    (folder / "fields.m2v").write_bytes(random_stream("IP0 P2 BB1"))
    run("mvdec", "--vectors", "out.npz", "--overlay", "vectors,types,qp", "fields.m2v", "out.y4m")
    each = [picture.arrays() for picture in mvcodec.inspect("fields.m2v")]
    with np.load("out.npz") as saved:
        assert set(saved) == {*each[0], "frame", "picture_type", "version"}
        assert (saved["frame"].tolist(), "".join(saved["picture_type"])) == ([0, 1, 2], "IBP")
        for name in each[0]:
            stacked = np.array([arrays[name] for arrays in each])
            assert saved[name].dtype == stacked.dtype
            assert np.array_equal(saved[name], stacked)


def test_saving_vectors_takes_no_more_memory_for_more_frames():
    _, picture = mvcodec.inspect(random_stream("I0 P1"))

    def peak(frames):
        archive = VectorArchive()
        tracemalloc.start()
        for _ in range(frames):
            archive.add(picture)
        archive.save("out.npz")
        archive.close()
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(300) < peak(50) + 1e6  # 250 frames' arrays are 2.4 MB


def test_quarter_pels_and_the_short_header_are_told():
    _, picture = mvcodec.inspect(mvcodec.encode(scene(frames=2), format="mpeg4").data)
    coded = picture._decoded.coded
    parameters = replace(coded.parameters, quarter_sample=True, short_header=True)
    decoded = picture._decoded._replace(coded=replace(coded, parameters=parameters))
    changed = replace(picture, _decoded=decoded)
    assert (picture.format, changed.format) == ("mpeg4", "h263")
    assert picture.arrays()["vectors"].any()
    assert np.array_equal(2 * changed.arrays()["vectors"], picture.arrays()["vectors"])
