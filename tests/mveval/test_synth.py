import numpy as np
import pytest
import yaml
from scipy.ndimage import map_coordinates

import mvcodec
from mvcodec import ConfigError
from mveval.synth import Clip, generate, load_scene, scene_names
from tests.support import raw, run


@pytest.mark.parametrize("name", scene_names())
def test_the_true_motion_predicts_each_frame(name):
    clip = Clip(load_scene(name, size="128x96", frames=20, noise=[]))
    frames, flows = [frame.y.astype(float) for frame in clip.video()], list(clip.flows())
    for index in (3, 19):
        known = ~np.isnan(flows[index][..., 0])
        x, y = (np.argwhere(known)[:, ::-1] + flows[index][known]).T
        moved = map_coordinates(frames[index - 1], [y, x], mode="nearest")
        assert known.mean() > 0.7
        assert np.percentile(np.abs(moved - frames[index][known]), 85) < 3.5


def test_motion_is_unknown_at_a_cut_and_changes_abruptly_where_asked():
    unknown = [np.isnan(flow).all() for flow in Clip(load_scene("cuts", size="32x32")).flows()]
    assert np.flatnonzero(unknown).tolist() == [0, 10, 20]
    clip = Clip(load_scene("bars"))
    speeds = [
        np.nanmedian(f[o == 1][:, 0])
        for f, o in [*zip(clip.flows(), clip.objects(), strict=True)][15:17]
    ]
    assert speeds == pytest.approx([-3, 6], abs=1e-3)


@pytest.mark.parametrize(
    ("kind", "extreme"), [("gaussian", range(14, 30)), ("uniform", range(6, 8))]
)
def test_noise_has_its_level_in_its_frames_alone(kind, extreme):
    clean = generate("pan", frames=4)
    noisy = generate("pan", frames=4, noise=[{"kind": kind, "level": 4, "from": 1, "to": 2}])
    added = [a.y.astype(int) - b.y for a, b in zip(noisy, clean, strict=True)]
    assert [each.std() for each in added] == pytest.approx([0, 4, 4, 0], abs=0.1)
    assert added[1].max() in extreme


def test_the_command_is_seeded_and_saves_the_truth(tmp_path):
    for name, seed in (("a", 1), ("b", 1), ("c", 2)):
        run(
            "mveval",
            "synth",
            "circles",
            tmp_path / f"{name}.y4m",
            "--frames",
            3,
            "--size",
            "50x34",
            "--seed",
            seed,
        )
    a, b, c = (raw(mvcodec.read_video(tmp_path / f"{name}.y4m")) for name in "abc")
    assert a == b != c
    with np.load(tmp_path / "a.truth.npz") as truth:
        assert truth["flow"].shape == (3, 34, 50, 2)
        assert truth["camera"].shape == (3, 3, 3)
        assert np.unique(truth["object"]).tolist() == [0, 1, 2, 3]


@pytest.mark.parametrize(
    ("scene", "message"),
    [
        ({"objects": [{"shape": "circel"}]}, r"objects\[0\]: shape.*did you mean circle"),
        ({"camera": {"velocty": [1, 0]}}, "camera: unknown key velocty; did you mean velocity"),
        ({"camera": {"velocity": [1, 2, 3]}}, "a list of 2 numbers"),
    ],
)
def test_a_faulty_scene_is_refused(scene, message, tmp_path):
    (tmp_path / "scene.yaml").write_text(yaml.safe_dump(scene))
    with pytest.raises(ConfigError, match=message):
        load_scene(str(tmp_path / "scene.yaml"))


def test_an_empty_scene_draws_a_warning(tmp_path, caplog):
    (tmp_path / "scene.yaml").touch()
    load_scene(str(tmp_path / "scene.yaml"))
    assert "describes nothing" in caplog.text
