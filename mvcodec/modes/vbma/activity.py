"""Section II, first half: which regions of a frame are worth a motion search."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mvcodec.config.values import boolean, choice, integer, number, one_of, setting
from mvcodec.motion.regions import Mask
from mvcodec.native.analysis import survey
from mvcodec.native.layout import METHODS
from mvcodec.video import Plane


@dataclass(frozen=True)
class VbmaOptions:
    """configs/vbma.yaml explains each."""

    region: int = setting(32, one_of(integer(16, 64), 16, 32, 64))
    mean_threshold: float = setting(5.0, number(0, 255))
    variance_threshold: float = setting(40.0, number(0, 65025))
    global_alpha: float = setting(0.35, number(0, 100))
    local_alpha: float = setting(1.0, number(0, 100))
    search: str = setting("full", choice(*METHODS))
    drift_limit: float = setting(0.0, number(0, 100))
    refine: bool = setting(False, boolean)


class Difference(NamedTuple):
    """Of two frames' luma, in absolute value."""

    mean: float  # m_t, equation 1-1
    variance: float  # v_t, equation 1-2
    region_means: NDArray[np.float64]  # m_block, equation 2-1
    region_mean_squares: NDArray[np.float64]


def difference(current: Plane, previous: Plane, region: int) -> Difference:
    still = survey(current, previous, "full", block=region, reach=0)
    means, squares = still.sads / region**2, still.ssds / region**2
    mean = float(means.mean())
    return Difference(mean, float(squares.mean()) - mean**2, means, squares)


def is_global(change: Difference, options: VbmaOptions) -> bool:
    """Equation 1."""
    return change.mean >= options.mean_threshold and change.variance >= options.variance_threshold


def active_regions(change: Difference, options: VbmaOptions) -> Mask:
    """Equation 2. In a frame that has not changed at all, nothing is active."""
    alpha = options.global_alpha if is_global(change, options) else options.local_alpha
    return (change.region_means >= alpha * change.mean) & (change.region_means > 0)
