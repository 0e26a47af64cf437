"""Whether a sprite will pay for a shot, judged from a few frames before any is coded."""

from enum import Enum, auto

import numpy as np

from mvcodec.engine.picture.source import SourcePicture
from mvcodec.modes.sprite.background import Aligned
from mvcodec.native.analysis import Costs, Vectors, match_blocks
from mvcodec.video import Frame, Plane

#: So many frames are predicted from the sprite, and from the frame this far before them.
_JUDGES, _DISTANCE = 8, 4
#: A residual takes bits once its mean absolute value is so many quantisers, or so many levels.
_TOLERATED, _MOST_TOLERATED = 0.85, 6
#: The bits of so many frames: a sprite that saves fewer does not pay for itself ...
_TOO_FEW_FRAMES = 6
#: ... unless this share of the picture simply stays as the sprite has it.
_STEADY = 0.7
#: One that saves this share of every frame's bits, and the bits of so many frames, needs no trial.
_SURE_SHARE, _SURE_FRAMES = 0.15, 15


class Prospect(Enum):
    HOPELESS = auto()
    DOUBTFUL = auto()
    SURE = auto()


def _errors(luma: Plane, reference: Plane, reach: int, hints: Vectors | None = None) -> Costs:
    return match_blocks(luma, reference, block=16, reach=reach, bit_cost=4, hints=hints).costs


def prospect(aligned: Aligned, sprite: Frame, qp: float) -> Prospect:
    """From the bits that the sprite saves where it predicts better than motion compensation."""
    count, judged = len(aligned.frames), []
    for index in np.unique(
        np.linspace(min(_DISTANCE, count - 1), count - 1, _JUDGES, dtype=int)
    ).tolist():
        picture, before = (
            SourcePicture(n, aligned.frames[n], 64) for n in (index, max(index - _DISTANCE, 0))
        )
        luma, shown = picture.planes.y, aligned.shown(sprite.y, aligned.poses[index], index)
        judged.append(
            (_errors(luma, shown, 2), _errors(luma, before.planes.y, 256, picture.hints(before)))
        )
    tolerated = 256 * min(_TOLERATED * qp, _MOST_TOLERATED)
    by_sprite, by_motion = np.log1p(np.square(np.swapaxes(judged, 0, 1) / tolerated))  # as bits
    saved = np.maximum(by_motion - by_sprite, 0).sum() / (by_motion.sum() + 1)
    if saved >= _SURE_SHARE and saved * count >= _SURE_FRAMES:
        return Prospect.SURE
    steady = np.mean(by_sprite < np.log(2)) >= _STEADY
    return Prospect.DOUBTFUL if steady or saved * count >= _TOO_FEW_FRAMES else Prospect.HOPELESS
