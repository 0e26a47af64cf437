"""What two frames tell of a subject: which blocks move against the camera, and which change.

Costs are SATDs of a macroblock at half size, as in the look-ahead.
"""

from functools import cached_property, lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from mvcodec.engine.picture.source import SourcePicture
from mvcodec.modes.adaptive.growing import Field
from mvcodec.motion.camera import Flow, camera_flow, fit_camera, stays_inside
from mvcodec.motion.regions import Mask
from mvcodec.native.analysis import Costs, blend_costs

#: A block is flat if a step of two pixels, across or down, costs no more than this.
_FLAT = 100
#: It is a line if one step costs under this share of the other.
_LINE = 0.25
#: A block follows the camera unless its own vector cuts the cost by this factor and margin.
_BETTER_FACTOR, _BETTER_MARGIN = 1.5, 40
#: Fewer blocks than this cannot tell the camera's motion.
_LEAST_WITNESSES = 6
#: The pixels that the quicker blocks should have moved between two frames that are compared.
_TELLING_MOTION = 8
#: A change is measured as a share of the block's detail plus this, so that a faint one is none.
_FAINT = 1500
#: The share that counts: this many times what is usual at the picture's edge, and this much more.
_OVER_NOISE, _CHANGE_MARGIN = 2.0, 0.15
#: The light has changed if most blocks are this many levels brighter, darker or off in colour.
_LUMA_STEP, _CHROMA_STEP = 2.0, 0.6
#: About this many blocks are asked.
_LIGHT_SAMPLES = 100


@lru_cache(maxsize=1)
def edge(grid: tuple[int, int]) -> Mask:
    """The outer eighth on each side. A subject may fill a corner, but seldom most of this."""
    rows, columns = (max(side // 8, 1) for side in grid)
    mask = np.ones(grid, bool)
    mask[rows:-rows, columns:-columns] = False
    return mask


def textured(picture: SourcePicture) -> Mask:
    """The blocks whose vectors can be trusted. A flat one, or a line, matches in many places."""
    plane = picture.half_size
    steps = (np.full((*picture.grid, 2), step, np.int16) for step in ((2, 0), (0, 2)))
    across, down = (blend_costs(plane, [plane] * 2, [step] * 2) for step in steps)
    return np.minimum(across, down) > np.maximum(_FLAT, _LINE * np.maximum(across, down))


def telling_frame(picture: SourcePicture, most: int) -> SourcePicture | None:
    """The later frame by which slow motion has added up to whole pixels; at `most` so far on."""
    other = picture.following
    if other is None or most == 1:
        return other
    speeds = np.abs(picture.coarse_motion(other).vectors[picture.intra_costs > _FLAT]).max(axis=1)
    quick = int(np.sort(speeds)[speeds.size * 9 // 10]) if speeds.size else 0
    for _ in range(1, min(_TELLING_MOTION // max(quick, 1), most)):
        other = other.following or other
    return other


class Comparison:
    """`field` has the vectors from `picture` to `other`."""

    def __init__(self, picture: SourcePicture, other: SourcePicture, field: Field) -> None:
        self._picture, self._other, self._field = picture, other, field

    @cached_property
    def _textured(self) -> Mask:
        return textured(self._picture)

    @cached_property
    def witnesses(self) -> Mask:
        """The blocks that speak for the camera."""
        return self._textured & edge(self._picture.grid)

    @cached_property
    def _camera(self) -> Flow:
        enough = np.count_nonzero(self.witnesses) >= _LEAST_WITNESSES
        among = self.witnesses if enough else None
        camera = fit_camera(self._field.astype(np.float32), among=among)
        return camera_flow(camera, self._picture.grid)

    @cached_property
    def _trusted(self) -> Mask:
        """A block that leaves the picture matches nowhere."""
        return self._textured & stays_inside(self._camera, self._picture.size)

    @cached_property
    def _left_by_camera(self) -> Costs:
        """Two whole vectors, averaged, follow it to half a pixel."""
        shifts = [np.rint(self._camera + bias).astype(np.int16) for bias in (-0.25, 0.25)]
        return blend_costs(self._picture.half_size, [self._other.half_size] * 2, shifts)

    def against_camera(self) -> Field:
        """Each block's own motion; none, unless that matches clearly better than the camera's."""
        own = self._picture.coarse_motion(self._other).costs
        moves = self._trusted & (self._left_by_camera > _BETTER_FACTOR * own + _BETTER_MARGIN)
        return (self._field - np.rint(self._camera).astype(np.int16)) * moves[..., None]

    def changed(self) -> Mask:
        """The blocks that no motion explains, such as a mouth and eyes."""
        left = np.minimum(self._left_by_camera, self._picture.coarse_motion(self._other).costs)
        share = left / (self._picture.intra_costs + _FAINT)
        usual = np.median(share[edge(self._picture.grid)])
        changed: Mask = share > _OVER_NOISE * usual + _CHANGE_MARGIN
        return changed & self._trusted


def _levels(picture: SourcePicture, places: NDArray[np.intp]) -> NDArray[np.float32]:
    """The mean Y, U and V of the macroblocks whose corners, as (y, x) at half size, are given."""
    y, x = places.clip(0, np.subtract(picture.half_size.shape, 8)).T
    planes = picture.half_size, picture.planes.u, picture.planes.v
    blocks = np.array([sliding_window_view(plane, (8, 8))[y, x] for plane in planes])
    levels: NDArray[np.float32] = blocks.mean(axis=(2, 3), dtype=np.float32)
    return levels


def relit(picture: SourcePicture, reference: SourcePicture) -> bool:
    """Whether the light or the colour has changed all over, as in a fade or a flash."""
    rows, columns = picture.grid
    asked = np.arange(0, rows * columns, rows * columns // _LIGHT_SAMPLES | 1)
    places = 8 * np.column_stack(np.divmod(asked, columns))
    moves = picture.coarse_motion(reference).vectors.reshape(-1, 2)[asked, ::-1] >> 1
    now, then = _levels(picture, places), _levels(reference, places + moves)
    # A mismatch is as often up as down, so the steps keep their signs: Y, U, V and saturation.
    steps = np.vstack([now - then, np.hypot(*now[1:] - 128) - np.hypot(*then[1:] - 128)])
    luma, *chroma = np.abs(np.sort(steps)[:, len(asked) // 2])
    return bool(luma > _LUMA_STEP or max(chroma) > _CHROMA_STEP)
