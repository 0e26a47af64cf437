import io
import json
from dataclasses import replace
from fractions import Fraction
from functools import cache
from unittest.mock import Mock

import imageio.v3 as imageio
import numpy as np
import pytest

import mvcodec
from mvcodec import Frame, StreamError
from mvcodec.engine.picture.source import SourcePicture
from mvcodec.modes.sprite import background, shots
from mvcodec.modes.sprite.background import Aligned, find_margins
from mvcodec.modes.sprite.camera import Tracker, bottom_up, global_motion
from mvcodec.modes.sprite.estimate import Prospect, prospect
from mvcodec.modes.sprite.segments import FinalDecision, Judged
from mvcodec.motion.registration import corners_of, project
from mvcodec.native.warping import moments
from mvcodec.sprite.headers import Margins, Segment, Verdict
from mveval.synth import Clip, generate, load_scene
from tests.support import (
    assert_ffmpeg_agrees,
    encode_packets,
    flat,
    footage,
    in_display_order,
    noise,
    psnr,
    raw,
    run,
    scene,
    shared_files,
    write_clip,
)

OPTIONS = mvcodec.load_config(mode="sprite").options
PAPER = mvcodec.load_config("paper/sprite")
#: The paper's gates in place of cost, and no trials of the tools.
GATED = {
    "mode": "sprite",
    "sprite": {"still_camera": 0.03, "most_foreground": 0.35, "must_win": False},
    "asp": {"quarter_pel": True, "mpeg_quantisation": False},
}
FORCED = {"mode": "sprite", "sprite.must_win": False}


@cache
def tracking(frames=40, size="176x112"):
    return generate("tracking", size=size, frames=frames)


@cache
def still(frames):
    return generate("tracking", size="176x112", frames=frames, camera={}, seed=1)


@cache
def mixed():
    """At 10 frames a second: two still segments, four with a pan, one with a cut, one still."""
    frames = still(20) + tracking(45) + still(15)
    return frames, mvcodec.encode(frames, fps=10, **GATED).data


def segments(stream):
    return [row for picture in mvcodec.inspect(stream) for row in picture.segments]


def column(stream, name):
    return [row[name] for row in segments(stream)]


def assert_decodes_as_reconstructed(frames, **settings):
    packets = encode_packets(frames, **settings)
    stream = b"".join(packet.data for packet in packets)
    packets = in_display_order(packets)
    assert [packet.index for packet in packets] == list(range(len(frames)))
    assert raw(mvcodec.decode(stream)) == raw(packet.recon for packet in packets)
    return stream


def final_decisions(second):
    decision = FinalDecision()
    verdicts = [Verdict.SPRITE if letter == "S" else Verdict.STILL for letter in second]
    judged = [Judged(Segment(30 * n, 30, each), (), (), True) for n, each in enumerate(verdicts)]
    decided = [out for each in [*judged, None] for out in decision.push(each)]
    return "".join(each.segment.as_row()["final"] for each in decided)


def test_the_papers_table_1():
    ratios = [None] * 3 + [0.214, 0.092, 0.101, 0.120, 0.063, 0.097, 0.106, 0.093] + [None] * 2
    limit = PAPER.options.most_foreground
    second = "".join("N" if ratio is None or ratio > limit else "S" for ratio in ratios)
    assert second == final_decisions(second) == "NNNNSSSSSSSNN"


@pytest.mark.parametrize(
    ("second", "final"), [("NSN", "NNN"), ("NSNSN", "NNNNN"), ("NSSN", "NSSN"), ("SNS", "SNS")]
)
def test_only_a_sprite_segment_between_two_normal_ones_is_isolated(second, final):
    assert final_decisions(second) == final


def test_a_joined_clip_gets_the_right_decisions(tmp_path):
    frames, stream = mixed()
    assert column(stream, "reason") == ["still"] * 2 + [None] * 4 + ["cut", "still"]
    assert column(stream, "shot") == [0, 0, 1, 1, 1, 1, 2, 2]
    mvcodec.encode(frames, fps=10, stats=tmp_path / "stats.json", **GATED)
    assert json.loads((tmp_path / "stats.json").read_text())["segments"] == segments(stream)
    assert "| 20    | 29  | S     | S " in run("mvdec", "--info", "-", data=stream).stdout.decode()


def test_too_much_foreground_makes_a_segment_normal():
    crowd = [{"shape": "bar", "size": [0.6, 1], "velocity": [-3, 0], "texture": "grain"}]
    frames = generate("tracking", size="176x112", frames=20, objects=crowd)
    assert column(mvcodec.encode(frames, **GATED).data, "reason") == ["foreground"]


