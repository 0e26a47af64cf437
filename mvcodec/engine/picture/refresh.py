"""Rolling intra refresh.

Decoders' inverse transforms may differ slightly, and the differences add up along a chain of
predictions. So the standard has each macroblock intra-coded at least once in 132 P pictures.
"""

import numpy as np
from numpy.typing import NDArray

from mvcodec.engine.picture.source import SourcePicture
from mvcodec.native.coding import Macroblocks
from mvcodec.native.layout import Kind

MAX_CHAIN = 132

#: Macroblocks fall due over this many P pictures, so that no one picture bears the cost.
_SPREAD = 16
#: From half its greatest age, a macroblock goes early if prediction explains less of its detail
#: than this share, times the cube of its age over the greatest.
_POORLY_EXPLAINED = 0.5
#: Added to its detail, as half-size SATD, so that a flat macroblock counts as explained.
_FLAT = 64.0

#: For each macroblock, the P pictures since it was last intra-coded.
Ages = NDArray[np.uint8]


def due(ages: Ages, source: SourcePicture, reference: SourcePicture) -> NDArray[np.bool_]:
    """The macroblocks that the next P picture is to intra-code.

    One that prediction serves badly goes early, since intra then costs little more. The rest wait
    as long as they can, and come in raster runs: adjacent intra macroblocks share a DC predictor.
    """
    earliness = np.arange(ages.size).reshape(ages.shape) * _SPREAD // ages.size
    overdue = ages >= MAX_CHAIN - 1 - earliness
    left, detail = source.coarse_motion(reference).costs, source.intra_costs + _FLAT
    cheap: NDArray[np.bool_] = 1 - left / detail < _POORLY_EXPLAINED * (ages / MAX_CHAIN) ** 3
    return overdue | (cheap & (ages > MAX_CHAIN // 2))


def aged(ages: Ages, macroblocks: Macroblocks) -> Ages:
    """The ages after a P picture."""
    return np.where(macroblocks["kind"] == Kind.INTRA, np.uint8(0), ages + np.uint8(1))
