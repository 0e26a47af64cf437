"""Anchors are coded for the pictures that are predicted from them."""

import numpy as np
import pytest

import mvcodec
from mvcodec import Frame
from mvcodec.config.schema import FORMATS
from mvcodec.native.coding import Parameters
from mvcodec.native.layout import MACROBLOCK, Format, Kind, PictureType
from mvcodec.native.solving import Descent, Heir
from mveval.bdrate import bd_rate
from mveval.synth import generate
from tests.support import assert_ffmpeg_agrees, flat, psnr, scene

UNSOLVED = {"blend_frames": 0}


def heir(wanted, vector, weight, tolerance=1e6):
    records = np.zeros(grid := wanted.size.grid, MACROBLOCK)
    records["kind"], records["mv"][:, :, 0] = Kind.FORWARD, vector
    parameters = Parameters(Format.MPEG1, PictureType.P, wanted.size, b"\x10" * 128)
    grids = (np.full(grid, value, np.float32) for value in (weight, tolerance))
    return Heir(parameters, records, (None,), wanted, *grids)


def solved(source, heirs, steps):
    descent = Descent(source, heirs)
    for _ in range(steps):
        descent.step()
    return descent.target


def test_a_still_heir_draws_every_plane_to_the_weighted_mean():
    source, wanted = flat(32, 32, (100, 108))
    assert solved(source, [heir(wanted, (0, 0), 3)], 1).tobytes() == bytes([106]) * 1536


def test_a_residual_that_will_be_coded_anyway_pulls_next_to_nothing():
    source, wanted = flat(32, 32, (60, 200))
    assert solved(source, [heir(wanted, (0, 0), 3, tolerance=100)], 3).tobytes() == source.tobytes()


def test_the_steps_reach_the_least_squares_solution_for_a_half_pel_move():
    rows = np.random.default_rng(0).integers(110, 140, (2, 64), np.uint8)
    chroma = np.full((8, 32), 128, np.uint8)
    source, wanted = (Frame(np.tile(row, (16, 1)), chroma, chroma) for row in rows)
    move = (np.eye(64) + np.eye(64, k=1))[:56] / 2  # the last block would leave the picture
    # Interpolation rounds halves up, by a quarter of a level on average.
    exact = np.linalg.solve(
        np.eye(64) + 4 * move.T @ move, rows[0] + 4 * move.T @ (rows[1][:56] - 0.25)
    )
    assert np.abs(rows[0] - exact).max() > 10
    assert np.abs(solved(source, [heir(wanted, (1, 0), 4)], 8).y[8] - exact).max() < 1.5


def curve(frames, **settings):
    results = [mvcodec.encode(frames, qp=qp, **settings) for qp in (3, 5, 9, 16)]
    return [(result.size, psnr(frames, mvcodec.decode(result.data))) for result in results]


@pytest.mark.parametrize("format", FORMATS)
def test_solving_saves_bits_on_a_noisy_pan(format):
    frames = generate("pan", size="128x96", frames=30, noise=[{"level": 3}])
    plain = curve(frames, format=format, lookahead=UNSOLVED)
    assert bd_rate(plain, curve(frames, format=format)).percent < -5
    assert_ffmpeg_agrees(mvcodec.encode(frames, format=format, preset="slow").data)


def dimmed(frame, share):
    return frame._replace(y=(16 + share * (frame.y - 16.0)).astype(np.uint8))


@pytest.mark.parametrize("preset", ["medium", "slow"])
def test_a_cut_a_flash_and_a_fade_leave_no_ghost(preset):
    first, second = scene(frames=20), scene(frames=20, seed=1)
    flash = first[9]._replace(y=np.maximum(first[9].y, 200))
    fade = [dimmed(frame, 1 - n / 20) for n, frame in enumerate(second)]
    frames = [*first[:9], flash, *first[10:], *fade]

    def qualities(**lookahead):
        data = mvcodec.encode(frames, preset=preset, lookahead=lookahead).data
        return np.array([psnr([a], [b]) for a, b in zip(frames, mvcodec.decode(data), strict=True)])

    assert qualities().min() > qualities(**UNSOLVED).min() - 0.5


def test_a_mode_may_still_give_its_own_target_or_have_none(tmp_path):
    def coded(change):
        (path := tmp_path / f"m{len(change)}.py").write_text(
            "from dataclasses import replace\nimport mvcodec\n"
            f"class MODE(mvcodec.Mode):\n    def plan(self, draft): return {change}\n"
        )
        return [
            frame.tobytes() for frame in mvcodec.decode(mvcodec.encode(scene(), mode=path).data)
        ]

    assert coded("draft.blended()") == coded("draft")
    assert coded("replace(draft, target=draft.source.planes)") == coded(
        "replace(draft, heirs=None)"
    )
    assert coded("replace(draft, heirs=None)") != coded("draft")


@pytest.mark.parametrize("weight", [3, 60])
def test_a_step_never_passes_what_a_p_picture_wants(weight):
    """Or a long chain of anchors would run away. Most of this residual is tempered."""
    (source,) = flat(32, 32, [100])
    busy = np.random.default_rng(0).integers(-6, 7, (4, 8, 4, 8))
    busy -= busy.mean(axis=(1, 3), keepdims=True).round().astype(int)
    wanted = source._replace(y=(100 + busy.reshape(32, 32)).astype(np.uint8))
    moved = solved(source, [heir(wanted, (0, 0), weight, tolerance=8)], 1).y - 100.0
    assert 0 < (moved * (wanted.y - 100.0)).sum() < 0.45 * (busy**2).sum()
