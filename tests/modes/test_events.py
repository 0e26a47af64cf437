"""No mode leaves a stain: whatever happens, each frame stays near what a plain encode gives."""

from functools import cache

import numpy as np
import pytest

import mvcodec
from mvcodec.modes import mode_names
from tests.modes.events import clips

QP = 8
#: `baseline` codes every macroblock of every picture alike, and so is the measure of the rest.
MODES = [mode for mode in mode_names() if mode != "baseline"]
#: In levels. `adaptive` coarsens its background on purpose, and so does `sprite`.
MARGIN = {"adaptive": 12, "sprite": 9}


def stains(plane, original):
    """The greatest error in the mean of any 8x8 block."""
    difference = plane.astype(float) - original
    return np.abs(difference.reshape(len(plane) // 8, 8, -1, 8).mean(axis=(1, 3))).max()


@cache
def worst(mode, scene, event):
    """In each plane."""
    frames = clips(scene)[event]
    decoded = mvcodec.decode(mvcodec.encode(frames, mode=mode, qp=QP, threads=1).data)
    return np.max([list(map(stains, *pair)) for pair in zip(decoded, frames, strict=True)], axis=0)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("event", ["fade", "flash", "cut", "colour", "stop"])
def test_no_stain_is_left(mode, event):
    scene = "tracking" if mode == "sprite" else "circles"
    excess = worst(mode, scene, event) - worst("baseline", scene, event)
    assert excess.max() <= MARGIN.get(mode, 7)


def test_a_rule_that_reads_only_luma_does_leave_one():
    frames = clips("circles")["colour"]
    *_, last = mvcodec.decode(mvcodec.encode(frames, config="paper/vbma", qp=QP).data)
    assert stains(last.u, frames[-1].u) > 20
