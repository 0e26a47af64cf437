"""Region growing on vector fields with known answers, the quadtree, and the mode as a whole."""

from functools import partial

import imageio.v3 as imageio
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.ndimage import gaussian_filter

import mvcodec
from mvcodec import ConfigError, Frame, InputError, StreamError
from mvcodec.modes.adaptive import quadtree
from mvcodec.modes.adaptive.growing import (
    centroid_link,
    find_background,
    single_link,
    with_enclosed,
)
from mvcodec.motion.camera import block_centres, camera_flow, fit_camera
from tests.modes.events import clips
from tests.support import assert_conforms, flat, run, scene, write_clip


def field(text):
    """Each digit is the x component of a vector."""
    return np.array([[(int(c), 0) for c in row] for row in text.split()], np.int16)


def drawn(mask):
    return " ".join("".join("." if cell else "#" for cell in row) for row in mask)


def foreground(text, grow=single_link):
    background = find_background(field(text), grow, t=3)
    return None if background is None else drawn(background)


def test_single_link_follows_a_gradient_but_not_a_jump():
    assert foreground("01234 01934 01234") == "..... ..#.. ....."


def test_single_link_adds_the_differences_of_both_components():
    vectors = field("000 000 000")
    vectors[1, 1] = (1, 1)
    assert drawn(find_background(vectors, single_link, 3)) == "... .#. ..."


def test_centroid_link_crosses_corners_and_single_link_does_not():
    text = "00900 00950 99099 37973 59395"
    assert foreground(text).split()[2][2] == "#"
    assert foreground(text, partial(centroid_link, t=3)).split()[2][2] == "."


def test_centroid_link_stops_on_a_gradient_and_t_says_how_soon():
    sizes = [centroid_link(field("0012468 0012468"), t)[0].sum() for t in (1, 3.2, 50)]
    assert sizes[0] == 4
    assert sizes[0] < sizes[1] < sizes[2] == 14


def test_similar_corners_merge_and_outweigh_a_larger_region():
    assert foreground("0095933 0095933 0095933 0095933 5555555").split()[0] == "###.###"
    assert foreground("0095900 0095900 0095900 0095900 5555555").split()[0] == "..###.."


def test_three_blocks_are_no_region_and_no_region_is_no_map():
    assert foreground("0074 0358 7926") is None
    assert foreground("0074 0058 7926") == "..## ..## ####"


def test_enclosed_background_is_returned():
    vectors = field("00000 09990 09090 09990 00000")
    background = find_background(vectors, single_link, 3)
    assert not background[2, 2]
    assert drawn(with_enclosed(background, vectors)).split()[2] == ".#.#."


def test_the_camera_is_found_under_zoom_rotation_and_a_large_foreground():
    truth = np.array([[1.03, -0.02, -3], [0.02, 1.03, 5], [0, 0, 1]])
    vectors = np.rint(camera_flow(truth, (18, 22)))
    vectors[4:14, 5:17] = (-20, 9)
    assert np.abs(block_centres(18, 22) @ (fit_camera(vectors) - truth).T).max() < 0.3


def test_the_quadtree_is_spelt_as_the_paper_says():
    mask = np.zeros((4, 4), bool)
    mask[:2, 2:] = mask[3, 0] = True
    assert quadtree.encode(mask) == "1" + "00" + "01" + "1" + "0010" + "00"


@pytest.mark.parametrize("version", [b"\x01", b"\x02"])
def test_stored_user_data_still_reads(version):
    mask = quadtree.from_user_data(b"MVq" + version + b"\xc6\x47", (4, 4))
    assert drawn(mask) == "##.. ##.. #### .###"


@given(arrays(bool, st.tuples(st.integers(1, 37), st.integers(1, 37))))
def test_any_map_survives_user_data_and_imitates_no_start_code(mask):
    data = quadtree.to_user_data(mask)
    assert "0" * 23 not in "".join(f"{byte:08b}" for byte in data)
    assert (quadtree.from_user_data(data, mask.shape) == mask).all()


def test_a_cut_map_is_an_error():
    with pytest.raises(StreamError):
        quadtree.from_user_data(quadtree.SIGNATURE + b"\xff\xff", (30, 30))


