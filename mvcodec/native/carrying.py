"""Carries an amount for each macroblock back along its vector, which is in whole pixels."""

from collections.abc import Sequence
from ctypes import addressof, c_void_p

import numpy as np
from numpy.typing import NDArray

from mvcodec.errors import InputError
from mvcodec.native.analysis import Vectors
from mvcodec.native.library import address, brief_kernels, fresh, kernels

Grid = NDArray[np.float32]

_CLink = c_void_p * 5


def carry(totals: Grid, amounts: Grid, vectors: Vectors) -> None:
    """Adds each macroblock's amount to `totals` where its vector points."""
    rows, columns = grid = totals.shape
    brief_kernels().mv_carry(
        address(totals, np.float32, grid),
        address(amounts, np.float32, grid),
        address(vectors, np.int16, (*grid, 2)),
        rows,
        columns,
    )


class Link:
    """One of a chain of anchors. Its `totals` are its `own`, and what the next one owes it.

    It owes the one before `owed_back`; and, if `inherited` has them, shares of its totals, which
    go along their vectors.
    """

    def __init__(self, own: Grid, owed_back: Grid, inherited: tuple[Grid, Vectors] | None) -> None:
        grid = own.shape
        self.totals = own.copy()
        self._held = own, owed_back, inherited
        self._link = link = _CLink(
            fresh(self.totals), address(own, np.float32, grid), address(owed_back, np.float32, grid)
        )
        if inherited:
            link[3] = address(inherited[0], np.float32, grid)
            link[4] = address(inherited[1], np.int16, (*grid, 2))
        self.pointer = addressof(link)


def sweep(chain: Sequence[Link]) -> None:
    """Fills in the totals of each."""
    grid, *others = {link.totals.shape for link in chain}
    if others:
        raise InputError("the anchors of a chain differ in size")
    owed = np.empty(grid, np.float32)
    pointers = (c_void_p * len(chain))(*[link.pointer for link in chain])
    kernels().mv_sweep(pointers, len(chain), fresh(owed), *grid)
