"""The clips that searches are tried on, with their true motion where it is known."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

import mvcodec
from mvcodec import Config, Frame, InputError
from mvcodec.lab.motion import Flow
from mvcodec.lab.reading import read_stored
from mvcodec.video import Plane
from mveval.synth import Clip, load_scene, scene_names
from mveval.synth.truth import read_flows, truth_beside

#: The scenes that exercise what the paper's section 5 lists.
SYNTHETIC_SET = ("bars", "polygons", "circles", "lines", "zoom", "cuts")
NOISES = ("gaussian", "uniform")

#: A block whose pixels' true vectors lie further than this from their mean has no one motion.
_ONE_MOTION = 1.0
#: In grey levels.
_MOVED = 12


def _spatial(before: Plane, luma: Plane, after: Plane) -> NDArray[Any]:
    """Weights of 1, 6, 1, across and down."""
    padded = np.pad(luma.astype(np.float32), 1, "edge")
    rows = padded[:-2] + 6 * padded[1:-1] + padded[2:]
    return np.asarray((rows[:, :-2] + 6 * rows[:, 1:-1] + rows[:, 2:]) / 64)


def _temporal(before: Plane, luma: Plane, after: Plane) -> NDArray[Any]:
    """The mean of three frames, leaving out samples that differ enough to have moved."""
    own = luma.astype(np.float32)
    steps = (other - own for other in (before, after))
    return own + sum(np.where(np.abs(step) < _MOVED, step, 0) for step in steps) / 3


FILTERS = {"spatial": _spatial, "temporal": _temporal}


def block_truth(flow: Flow, block: int) -> Flow:
    """Each block's true vector; NaN where it is partly unknown, or moves in more than one way."""
    rows, columns = (-(-side // block) for side in flow.shape[:2])
    whole = np.full((rows * block, columns * block, 2), np.nan, np.float32)
    whole[: flow.shape[0], : flow.shape[1]] = flow
    blocks = whole.reshape(rows, block, columns, block, 2).transpose(0, 2, 4, 1, 3)
    values = blocks.reshape(rows, columns, 2, -1)
    means = values.mean(axis=-1)
    spread = np.abs(values - means[..., None]).max(axis=(2, 3))
    return np.where((spread <= _ONE_MOTION)[..., None], means, np.nan)


@dataclass(frozen=True)
class Subject:
    name: str
    frames: list[Frame]
    #: For each frame after the first, each block's true vector; see `block_truth`.
    truth: list[Flow] | None = None

    def _with_lumas(self, lumas: Iterable[NDArray[Any]]) -> "Subject":
        rounded = (np.rint(luma).clip(0, 255).astype(np.uint8) for luma in lumas)
        frames = [f._replace(y=y) for f, y in zip(self.frames, rounded, strict=True)]
        return replace(self, frames=frames)

    def with_noise(self, level: float, kind: str = "gaussian") -> "Subject":
        """In the luma, and the same in every run. `level` is its standard deviation."""
        random, bound = np.random.default_rng(0), level * 3**0.5
        draw = (
            partial(random.uniform, -bound, bound)
            if kind == "uniform"
            else partial(random.normal, 0, level)
        )
        return self._with_lumas(frame.y + draw(frame.y.shape) for frame in self.frames)

    def filtered(self, name: str) -> "Subject":
        """In the luma, by one of `FILTERS`."""
        lumas = [frame.y for frame in self.frames]
        return self._with_lumas(
            map(FILTERS[name], [lumas[0], *lumas], lumas, [*lumas[1:], lumas[-1]])
        )

    def compressed(self, qp: float) -> "Subject":
        """As a camera might: IBBPBB at one quantiser."""
        stream = mvcodec.encode(self.frames, mode="baseline", preset="fast", qp=qp).data
        return replace(self, frames=list(mvcodec.decode(stream)))


def open_subject(name: str, reading: Config, block: int) -> Subject:
    """A video, with the truth that `mveval synth` left beside it; or a scene, drawn now."""
    path, flows = Path(name), None
    if path.suffix.lower() in (".yaml", ".yml") or (name in scene_names() and not path.exists()):
        clip = Clip(load_scene(name, size=reading.size))
        frames, flows = list(clip.video().window(reading.skip, reading.frames)), clip.flows()
    else:
        frames = list(read_stored(name, reading))
        if path.name and truth_beside(path).is_file():
            flows = read_flows(truth_beside(path))
    if len(frames) < 2:
        raise InputError(f"{name}: motion needs at least two frames")
    truth = _truth(name, flows, frames, reading.skip, block) if flows else None
    return Subject(path.name, frames, truth)


def _truth(
    name: str, flows: Iterable[Flow], frames: list[Frame], skip: int, block: int
) -> list[Flow]:
    chosen = islice(flows, skip + 1, skip + len(frames))
    truth = [block_truth(flow, block) for flow in chosen if flow.shape[:2] == frames[0].y.shape]
    if len(truth) != len(frames) - 1:
        raise InputError(f"{name}: the true motion beside it is of another clip; remove that file")
    return truth