def maps(frames=None, config=None, **options):
    stream = mvcodec.encode(frames or scene(), None, config, mode="adaptive", adaptive=options).data
    return [(p, p.regions() and p.regions().highlighted) for p in mvcodec.inspect(stream)]


def test_a_moving_object_on_a_moving_background_is_found():
    frames = scene(256, 192, 20)
    for (_, found), frame in zip(maps(frames), frames, strict=True):
        disc = (frame.v > 150).reshape(12, 8, 16, 8).mean(axis=(1, 3)) > 0.6
        assert found[disc].mean() > 0.7
        assert found.mean() < 0.45


def texture(seed, height=160, width=192):
    values = gaussian_filter(np.random.default_rng(seed).normal(size=(height, width)), 2)
    return np.clip(128 + 40 * values / values.std(), 16, 235).astype(np.uint8)


def staged(patches, top=48, left=64, backdrop=None):
    """A still picture of 12 by 10 macroblocks, with each patch in turn laid over it."""
    backdrop = texture(0) if backdrop is None else backdrop
    frames, grey = [], np.full((80, 96), 128, np.uint8)
    for patch in patches:
        frames.append(Frame(backdrop.copy(), grey, grey))
        frames[-1].y[top : top + patch.shape[0], left : left + patch.shape[1]] = patch
    return frames


def sliding(offsets, height=64, width=64):
    cloth = texture(1, height, 400)
    return [cloth[:, int(offset) : int(offset) + width] for offset in offsets]


def finds_the_patch(found):
    return found is not None and found[4:6, 5:7].all() and not found[:, [0, 1, 10, 11]].any()


def test_region_growing_finds_a_subject_that_moves_under_half_a_pixel_a_frame():
    frames = staged(sliding(np.arange(20) * 0.4))
    assert all(finds_the_patch(found) for _, found in maps(frames, change=False))
    assert all(found is None for _, found in maps(frames, change=False, frames_ahead=1))


