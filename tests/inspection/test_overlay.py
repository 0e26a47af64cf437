from itertools import combinations

import numpy as np
import pytest

import mvcodec
from mvcodec.inspection import layers
from mvcodec.inspection.overlay import OVERLAYS, overlaid
from mvcodec.video.colour import to_rgb
from mvcodec.video.grids import enlarged
from tests.support import run, scene
from tests.syntax.mpeg12.interlaced import random_stream

STREAM = mvcodec.encode(scene(frames=6), mode="split").data
PICTURE = next(picture for picture in mvcodec.inspect(STREAM) if picture.type == "P")

#: On linear RGB, what is left to a reader who lacks one kind of cone (Machado, Oliveira and
#: Fernandes, 2009).
SIGHT = {
    "full": np.eye(3),
    "protan": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deutan": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritan": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}


def drawn(*names, picture=PICTURE, zoom=4):
    return to_rgb(overlaid(picture, names, zoom)).astype(int)


def as_seen(colour, sight):
    """In CIELAB, where a distance of 2 is just noticeable."""
    linear = (SIGHT[sight] @ (np.asarray(colour) / 255) ** 2.2).clip(0.001, 1)
    x, y, z = np.cbrt(
        [[0.434, 0.376, 0.190], [0.213, 0.715, 0.072], [0.018, 0.109, 0.873]] @ linear
    )
    return np.array([116 * y, 500 * (x - y), 200 * (y - z)])


@pytest.mark.parametrize("sight", SIGHT)
def test_tints_can_be_told_apart_with_any_sight(sight):
    under = np.full(3, 128 * layers.DIMMING)

    def tints(legend):
        colours = (key.colour or under for key in legend.keys)
        return [as_seen(under + layers.TINT * (colour - under), sight) for colour in colours]

    assert min(np.linalg.norm(a - b) for a, b in combinations(tints(layers.TYPES), 2)) > 15
    for ramp in layers.QP, layers.BITS:
        steps = np.diff([tint[0] for tint in tints(ramp)])
        assert (steps > 3).all() or (steps < -3).all()  # lightness alone gives the order


def test_fills_that_are_on_together_each_keep_their_colours():
    shown, arrays = drawn("types", "qp", "bits"), PICTURE.arrays()
    row = 64  # the second row of macroblocks, which no lettering covers
    for name, x in ("qp", 14), ("bits", 50):
        colours = layers.FILLS[name].colours(arrays)[1]
        assert (np.abs(shown[row + 14, x::64] - colours[:, :3]).max(axis=1) < 4)[
            colours[:, 3] > 0
        ].all()
    assert (shown[row + 40] == drawn("types")[row + 40]).all()


def test_the_residual_is_magnified_about_grey():
    inter = enlarged(PICTURE.arrays()["type"] > 0, 16)[16:48]
    expected = (128 + 4 * PICTURE.residual.y[16:48]).clip(0, 255)
    assert np.ptp(expected[inter]) > 20
    assert np.abs(drawn("residual")[64:192:4, ::4, 1] - expected)[inter].max() <= 2


def test_an_arrow_points_at_the_source_and_has_its_head_there():
    texture = enlarged(np.random.default_rng(0).integers(0, 120, (16, 32), np.uint8), 4)
    grey = np.full((32, 64), 128, np.uint8)
    frames = [(np.roll(texture, 7 * n, axis=1), grey, grey) for n in range(2)]
    _, picture = mvcodec.inspect(mvcodec.encode(frames, qp=2).data)
    widths = (drawn("vectors", picture=picture)[64:128, 256:320, 1] > 200).sum(axis=0)
    covered = np.flatnonzero(widths)
    assert np.abs(covered[[0, -1]] - (32 - 4 * 7, 32)).max() <= 2
    assert widths[covered[0] :][:8].max() >= 2 * widths[28]


def test_fields_that_move_apart_have_an_arrow_each():
    _, picture = mvcodec.inspect(random_stream("I0 P1"))
    arrays = picture.arrays()
    parts = arrays["field_vectors"][:, :, 0]
    row, column = np.argwhere((parts[:, :, 0] != parts[:, :, 1]).any(axis=2))[0]
    arrows = layers.arrows(arrays)
    own = arrows[(arrows[:, :2] // 16 == (column, row)).all(axis=1)]
    assert np.array_equal(own[:, 2:4], parts[row, column])


@pytest.mark.parametrize("name", OVERLAYS)
def test_an_overlay_has_a_heading_and_a_legend(name, monkeypatch):
    lettered = drawn(name)
    monkeypatch.setattr("mvcodec.inspection.overlay.draw_captions", lambda *_: None)
    changed = (lettered != drawn(name)).any(axis=(1, 2))
    assert changed[:10].all()
    assert changed[-10:].all()
    assert changed.mean() < 0.2


@pytest.mark.parametrize("overlay", [(), ("--overlay", ",".join(OVERLAYS))])
def test_zoom_multiplies_any_size(tmp_path, overlay):
    stream = mvcodec.encode(scene(35, 19, 2), mode="split").data
    said = run("mvdec", "--zoom", 3, *overlay, "-", tmp_path / "out.y4m", data=stream).stderr
    _, zoomed = mvcodec.read_video(tmp_path / "out.y4m")
    assert zoomed.size == (105, 57)
    assert ("no room for the legend" in said) == bool(overlay)
    assert np.array_equal(zoomed.y[::3, ::3], list(mvcodec.decode(stream))[1].y) != bool(overlay)


def test_a_zoom_that_is_too_large_or_of_no_use_is_refused(tmp_path):
    wide = mvcodec.encode(scene(528, 16, 1)).data
    assert (
        "8448x256"
        in run("mvdec", "--zoom", 16, "-", tmp_path / "o.y4m", data=wide, status=2).stderr
    )
    assert "needs an OUTPUT" in run("mvdec", "--zoom", 2, "-", data=wide, status=2).stderr
