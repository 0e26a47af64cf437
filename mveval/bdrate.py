"""The Bjøntegaard delta rate between two rate-quality curves."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

#: A rate in any unit, and the quality it bought.
Point = tuple[float, float]

MIN_POINTS = 4
#: Two equally long curves have this overlap when half of each lies beside the other.
LITTLE_OVERLAP = 1 / 3


class BdRate(NamedTuple):
    #: The mean change in rate at equal quality; negative is better. None where there is none.
    percent: float | None
    reason: str = ""
    #: The range of quality that both curves reach, as a share of the range that either does.
    overlap: float | None = None


def _flaw(curve: Sequence[Point]) -> str:
    if len(curve) < MIN_POINTS:
        return f"has fewer than {MIN_POINTS} points"
    rates, qualities = np.array(sorted(curve)).T
    if rates[0] <= 0 or (np.diff(qualities) <= 0).any():
        return "does not rise in quality with its rate"
    return ""


def bd_rate(anchor: Sequence[Point], test: Sequence[Point]) -> BdRate:
    """Interpolates log rate by PCHIP, and averages the gap over the qualities both reach."""
    for name, curve in (("the anchor", anchor), ("the encoder", test)):
        if flaw := _flaw(curve):
            return BdRate(None, f"{name} {flaw}")
    try:
        from scipy.interpolate import PchipInterpolator
    except ImportError:
        return BdRate(None, "it needs SciPy: pip install 'mvcodec[report]'")
    curves = [np.array(sorted(curve)).T for curve in (anchor, test)]
    low, high = max(q[0] for _, q in curves), min(q[-1] for _, q in curves)
    if low >= high:
        return BdRate(None, "the quality ranges do not overlap")
    before, after = (PchipInterpolator(q, np.log(r)).integrate(low, high) for r, q in curves)
    overlap = float((high - low) / np.ptp(np.concatenate([q for _, q in curves])))
    return BdRate(100 * float(np.expm1((after - before) / (high - low))), overlap=overlap)
