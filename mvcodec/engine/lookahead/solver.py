"""Finds the target that serves an anchor and its heirs best; docs/heirs.md explains why.

For an anchor with source S, the target X minimises

    |X - S|^2  +  sum over heirs n and DCT coefficients k of  w_n c_n log(1 + r_nk^2 / c_n)

where r_n = DCT(G_n - M_n X) is what the heir's motion compensation M_n leaves of the picture G_n
that it wants. A small residual stays as an error, and costs its square. One beyond the tolerance
c_n will be coded, and costs bits that grow with its logarithm. Half the gradient, negated, is

    pull  =  S - X  +  sum over n of  w_n M_n^T IDCT(u_n r_n),    u_nk = c_n / (c_n + r_nk^2)

Each step divides that, block by block and frequency by frequency, by the stiffness: the diagonal
of 1 + sum of w_n M_n^T u_n M_n.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mvcodec.engine.lookahead.importance import Grid
from mvcodec.engine.lookahead.trial import Tried
from mvcodec.engine.picture.plan import PicturePlan, Solution
from mvcodec.motion.regions import Mask
from mvcodec.native.deciding import Stiffness
from mvcodec.native.solving import Descent, Heir
from mvcodec.video import Frame

#: c, over the heir's lambda.
_TOLERANCE = 4.0
#: A P picture counts for this much more than the look-ahead's importance, which is cautious.
_P_WEIGHT = np.float32(1.4)
#: By half-pel phase, the share that survives of the error at the frequencies that get coded.
_SURVIVING = (1.0, 0.85, 0.85, 0.72)


class TriedRun(NamedTuple):
    """An anchor and the B pictures shown before it, in coding order."""

    plans: Sequence[PicturePlan]
    trials: Sequence[Tried]
    #: What an error in the anchor counts for, against one in a B picture.
    weights: Grid


def _heir(
    plan: PicturePlan, tried: Tried, references: tuple[Frame | None, ...], wanted: Frame, w: Grid
) -> Heir:
    tolerances = np.float32(_TOLERANCE) * plan.lagrangian
    return Heir(tried.parameters, tried.picture.macroblocks, references, wanted, w, tolerances)


def _b_pictures(run: TriedRun, references: tuple[Frame | None, ...]) -> Iterator[Heir]:
    ones = np.ones_like(run.weights)
    for plan, tried in zip(run.plans[1:], run.trials[1:], strict=True):
        yield _heir(plan, tried, references, plan.source.planes, ones)


def heirs_before(run: TriedRun, earlier_anchor: Tried) -> list[Heir]:
    """The run's own B pictures, as heirs of its anchor."""
    return list(_b_pictures(run, (earlier_anchor.picture.planes, None)))


def heirs_after(run: TriedRun, solved: Solution, seen: int) -> list[Heir]:
    """A run, whose own anchor is `solved`, as heirs of the anchor before it.

    That solution speaks for `seen` frames, and so can count for no more.
    """
    heirs = list(_b_pictures(run, (None, solved.target)))
    if run.plans[0].references:
        weights = np.minimum(_P_WEIGHT * run.weights, np.float32(seen))
        heirs.append(_heir(run.plans[0], run.trials[0], (None,), solved.target, weights))
    return heirs


def _emphasis(stiffness: Stiffness) -> Stiffness:
    """Only its shape is used: how much a macroblock matters as a whole is already in its lambda."""
    luma = stiffness[:, :, :4].sum(axis=2) * (np.array(_SURVIVING, np.float32) / 4)
    emphasis: Stiffness = stiffness / luma.sum(axis=2)[..., None, None]
    return emphasis


def solve(
    source: Frame, heirs: Sequence[Heir], steps: int, emphasise: bool, active: Mask | None = None
) -> Solution:
    """Outside the `active` macroblocks, the target is the source."""
    if not heirs:
        return Solution(source, None)
    descent = Descent(source, heirs, active)
    for _ in range(steps):
        descent.step()
    return Solution(descent.target, _emphasis(descent.stiffness) if emphasise else None)
