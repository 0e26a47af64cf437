"""What a reader notes of a picture that is being inspected."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mvcodec.native.layout import CTrace
from mvcodec.native.library import address
from mvcodec.video import Frame

_BLOCKS = (6, 8, 8)


class Trace(NamedTuple):
    """See `trace` in picture.h."""

    prediction: Frame
    #: Both are indexed [macroblock row, column, block, vertical frequency, horizontal].
    levels: NDArray[np.int16]
    coefficients: NDArray[np.int16]

    @classmethod
    def of(cls, decoded: Frame) -> Trace:
        """To be filled in. A block that is not coded is its own prediction."""
        shape = (*decoded.size.grid, *_BLOCKS)
        planes = Frame(*(plane.copy() for plane in decoded))
        return cls(planes, np.zeros(shape, np.int16), np.zeros(shape, np.int16))

    def for_c(self, grid: tuple[int, int]) -> CTrace:
        planes = zip(self.prediction, (16, 8, 8), strict=True)
        return CTrace(
            tuple(address(p, np.uint8, (side * grid[0], side * grid[1])) for p, side in planes),
            address(self.levels, np.int16, (*grid, *_BLOCKS)),
            address(self.coefficients, np.int16, (*grid, *_BLOCKS)),
        )