@pytest.mark.parametrize(
    ("frames", "expected", "reason"),
    [
        (lambda: tracking(), Prospect.SURE, None),
        (lambda: tracking(14), Prospect.DOUBTFUL, None),
        (lambda: still(1) * 4, Prospect.DOUBTFUL, "cost"),
        (
            lambda: generate("tracking", size="80x64", frames=6, noise=[{"level": 12}]),
            Prospect.HOPELESS,
            "cost",
        ),
    ],
    ids=["long pan", "short pan", "one picture", "noise"],
)
def test_cost_decides_and_only_a_doubtful_shot_is_coded_twice(
    frames, expected, reason, monkeypatch
):
    estimate, trial = Mock(wraps=shots.prospect), Mock(wraps=shots._beats)
    monkeypatch.setattr(shots, "prospect", estimate)
    monkeypatch.setattr(shots, "_beats", trial)
    stream = assert_decodes_as_reconstructed(frames(), mode="sprite", asp=GATED["asp"])
    assert prospect(*estimate.call_args.args) == expected
    assert trial.called == (expected == Prospect.DOUBTFUL)
    assert set(column(stream, "reason")) == {reason}


def test_the_foreground_is_protected_from_a_coarse_quantiser():
    figure = {"shape": "circle", "size": 0.3, "texture": "grain", "velocity": [1, 3], "spin": 9}
    clip = Clip(load_scene("tracking", size="176x112", frames=16, objects=[figure]))
    frames, inside = list(clip.video()), np.array(list(clip.objects())) > 0

    def error(**settings):
        decoded = mvcodec.decode(mvcodec.encode(frames, qp=24, **FORCED, **settings).data)
        misses = np.array([a.y.astype(int) - b.y for a, b in zip(frames, decoded, strict=True)])
        return np.square(misses[inside]).mean()

    assert error() < 0.8 * error(**{"sprite.protect": 0})


def test_a_still_camera_is_not_dragged_along_by_its_subject():
    stream = mvcodec.encode(still(15), **FORCED).data
    assert len({each._decoded.coded.corners for each in mvcodec.inspect(stream)}) == 1


def test_simple_profile_has_no_b_frames_in_any_shot():
    settings = GATED | {"format": "mpeg4", "asp": {}}
    stream = assert_decodes_as_reconstructed(still(6) + tracking(12), fps=6, **settings)
    assert column(stream, "final") == ["N", "S", "S"]
    assert {each.type for each in mvcodec.inspect(stream)} == set("IP")


def corner_errors(options):
    clip = Clip(load_scene("tracking"))
    pictures = [SourcePicture(n, frame, 64) for n, frame in enumerate(clip.video())]
    tracker, corners = Tracker(clip.scene.size, options), corners_of(*clip.scene.size)
    for before, picture in zip([pictures[0], *pictures], pictures, strict=False):
        motion = np.eye(3) if before is picture else global_motion(picture, before, options)
        assert tracker.add(picture.planes.y, motion)
    cameras = np.array(list(clip.cameras()))
    truth = project(np.linalg.inv(cameras[0]) @ cameras, corners)
    return np.hypot(*(project(np.array(tracker.poses), corners) - truth).T)


def test_registration_keeps_the_corners_within_half_a_pixel_over_a_long_pan_and_zoom():
    assert (
        corner_errors(OPTIONS).max() < 0.5 < corner_errors(replace(OPTIONS, register=False)).max()
    )


def test_motion_too_far_for_the_block_vectors_is_found_top_down():
    camera = {"velocity": [70, 0]}
    frames = generate("zoom", frames=2, camera=camera, background={"texture": "grain"})
    before, picture = (SourcePicture(n, frame, 16) for n, frame in enumerate(frames))
    assert bottom_up(picture, before)[1] > OPTIONS.disagreement
    assert global_motion(picture, before, OPTIONS)[:2, 2] == pytest.approx([70, 0], abs=0.2)


