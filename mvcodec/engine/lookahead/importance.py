"""How much each macroblock matters to the pictures that are predicted from it.

A macroblock's importance is 1, for itself, plus the importance of each later macroblock that
points at it, times the share of its coding error that the later one inherits.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from mvcodec.engine.picture.plan import PicturePlan, level_grid
from mvcodec.engine.picture.source import SourcePicture
from mvcodec.native.analysis import Costs
from mvcodec.native.carrying import Link, carry

Grid = NDArray[np.float32]

#: The quantiser of a macroblock that nothing depends on, over the overall one. With it, `qp`
#: gives about the same PSNR whether or not importance is followed.
BASE = 1.4

#: Prediction error, as half-size SATD per quantiser step, at which half the error is inherited.
_HALF_INHERITED = 70.0
#: Added to a block's detail before dividing by it, so that flat blocks count as predicted.
_FLAT = 8.0
#: Nothing predicts from a B picture, and averaging two references hides part of their error.
_B_SHARE = 0.75


def inherited_share(left: Costs, detail: Costs, qp: float) -> Grid:
    """The share of its reference's error that a block keeps, given what prediction leaves.

    It keeps none if the reference explains none of its detail. It also keeps little if its
    residual is large enough to be coded, since that corrects the reference's error as well.
    The exponents are empirical.
    """
    residual = left.astype(np.float32)
    explained = np.maximum(1 - residual / (detail.astype(np.float32) + _FLAT), 0)
    root = np.sqrt(explained)
    return root * np.sqrt(root) / (1 + (residual / (_HALF_INHERITED * qp)) ** 1.3)


def share_from(reference: SourcePicture, anchor: SourcePicture, qp: float) -> Grid:
    """Both the choice of a run and its importance ask for it, and so the anchor keeps it."""
    key = reference.index, qp
    if key not in anchor.shares:
        left = anchor.coarse_motion(reference).costs
        anchor.shares[key] = inherited_share(left, anchor.intra_costs, qp)
    return anchor.shares[key]


def _add_b_picture(own: Grid, owed_back: Grid, plan: PicturePlan, qp: float) -> None:
    source = plan.source
    forward, backward = map(source.coarse_motion, plan.references)
    one_way, both = np.minimum(forward.costs, backward.costs), source.blend_costs(*plan.references)
    share = _B_SHARE * inherited_share(np.minimum(one_way, both), source.intra_costs, qp)
    # Averaging wins more often than the coarse costs say, as it also averages coding error.
    from_before = np.where(both <= 1.1 * one_way, np.float32(0.5), forward.costs <= backward.costs)
    carry(owed_back, share * from_before, forward.vectors)
    carry(own, share * (1 - from_before), backward.vectors)


class Run(Link):
    """An anchor and the B pictures shown before it. A `sweep` makes its totals its importance."""

    def __init__(self, plans: Sequence[PicturePlan], qp: float, measure_b_pictures: bool) -> None:
        self.anchor, *self.between = plans
        source, inherited = self.anchor.source, None
        for before in self.anchor.references:
            inherited = share_from(before, source, qp), source.coarse_motion(before).vectors
        # What the run itself owes to its anchor, and to the anchor before.
        own, owed_back = (
            level_grid(source.grid, 1, np.float32),
            level_grid(source.grid, 0, np.float32),
        )
        if self.between:
            own, owed_back = own.copy(), owed_back.copy()
        if measure_b_pictures or not inherited:
            for plan in self.between:
                _add_b_picture(own, owed_back, plan, qp)
        elif self.between:  # they lie nearer the anchors than those do to each other: half to each
            owed = np.float32(_B_SHARE * len(self.between) / 2) * np.sqrt(inherited[0])
            own += owed
            carry(owed_back, owed, inherited[1])
        super().__init__(own, owed_back, inherited)
