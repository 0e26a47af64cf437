"""The clips that searches are tried on, with their true motion where it is known."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

import numpy as np

import mvcodec
from mvcodec import Config, Frame, InputError
from mvcodec.lab.motion import Flow
from mvcodec.lab.reading import read_stored
from mveval.synth import Clip, load_scene, scene_names
from mveval.synth.truth import read_flows, truth_beside

#: The scenes that exercise what the paper's section 5 lists.
SYNTHETIC_SET = ("bars", "polygons", "circles", "lines", "zoom", "cuts")

#: A block whose pixels' true vectors lie further than this from their mean has no one motion.
_ONE_MOTION = 1.0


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

    def with_noise(self, level: float) -> "Subject":
        """Gaussian, in the luma, and the same in every run."""
        random = np.random.default_rng(0)
        lumas = (frame.y + random.normal(0, level, frame.y.shape) for frame in self.frames)
        noisy = (np.rint(luma).clip(0, 255).astype(np.uint8) for luma in lumas)
        return replace(
            self, frames=[f._replace(y=y) for f, y in zip(self.frames, noisy, strict=True)]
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
