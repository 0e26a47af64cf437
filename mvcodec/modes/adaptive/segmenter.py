"""Finds each picture's foreground: the paper's region growing, and our additions around it."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from mvcodec.config.values import boolean, choice, number, optional, setting, text
from mvcodec.engine.picture.plan import PicturePlan
from mvcodec.engine.picture.source import SourcePicture
from mvcodec.modes.adaptive import growing
from mvcodec.modes.adaptive.growing import Field
from mvcodec.motion.camera import camera_flow, fit_camera, stays_inside
from mvcodec.motion.regions import Mask, blurred, followed
from mvcodec.native.analysis import blend_costs, match_blocks

#: How surely each block is foreground, from 0 to 1.
Belief = NDArray[np.float32]

#: A block follows the camera unless its own vector cuts the SATD by this factor and margin.
_BETTER_FACTOR, _BETTER_MARGIN = 1.5, 40
#: The belief that makes a block foreground. Missing the subject is worse than adding to it.
_THRESHOLD = 0.25


@dataclass(frozen=True)
class AdaptiveOptions:
    """configs/adaptive.yaml explains each."""

    growing: str = setting("single-link", choice("single-link", "centroid-link"))
    t: float = setting(3.0, number(0, 1000))
    foreground_scale: float = setting(1.0, number(0.05, 31))
    background_scale: float = setting(2.5, number(0.05, 31))
    background_half_pel: bool = setting(False, boolean)
    send_map: bool = setting(True, boolean)
    coarse_vectors: bool = setting(False, boolean)
    subtract_camera: bool = setting(False, boolean)
    return_enclosed: bool = setting(False, boolean)
    steadiness: float = setting(0.0, number(0, 0.95))
    segment_b_pictures: bool = setting(True, boolean)
    smooth: bool = setting(False, boolean)
    intra_pictures: bool = setting(False, boolean)
    roi: str | None = setting(None, optional(text))


def against_camera(picture: SourcePicture, other: SourcePicture, field: Field) -> Field:
    """Each block's own motion, once the camera's is taken out.

    A flat or repeating block matches in many places, and one that leaves the picture in none.
    So a block counts as still unless the camera's vector matches it clearly worse than its own.
    """
    camera = camera_flow(fit_camera(field.astype(np.float32)), picture.grid)
    shifts = np.rint(camera).astype(np.int16)
    costs = blend_costs(picture.half_size, [other.half_size] * 2, [shifts] * 2)
    moves = costs > _BETTER_FACTOR * picture.coarse_motion(other).costs + _BETTER_MARGIN
    moves &= stays_inside(camera, picture.size)
    return (field - shifts) * moves[..., None]


class Segmenter:
    def __init__(self, options: AdaptiveOptions, reach: int) -> None:
        self._options = options
        self._reach = reach
        self._grow = growing.single_link
        if options.growing == "centroid-link":
            self._grow = partial(growing.centroid_link, t=options.t)
        #: Of the last two anchors, by frame.
        self._beliefs: dict[int, Belief] = {}

    def foreground(self, plan: PicturePlan) -> Mask | None:
        """None where the picture is to be coded normally."""
        picture, options = plan.source, self._options
        if options.steadiness and not options.segment_b_pictures and len(plan.references) == 2:
            found = None
        elif picture.following and (options.coarse_vectors or not plan.references):
            found = self._grown(picture, picture.following)
        elif plan.references:
            found = self._grown(
                picture, min(plan.references, key=lambda r: abs(r.index - picture.index))
            )
        else:
            return None
        belief = None if found is None else found.astype(np.float32)
        if options.steadiness:
            belief = self._steadied(plan, belief)
        if belief is None:
            return None
        return (blurred(belief) if options.smooth else belief) > _THRESHOLD

    def _grown(self, picture: SourcePicture, other: SourcePicture) -> Mask | None:
        options = self._options
        field = picture.coarse_motion(other).vectors
        if not options.coarse_vectors:
            planes, hints = (picture.planes.y, other.planes.y), picture.hints(other)
            whole = match_blocks(
                *planes, block=16, reach=self._reach, bit_cost=0, hints=hints, half_pel=False
            )
            field = whole.vectors >> 1
        if options.subtract_camera:
            field = against_camera(picture, other, field)
        background = growing.find_background(field, self._grow, options.t)
        if background is None:
            return None
        return ~(
            growing.with_enclosed(background, field) if options.return_enclosed else background
        )

    def _steadied(self, plan: PicturePlan, belief: Belief | None) -> Belief | None:
        """Mixes what was found with what the references believed, followed along the motion."""
        inherited = [
            followed(self._beliefs[reference.index], plan.source.coarse_motion(reference).vectors)
            for reference in plan.references
            if reference.index in self._beliefs
        ]
        if inherited:
            carried = (inherited[0] + inherited[-1]) / np.float32(2)
            share = np.float32(self._options.steadiness)
            belief = carried if belief is None else belief + share * (carried - belief)
        if belief is not None and len(plan.references) < 2:
            self._beliefs = dict([*self._beliefs.items(), (plan.source.index, belief)][-2:])
        return belief