@pytest.mark.parametrize("blend", ["median", "closest", "mean"])
def test_the_sprite_has_no_ghost_and_the_mask_finds_the_figure(blend):
    figure = {"shape": "circle", "size": 0.25, "colour": [230, 200, 190], "velocity": [0, 5]}
    clip = Clip(load_scene("tracking", size="176x112", frames=60, objects=[figure]))
    frames, objects = list(clip.video()), list(clip.objects())
    empty = generate("tracking", size="176x112", frames=60, objects=[])
    aligned = Aligned.around_middle(frames, clip.scene.size, list(clip.cameras()))
    sprite = aligned.sprite(blend, 15)
    for index in (0, 25, 59):
        shown = aligned.shown(sprite.y, aligned.poses[index], index)
        assert moments(empty[index].y, shown).ee.max() < 15
        share = objects[index].reshape(7, 16, 11, 16).mean(axis=(1, 3))
        mask = aligned.foreground(sprite, index, OPTIONS.foreground_misfit)
        assert mask[share > 0.3].all()
        assert not mask[share == 0].any()


def test_a_sprite_beats_normal_coding_on_a_pan():
    sprite, normal = (
        mvcodec.encode(tracking(), mode=mode, format="mpeg4-asp", asp=GATED["asp"], bitrate="100k")
        for mode in ("sprite", "standard")
    )
    assert sprite.bitrate == pytest.approx(100_000, rel=0.03)
    qualities = [psnr(tracking(), mvcodec.decode(each.data)) for each in (sprite, normal)]
    assert qualities[0] > qualities[1] + 1


@pytest.mark.parametrize("config", [PAPER, mvcodec.load_config(**FORCED)], ids=["paper", "ours"])
@pytest.mark.parametrize("preset", ["fast", "slow"])
@pytest.mark.parametrize("size", ["176x112", "175x111"])
def test_the_decoder_equals_the_reconstruction(config, preset, size):
    effort = mvcodec.load_config(preset=preset)
    config = replace(config, motion=effort.motion, decision=effort.decision, qp=4)
    stream = assert_decodes_as_reconstructed(tracking(20, size), config=config)
    assert column(stream, "final") == ["S"]
    assert psnr(tracking(20, size), mvcodec.decode(stream)) > 32


@pytest.mark.parametrize(
    "frames", [noise(1, 1, 3), noise(80, 64, 5), flat(80, 64, [0, 0, 255]), scene(frames=1)]
)
@pytest.mark.parametrize("settings", [{}, {"bitrate": "200k"}])
def test_awkward_clips_even_when_forced_into_sprites(frames, settings):
    forced = {"still_camera": 0, "most_foreground": 1, "cut": 1, "must_win": False}
    assert_decodes_as_reconstructed(frames, mode="sprite", sprite=forced, **settings)


def test_the_two_layer_form_leaves_the_background_uncoded():
    """In the last frame the object stands where no other frame looks, and so is in the sprite."""
    for picture in list(mvcodec.inspect(mvcodec.encode(tracking(), None, PAPER).data))[:-1]:
        arrays = picture.arrays()
        assert arrays["skipped"][arrays["layer"] == 1].all()
        assert 0.6 < (arrays["layer"] == 1).mean() < 1


def test_pieces_come_when_they_are_first_needed():
    stream = mvcodec.encode(tracking(), None, PAPER, qp=3).data
    pieces = [len(each._decoded.coded.views[0].piece.data) for each in mvcodec.inspect(stream)]
    assert 0.3 < pieces[0] / sum(pieces) < 0.8
    assert np.count_nonzero(pieces[10:]) > 2


@pytest.mark.parametrize(("bitrate", "drops"), [("60k", False), ("9k", True)])
def test_frames_are_dropped_only_when_the_rate_leaves_no_choice(bitrate, drops):
    frames = tracking(60)
    stream = assert_decodes_as_reconstructed(frames, config=PAPER, bitrate=bitrate)
    assert any(picture.size == 0 for picture in mvcodec.inspect(stream)) == drops
    assert 8 * len(stream) / 2 == pytest.approx(1000 * int(bitrate[:-1]), rel=0.03)


def test_a_smooth_sprite_is_shrunk():
    def area(scale):
        frames = generate("tracking", size="176x112", frames=20, background={"scale": scale})
        stream = mvcodec.encode(frames, None, PAPER, qp=6).data
        return np.prod(next(mvcodec.inspect(stream))._decoded.coded.shot.sprite_grid)

    assert area(6) < 0.8 * area(0.7)


@pytest.mark.parametrize(
    "settings", [{"keyint": 15}, {"sprite.most_area": 1.4}, {"sprite.most_zoom": 1.04}]
)
def test_a_new_sprite_starts_at_each_limit(settings):
    stream = mvcodec.encode(tracking(), None, PAPER, **settings).data
    assert [picture.type for picture in mvcodec.inspect(stream)].count("I") >= 2


