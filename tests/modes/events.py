"""Clips in which something happens that a mode's shortcuts could miss."""

from functools import cache

import numpy as np

from mvcodec import Frame
from mveval.synth import generate

SIZE, LENGTH = (176, 112), 40


def _mixed(frame, colour, share, planes="yuv"):
    return Frame(
        *(
            np.rint(plane + share * (level - plane.astype(float))).astype(np.uint8)
            if name in planes
            else plane
            for name, plane, level in zip("yuv", frame, colour, strict=True)
        )
    )


def _ramp(n):
    return min(max((n - 8) / 20, 0), 1)


@cache
def clips(scene):
    """By event. `scene` is one of mveval's: "circles" has a still camera, "tracking" a pan."""
    frames = generate(scene, size=SIZE, frames=LENGTH)
    other = generate("zoom", size=SIZE, frames=LENGTH, seed=7)
    return {
        "fade": [_mixed(f, (16, 128, 128), _ramp(n)) for n, f in enumerate(frames)],
        "flash": [_mixed(f, (235, 128, 128), 0.7 * (n == 17)) for n, f in enumerate(frames)],
        "cut": [*frames[:3], *other[3:19], *frames[19:]],
        "colour": [_mixed(f, (0, 90, 170), _ramp(n), "uv") for n, f in enumerate(frames)],
        "stop": [frames[min(n, 12) + max(n - 30, 0)] for n in range(LENGTH)],
    }
