"""Pictures on the conveyor, and the rough decision that the quick presets make there."""

import gc
from itertools import product

import numpy as np
import pytest

import mvcodec
from mvcodec.engine import loop
from mvcodec.engine.picture.dispatch import AsJobs
from mveval.synth import generate
from tests.support import assert_conforms, noise, psnr, scene

QUICK = pytest.mark.parametrize("preset", ["fastest", "fast"])


@pytest.mark.parametrize("bframes", [0, 2])
def test_a_picture_waits_for_every_row_that_it_is_predicted_from(bframes, monkeypatch):
    """Wide, so that a band is two rows, and motion is found in a wavefront; and quick, so that
    vectors reach past the next band."""
    frames = generate(
        "pan", size="1024x192", frames=9, camera={"velocity": [0, 40 / (bframes + 1)]}
    )
    settings = {"preset": "fastest", "bframes": bframes}
    found = {mvcodec.encode(frames, **settings, threads=n).data for n in (1, *[2, 3, 8] * 6)}
    monkeypatch.setattr(loop, "OnConveyor", AsJobs)
    assert found == {mvcodec.encode(frames, **settings).data}


def test_pictures_that_are_coded_again_for_the_vbv_are_the_same_either_way(monkeypatch):
    frames = [*scene(96, 64, 9), *noise(96, 64, 5), *scene(96, 64, 9)]
    settings = {"preset": "fast", "qp": 2, "vbv_maxrate": "200k", "vbv_bufsize": "40k"}
    found = {mvcodec.encode(frames, **settings, threads=n).data for n in (1, 2, 8)}
    monkeypatch.setattr(loop, "OnConveyor", AsJobs)
    assert found == {mvcodec.encode(frames, **settings).data}


def test_an_encoder_may_be_dropped_with_pictures_in_flight():
    frames = scene(256, 640, 5) * 9
    expected = mvcodec.encode(frames, preset="fastest").data
    for threads in (1, 4):
        encoder = mvcodec.Encoder(mvcodec.VideoInfo(256, 640), preset="fastest", threads=threads)
        started = b"".join(packet.data for frame in frames for packet in encoder.push(frame))
        del encoder
        gc.collect()
        assert expected.startswith(started)


def test_a_mode_may_write_on_its_draft_and_harm_no_other():
    class InPlace(mvcodec.Mode):
        def plan(self, draft):
            draft.qp[:] *= 2
            draft.lagrangian[:] *= 4
            return draft

    class Copying(mvcodec.Mode):
        def plan(self, draft):
            return draft.coarsened(2)

    first, second = (mvcodec.encode(scene(), mode=m, preset="fast") for m in (InPlace, Copying))
    assert np.array_equal(*([f.y for f in mvcodec.decode(each.data)] for each in (first, second)))


@QUICK
@pytest.mark.parametrize("format", ["mpeg1", "mpeg2"])
def test_rough_streams_conform_at_the_extremes(preset, format):
    """Black beside white clips the levels of the finest quantiser."""
    stripes = mvcodec.Frame.from_rgb(np.tile(np.uint8([0, 255]).repeat(3), (34, 9))[:, :50])
    frames = [*scene(50, 34, 4), stripes, *noise(50, 34, 3), stripes]
    for qp, bframes in product((1, 31), (0, 3)):
        decoded = assert_conforms(frames, preset=preset, format=format, qp=qp, bframes=bframes)
        assert qp > 1 or psnr(frames, decoded) > 38


def test_the_rough_decision_is_nearly_as_good_as_the_full_one():
    frames = generate("circles", size="176x144", frames=16)
    full, rough = (
        mvcodec.encode(frames, preset="fast", decision={"rough": r}) for r in (False, True)
    )
    assert full.size != rough.size < 1.08 * full.size
    assert psnr(frames, mvcodec.decode(rough.data)) > psnr(frames, mvcodec.decode(full.data)) - 0.3


@QUICK
@pytest.mark.parametrize("setting", [{"motion.half_pel_rounds": 0}, {"decision.paths": 3}])
def test_it_yields_to_a_setting_that_it_cannot_honour(preset, setting):
    first, second = (
        mvcodec.encode(scene(), None, setting | {"decision.rough": rough}, preset=preset).data
        for rough in (False, True)
    )
    assert first == second
