"""Quick codings, which tell the look-ahead how pictures will be predicted, and at what cost."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mvcodec.config.layers import with_preset
from mvcodec.config.schema import Config
from mvcodec.engine.picture.advanced import coder_for
from mvcodec.engine.picture.plan import PicturePlan
from mvcodec.engine.scheduler import recruit
from mvcodec.native.coding import Parameters, Picture
from mvcodec.native.conveyor import decide
from mvcodec.native.layout import Permit, PictureType

_MOTION_ONLY = np.uint8(~(Permit.RESIDUAL | Permit.INTRA))


class Tried(NamedTuple):
    parameters: Parameters
    #: Its planes are what its heirs were tried against.
    picture: Picture


def _unreconstructed(plan: PicturePlan, picture: Picture) -> Picture:
    """The source stands in for the planes that it lacks."""
    return Picture(plan.source.planes, picture.macroblocks)


class Trials:
    """Codes with the effort of a `preset`."""

    def __init__(self, config: Config, matrices: bytes, preset: str) -> None:
        quick = with_preset(config, preset, "decision", "motion")
        quick = replace(quick, motion=replace(quick.motion, range=config.motion.range))
        quick = replace(quick, asp=replace(quick.asp, global_motion=False))
        self._coder = coder_for(quick, matrices, reconstruct_all=False)

    def motion(self, plan: PicturePlan, references: Sequence[Tried]) -> Tried:
        """Only how it would be predicted from the source pictures."""
        plan = plan.but(permit=plan.permit & _MOTION_ONLY)
        sources = [each.picture for each in references]
        before = references[0].parameters if len(references) == 1 else None
        task = self._coder.task_for(plan, sources, before, reconstruct=False, write=False)
        parameters, picture, *_ = decide(task, recruit)
        picture.macroblocks["error"] = 0  # as a reference, the source has none
        return Tried(parameters, _unreconstructed(plan, picture))

    def coded(self, plan: PicturePlan, references: Sequence[Tried]) -> Tried:
        """As the encoder would code it after these."""
        before = references[0].parameters if len(references) == 1 else None
        pictures, anchor = [each.picture for each in references], plan.type != PictureType.B
        task = self._coder.task_for(plan.blended(), pictures, before, write=False)
        parameters, picture, *_ = decide(task, recruit)
        return Tried(parameters, picture if anchor else _unreconstructed(plan, picture))

    def cost(self, plan: PicturePlan) -> float:
        """In bits, if it were predicted from the source pictures."""
        sources = [each.as_reference for each in plan.references]
        task = self._coder.task_for(plan, sources, None, reconstruct=False)
        return decide(task, recruit).cost(plan.lagrangian)
