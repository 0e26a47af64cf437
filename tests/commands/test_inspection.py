import json

import imageio.v3 as imageio
import numpy as np
import pytest

import mvcodec
from tests.support import encode_packets, ffmpeg, in_display_order, psnr, raw, run, scene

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