def test_a_subject_that_changes_in_place_is_found_without_vectors():
    frames = staged([texture(1, 64, 64) // 2 + texture(2 + n, 64, 64) // 2 for n in range(12)])
    assert all(finds_the_patch(found) for _, found in maps(frames, growing="none"))
    assert all(found is None for _, found in maps(frames, growing="none", change=False))


def test_a_still_picture_is_coded_as_standard_codes_it():
    frames = staged(sliding([0] * 6))
    plain = mvcodec.decode(mvcodec.encode(frames).data)
    for (picture, found), frame in zip(maps(frames), plain, strict=True):
        assert found is None
        assert picture.frame.tobytes() == frame.tobytes()


def test_a_subject_that_pauses_is_remembered_while_patience_lasts():
    frames = staged(sliding(3 * np.minimum(np.arange(64), 8)))
    assert finds_the_patch(maps(frames)[-1][1])
    assert maps(frames, patience=10)[-1][1] is None


def test_a_subject_is_foreseen_before_it_first_moves():
    frames = staged(sliding(3 * np.maximum(np.arange(40) - 12, 0)))
    assert finds_the_patch(maps(frames)[0][1])
    assert maps(frames, foresight=0)[0][1] is None


def test_a_cut_forgets_the_subject():
    frames = staged(sliding(3 * np.arange(8))) + staged(sliding([200] * 8), backdrop=texture(5))
    assert [found is not None for _, found in maps(frames)] == [True] * 8 + [False] * 8


@pytest.mark.parametrize(("height", "width"), [(112, 160), (128, 144), (160, 112)])
def test_a_large_subject_in_a_corner_is_never_the_background(height, width):
    frames = staged(sliding(3 * np.arange(10), height, width), top=160 - height, left=0)
    for _, found in maps(frames):
        assert found is None or found[-6:-1, 1:6].all()


def test_lines_and_flat_blocks_are_not_foreground_whatever_their_vectors():
    frames = staged(sliding(3 * np.arange(10)), top=16)
    for n, frame in enumerate(frames):
        frame.y[112:] = 100
        frame.y[114 + 3 * n : 118 + 3 * n] = frame.y[130 + 2 * n : 133 + 2 * n] = 230
    for _, found in maps(frames):
        assert found[2:4, 5:7].all()
        assert not found[7:].any()


@pytest.mark.parametrize("event", ["fade", "colour"])
def test_the_background_follows_a_change_of_light(event):
    frames = clips("circles")[event]

    def error(**settings):
        decoded = list(mvcodec.decode(mvcodec.encode(frames, qp=10, **settings).data))
        pairs = zip(decoded[12:27], frames[12:27], strict=True)
        return sum(
            np.square(a.astype(int) - b).sum() for f, g in pairs for a, b in zip(f, g, strict=True)
        )

    followed, ignored = (
        error(mode="adaptive", adaptive={"follow_light": each, "roi": "0,0,16,16"})
        for each in (True, False)
    )
    assert followed < 0.7 * ignored


def test_b_pictures_share_their_anchors_maps_and_send_none():
    stream = mvcodec.encode(scene(256, 192, 12), mode="adaptive").data
    pictures = list(mvcodec.inspect(stream))
    between = [p for p in pictures if p.type == "B"]
    assert 0 < stream.count(quadtree.HERITABLE) == len(pictures) - len(between) < len(pictures)
    for picture in between:
        before, after = (pictures[index].regions().highlighted for index in picture.anchors)
        assert (picture.regions().highlighted == before | after).all()


@pytest.mark.parametrize("growing", ["single-link", "centroid-link"])
def test_the_papers_settings_give_each_region_its_quantiser_and_accuracy(growing):
    frames = scene(256, 192, 7)
    assert_conforms(frames, config="paper/adaptive", adaptive={"growing": growing})
    for picture, found in maps(frames, "paper/adaptive", growing=growing):
        arrays = picture.arrays()
        assert (found is None) == (picture.type == "I")
        if found is not None:
            assert set(np.unique(arrays["qp"])) <= {10, 25}
            assert (arrays["vectors"][~found] % 1 == 0).all()
            assert (arrays["vectors"][found] % 1).any()


def test_the_map_can_be_left_out_without_changing_the_pictures():
    for (sent, _), (unsent, found) in zip(maps(), maps(send_map=False), strict=True):
        assert found is None
        assert sent.frame.tobytes() == unsent.frame.tobytes()


@pytest.mark.parametrize("roi", ["20,0,28,17", "28x17+20+0", "mask.png", "mask.y4m"])
def test_a_given_foreground_is_used_and_coded_better(roi, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (mask,) = flat(96, 64, [0])
    mask.y[:17, 20:48] = 255
    imageio.imwrite("mask.png", mask.y)
    write_clip("mask.y4m", [mask] * 12)
    write_clip("in.y4m", scene())
    pictures = list(mvcodec.inspect(run("mvenc", "--roi", roi, "in.y4m", "-").stdout))
    assert {drawn(p.regions().highlighted) for p in pictures} == {"#..### #..### ###### ######"}
    errors = np.mean(
        [(p.frame.y - f.y.astype(int)) ** 2 for p, f in zip(pictures, scene(), strict=True)], 0
    )
    assert 1.5 * errors[:32, 16:48].mean() < errors[32:].mean()


def test_a_mask_video_is_skipped_with_the_video_and_its_last_frame_holds(tmp_path, caplog):
    roi = write_clip(tmp_path / "mask.y4m", flat(96, 64, [0, 0, 255, 0, 0, 255]))
    stream = mvcodec.encode(scene(), mode="adaptive", adaptive={"roi": roi}, skip=2).data
    assert [p.regions().highlighted.all() for p in mvcodec.inspect(stream)] == [1, 0, 0] + [1] * 7
    assert "ends after 6 frames" in caplog.text


def test_a_foreground_that_does_not_fit_is_refused(tmp_path):
    with pytest.raises(ConfigError, match="covers nothing"):
        maps(roi="200,0,5,5")
    with pytest.raises(InputError, match="the mask is 32x32"):
        maps(roi=write_clip(tmp_path / "mask.y4m", flat(32, 32, [0])))
