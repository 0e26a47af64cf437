"""Section II, first half: which regions of a frame are worth a motion search."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mvcodec.config.values import boolean, choice, integer, number, one_of, optional, setting
from mvcodec.engine.picture.plan import LAMBDA_PER_QP_SQUARED
from mvcodec.engine.picture.source import SourcePicture
from mvcodec.motion.regions import Mask
from mvcodec.native.analysis import survey
from mvcodec.native.changes import Differences, Kept
from mvcodec.native.layout import METHODS
from mvcodec.video import Plane
from mvcodec.video.grids import enlarged

#: A shift of level or colour counts this many more times: it shows, and is cheap to mend.
_SHIFT_WEIGHT = 8
_SEARCH: Callable[[object], Any] = optional(choice(*METHODS))


@dataclass(frozen=True)
class VbmaOptions:
    """configs/vbma.yaml explains each."""

    region: int = setting(32, one_of(integer(16, 64), 16, 32, 64))
    mean_threshold: float = setting(5.0, number(0, 255))
    variance_threshold: float = setting(40.0, number(0, 65025))
    global_alpha: float = setting(0.35, number(0, 100))
    local_alpha: float = setting(1.0, number(0, 100))
    search: str | None = setting("full", _SEARCH)
    drift_limit: float = setting(0.0, number(0, 100))
    refine: bool = setting(False, boolean)
    chroma: bool = setting(False, boolean)
    noise_floor: float = setting(0.0, number(0, 100))


class Difference(NamedTuple):
    """Of two frames, in absolute value."""

    mean: float  # m_t, equation 1-1
    variance: float  # v_t, equation 1-2
    region_means: NDArray[np.float64]  # m_block, equation 2-1

    @classmethod
    def of(cls, region_means: NDArray[np.float64], mean_square: float) -> "Difference":
        mean = float(region_means.sum()) / region_means.size
        return cls(mean, mean_square - mean**2, region_means)


def difference(current: Plane, previous: Plane, region: int) -> Difference:
    still = survey(current, previous, "full", block=region, reach=0)
    return Difference.of(still.sads / region**2, float(still.ssds.mean()) / region**2)


def is_global(change: Difference, options: VbmaOptions) -> bool:
    """Equation 1."""
    return change.mean >= options.mean_threshold and change.variance >= options.variance_threshold


def active_regions(change: Difference, options: VbmaOptions) -> Mask:
    """Equation 2. In a frame that has not changed at all, nothing is active."""
    alpha = options.global_alpha if is_global(change, options) else options.local_alpha
    return (change.region_means >= alpha * change.mean) & (change.region_means > 0)


def region_means(values: NDArray[Any], step: int) -> NDArray[np.float64]:
    """Over `step` x `step` macroblocks; at an edge, over those that the picture has."""
    means = values.astype(np.float64)
    for _ in range(2):
        starts = np.arange(0, len(means), step)
        means = np.add.reduceat(means, starts).T / np.minimum(len(means) - starts, step)
    return means


class Selector:
    """Marks the active macroblocks of each frame, before the engine spends anything on it."""

    def __init__(self, options: VbmaOptions) -> None:
        self._options = options
        self._samples = 384 if options.chroma else 256  # in a macroblock
        #: I_t-1. With a `drift_limit`, each macroblock as it was when it was last active.
        self._before: Kept | None = None
        self._last_active: NDArray[np.int64]

    def __call__(self, picture: SourcePicture, qp: float) -> None:
        if not self._before:
            self._before = Kept(picture.planes)
            self._last_active = picture.last_active = np.full(picture.grid, picture.index)
            return
        sums = self._before.differences(picture.planes, self._options.chroma)
        active = self._guarded(self._selected(sums), sums, qp)
        renewed = active if self._options.drift_limit else sums.absolute > 0
        self._before.replace(picture.planes, renewed)
        self._last_active = picture.last_active = np.where(active, picture.index, self._last_active)

    def _selected(self, sums: Differences) -> Mask:
        """Equations 1 and 2, by macroblock."""
        (rows, columns), step = sums.absolute.shape, self._options.region // 16
        mean_square = float(sums.squared.sum()) / (rows * columns * self._samples)
        change = Difference.of(region_means(sums.absolute, step) / self._samples, mean_square)
        return enlarged(active_regions(change, self._options), step)[:rows, :columns]

    def _guarded(self, selected: Mask, sums: Differences, qp: float) -> Mask:
        """Ours. Equation 2 only compares regions, so it takes some however quiet the frame is, and
        leaves some however much they change."""
        options, unit = self._options, self._samples * LAMBDA_PER_QP_SQUARED * qp * qp
        error = sums.squared + np.uint32(_SHIFT_WEIGHT) * sums.shift
        if options.noise_floor:
            selected = selected & (error > options.noise_floor * unit)
        return selected | (error > options.drift_limit * unit) if options.drift_limit else selected
