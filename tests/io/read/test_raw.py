from fractions import Fraction

import pytest

from mvcodec import ConfigError, InputError, read_video
from mvcodec.io.read.names import name_hints
from tests.support import flat, footage, noise, raw, scene, shared_files

NTSC = Fraction(30000, 1001)


@pytest.fixture
def saved(tmp_path):
    def save(data, name="in.yuv"):
        (tmp_path / name).write_bytes(data)
        return tmp_path / name

    return save


@pytest.mark.parametrize(
    ("stem", "size", "fps"),
    [
        ("foreman_cif", (352, 288), None),
        ("Bus_QCIF_15fps", (176, 144), 15),
        ("stefan_sif_29.97fps", (352, 240), NTSC),
        ("city_704x576_30", (704, 576), 30),
        ("BasketballPass_416x240_50_8bit", (416, 240), 50),
        ("park_720p50", (1280, 720), 50),
        ("clip720p", (1280, 720), None),
        ("crew_4cif", (704, 576), None),
        ("take_3_cif_300", (352, 288), None),
        ("pacific_classifier", None, None),
    ],
)
def test_name_hints(stem, size, fps):
    assert name_hints(f"{stem}.yuv") == (size, fps, None)


@pytest.mark.parametrize("size", [(176, 144), (352, 288), (352, 240), (704, 576), (200, 150)])
def test_size_is_inferred_from_content(saved, size, caplog):
    caplog.set_level("INFO")
    with read_video(saved(raw(scene(*size, 4)))) as video:
        assert (video.info.size, video.info.fps) == (size, NTSC)
    assert "inferred" in caplog.text
    assert "assuming 30000/1001" in caplog.text


@pytest.mark.parametrize("path", shared_files("clips/*_*.*"))
def test_size_is_inferred_for_shared_clip(saved, path):
    frames = footage(path, 12)
    for count in (1, 4, 12):
        with read_video(saved(raw(frames[:count]))) as video:
            assert video.info.size == frames[0].size


@pytest.mark.parametrize("frames", [noise(352, 288, 4), flat(352, 288, [9] * 4)])
def test_weak_evidence_stops_with_the_candidates(saved, frames):
    with pytest.raises(ConfigError, match=r"candidates: .*\d+x\d+.*--size"):
        read_video(saved(raw(frames)))


def test_a_given_size_wins_over_the_name_with_a_warning(saved, caplog):
    with read_video(saved(raw(scene()), "in_cif.yuv"), size="96x64") as video:
        assert raw(video) == raw(scene())
    assert "its name says 352x288" in caplog.text


def test_a_given_size_wins_over_the_content_with_a_warning(saved, caplog):
    with read_video(saved(raw(scene(352, 288, 4))), size="176x144") as video:
        assert len(list(video)) == 16
    assert "looks like 352x288" in caplog.text


def test_a_right_size_draws_no_warning(saved, caplog):
    read_video(saved(raw(scene(352, 288, 4))), size="352x288").close()
    assert "WARNING" not in caplog.text


def test_a_partial_last_frame_is_left_out_with_a_warning(saved, caplog):
    assert raw(read_video(saved(raw(scene(176, 144, 4)) + bytes(100)))) == raw(scene(176, 144, 4))
    assert "100 bytes are left over" in caplog.text


def test_less_than_one_frame_is_an_error(saved):
    with pytest.raises(InputError, match="less than one 352x288 frame"):
        list(read_video(saved(bytes(100), "in_cif.yuv")))


def test_skip_and_frames_choose_a_window(saved):
    video = read_video(saved(raw(scene()), "in_96x64.yuv"), skip=9, frames=5)
    assert video.info.frames == 3
    assert raw(video) == raw(scene()[9:])