def test_black_margins_stay_put(monkeypatch):
    framed = [Frame(*(plane.copy() for plane in frame)) for frame in tracking()]
    for frame in framed:
        frame.y[:6], frame.y[:, -3:] = 16, 16
    assert find_margins(framed, framed[0].size) == (6, 0, 0, 3)
    size = len(assert_decodes_as_reconstructed(framed, **FORCED))
    monkeypatch.setattr(background, "find_margins", lambda *_: Margins())
    assert size < 0.9 * mvcodec.encode(framed, **FORCED).size


@pytest.mark.parametrize("target", [{"qp": 2}, {"bitrate": "60k"}], ids=["quality", "bitrate"])
@pytest.mark.parametrize("bufsize", [12_000, 60_000])
def test_the_vbv_holds_across_shots(target, bufsize):
    settings = {"vbv_maxrate": "70k", "vbv_bufsize": f"{bufsize}b"}
    stream = mvcodec.encode(mixed()[0], fps=10, **GATED, **target, **settings).data
    fullness = Fraction(bufsize)
    for picture in sorted(mvcodec.inspect(stream), key=lambda each: each.offset):
        assert 8 * picture.size <= fullness
        fullness = min(fullness - 8 * picture.size + 7000, bufsize)
    assert "S" in column(stream, "final")


def test_the_rate_is_met_across_shots():
    result = mvcodec.encode(mixed()[0], fps=10, bitrate="50k", **GATED)
    assert result.bitrate == pytest.approx(50_000, rel=0.02)


def test_pipes_threads_and_simd_change_no_byte(monkeypatch, tmp_path):
    (config := tmp_path / "gated.yaml").write_text(json.dumps(GATED))
    frames, stream = mixed()
    clip = write_clip(io.BytesIO(), frames, fps=Fraction(10)).getvalue()
    monkeypatch.setenv("MVCODEC_SIMD", "scalar")
    assert run("mvenc", "--config", config, "--threads", 1, "-", "-", data=clip).stdout == stream
    decoded = mvcodec.read_video(io.BytesIO(run("mvdec", "-", "-", data=stream).stdout))
    assert raw(decoded) == raw(mvcodec.decode(stream, threads=3))


@pytest.mark.parametrize("place", [0, 0.02, 0.4, 0.6, 0.99])
def test_a_damaged_chunk_costs_at_most_its_shot(place):
    stream = bytearray(mixed()[1])
    pictures = list(mvcodec.inspect(bytes(stream)))
    stream[hit := int(place * len(stream))] ^= 0x40
    damaged = max(each.offset for each in pictures if each.offset <= hit)
    first = min(each.index for each in pictures if each.offset >= damaged)
    next_shot = next(start for start in (20, 60, 80) if start > first)
    survivors = []
    with pytest.raises(StreamError, match=r"picture \d+, byte \d+"):
        survivors.extend(mvcodec.decode(bytes(stream)))
    assert raw(survivors) == raw(each.frame for each in pictures[:first] + pictures[next_shot:])


def test_mvdec_saves_the_sprite_and_the_normal_shots(tmp_path):
    stream = mixed()[1]
    (tmp_path / "in.mvs").write_bytes(stream)
    run("mvdec", "--sprite", "s.png", "--extract", "n%d.m4v", "in.mvs", cwd=tmp_path)
    run("mvdec", "--extract", "all.m4v", "-", data=stream, cwd=tmp_path)
    height, width, _ = imageio.imread(tmp_path / "s.png").shape
    assert width > 1.5 * height
    decoded = list(mvcodec.decode(stream))
    for name, frames in (("n0", decoded[:20]), ("n2", decoded[60:])):
        assert raw(assert_ffmpeg_agrees(tmp_path / f"{name}.m4v")) == raw(frames)
    assert raw(assert_ffmpeg_agrees(tmp_path / "all.m4v")) == raw(decoded[:20] + decoded[60:])
    assert (
        "no sprite" in run("mvdec", "--sprite", "t.png", "all.m4v", cwd=tmp_path, status=1).stderr
    )


@pytest.mark.parametrize("path", shared_files("clips/stefan*"))
def test_footage_with_a_pan_is_all_sprite(path):
    frames = footage(path, 120)[::2]
    stream = assert_decodes_as_reconstructed(frames, config=PAPER, fps=15, bitrate="128k")
    assert column(stream, "final") == ["S"] * 4
    assert 8 * len(stream) / 4 == pytest.approx(128_000, rel=0.03)
