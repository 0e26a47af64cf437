"""How far each macroblock of a frame lies from a picture that is kept beside it."""

from ctypes import byref
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mvcodec.native.coding import c_frame
from mvcodec.native.layout import CPicture
from mvcodec.native.library import address, fresh, kernels
from mvcodec.video import Frame


class Differences(NamedTuple):
    """Sums over each macroblock."""

    absolute: NDArray[np.uint32]
    squared: NDArray[np.uint32]
    #: The part of `squared` that a shift of each plane's mean accounts for.
    shift: NDArray[np.uint32]


class Kept:
    """A copy of a frame of whole macroblocks, which later frames replace piece by piece."""

    def __init__(self, frame: Frame) -> None:
        rows, columns = self._grid = frame.size.grid
        self._planes = Frame(*(plane.copy() for plane in frame))
        self._picture = CPicture(mb_width=columns, mb_height=rows)
        self._picture.decoded = c_frame(self._planes, self._grid)

    def differences(self, frame: Frame, colour: bool) -> Differences:
        """In luma, and in chroma too if `colour`."""
        sums = Differences(*np.empty((3, *self._grid), np.uint32))
        current = c_frame(frame, self._grid)
        kernels().mv_differences(*map(fresh, sums), byref(self._picture), byref(current), colour)
        return sums

    def replace(self, frame: Frame, where: NDArray[np.bool_]) -> None:
        current, chosen = c_frame(frame, self._grid), address(where, np.bool_, self._grid)
        kernels().mv_keep(byref(self._picture), byref(current), chosen)
