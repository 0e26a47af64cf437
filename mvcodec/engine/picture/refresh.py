"""Rolling intra refresh.

Decoders' inverse transforms may differ slightly, and the differences add up along a chain of
predictions. So the standard has each macroblock intra-coded at least once in 132 P pictures.
"""

import numpy as np
from numpy.typing import NDArray

from mvcodec.native.coding import Macroblocks
from mvcodec.native.layout import Kind

MAX_CHAIN = 132

#: Macroblocks fall due over this many P pictures, so that no one picture bears the cost.
_SPREAD = 32

#: For each macroblock, the P pictures since it was last intra-coded.
Ages = NDArray[np.uint8]


def due(ages: Ages) -> NDArray[np.bool_]:
    """The macroblocks that the next P picture must intra-code.

    They come in raster runs, since adjacent intra macroblocks share a DC predictor.
    """
    earliness = np.arange(ages.size).reshape(ages.shape) * _SPREAD // ages.size
    return ages >= MAX_CHAIN - 1 - earliness


def aged(ages: Ages, macroblocks: Macroblocks) -> Ages:
    """The ages after a P picture."""
    return np.where(macroblocks["kind"] == Kind.INTRA, np.uint8(0), ages + np.uint8(1))
