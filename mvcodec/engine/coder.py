"""Codes one picture from its plan."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass

import numpy as np

from mvcodec.config.schema import Config
from mvcodec.engine import refresh
from mvcodec.engine.plan import PicturePlan
from mvcodec.native.analysis import Vectors
from mvcodec.native.coding import Parameters, Picture, Request, decide, write_macroblocks
from mvcodec.native.layout import Effort, Permit, PictureType

# Half-pels kept free beyond the suggested vectors, and the share of them that may be left out
# of range: a wider range makes every vector of the picture dearer.
_RANGE_MARGIN = 2
_OUTLIERS = 0.04


@dataclass(frozen=True)
class Coded:
    """A picture's macroblock layer, and what later pictures need of it."""

    parameters: Parameters
    data: bytes
    picture: Picture
    ages: refresh.Ages


def _f_code(hints: Vectors) -> int:
    """The smallest vector range that holds nearly all of `hints`."""
    magnitudes = np.abs(hints)
    for f_code in range(1, 7):
        beyond = np.count_nonzero(magnitudes > (8 << f_code) - _RANGE_MARGIN)
        if beyond <= _OUTLIERS * magnitudes.size / 2:
            return f_code
    return 7


class PictureCoder:
    """Holds no state between pictures, so that threads can share it."""

    def __init__(self, config: Config, matrices: bytes, *, reconstruct_all: bool) -> None:
        self._effort = Effort(**asdict(config.motion), **asdict(config.decision))
        self._matrices = matrices
        self._reconstruct_all = reconstruct_all
        self._refreshing = not 0 < config.keyint <= refresh.MAX_CHAIN

    def code(self, plan: PicturePlan, references: Sequence[Coded]) -> Coded:
        grid = plan.source.grid
        if plan.type == PictureType.P and self._refreshing:
            plan = plan.restricted(refresh.due(references[0].ages), Permit.INTRA)
        qscale = np.clip(plan.qp + 0.5, 1, 31).astype(np.uint8)
        forward, backward, *_ = (*map(_f_code, plan.hints), 1, 1)
        parameters = Parameters(
            plan.type, grid, self._matrices, int(qscale[0, 0]), (forward, backward)
        )
        picture, levels = decide(
            parameters,
            Request(plan.target(), qscale, plan.lagrangian, plan.permit, plan.hints, plan.free_qp),
            [reference.picture for reference in references],
            self._effort,
            reconstruct=self._reconstruct_all or plan.type != PictureType.B,
        )
        data = write_macroblocks(parameters, picture.macroblocks, levels)
        if plan.type == PictureType.P:
            ages = refresh.aged(references[0].ages, picture.macroblocks)
        else:
            ages = np.zeros(grid, np.uint8)
        return Coded(parameters, data, picture, ages)
