"""A frame on its way through the encoder, and the coarse motion found for it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache, reduce
from threading import Lock

import numpy as np
from numpy.typing import NDArray

from mvcodec.engine.scheduler import recruit
from mvcodec.native.analysis import Costs, Field, Halved, Vectors, blend_costs, halve, match_blocks
from mvcodec.native.coding import Macroblocks, Picture
from mvcodec.native.intake import whole_macroblocks
from mvcodec.native.layout import MACROBLOCK
from mvcodec.video import Frame, Plane, Repeat

# For the half-size search: what a vector bit costs in SAD, and the mismatch per sample
# under which a neighbour's vector is taken as it is.
_BIT_COST = 4.0
_GOOD_ENOUGH = 1.0
#: Added to a picture's detail before dividing by it, so that flat pictures count as predicted.
_FLAT = 16.0


@lru_cache(maxsize=1)
def _untouched(grid: tuple[int, int]) -> Macroblocks:
    return np.zeros(grid, MACROBLOCK)


class SourcePicture:
    """Frame number `index`, its edges extended to whole macroblocks."""

    def __init__(self, index: int, frame: Frame, reach: int) -> None:
        self.index = index
        self.size = frame.size
        self.repeats = isinstance(frame, Repeat)
        self.grid = self.size.grid
        self.planes: Frame = whole_macroblocks(frame)
        #: The next frame, once the encoder has it.
        self.following: SourcePicture | None = None
        #: Where a mode watches for change: the index of the frame in which each macroblock was
        #: last active. Between two pictures that agree on it, nothing is searched or coded.
        self.last_active: NDArray[np.int64] | None = None
        #: The look-ahead's: what it inherits, by a reference's index and the quantiser.
        self.shares: dict[tuple[int, float], NDArray[np.float32]] = {}
        self._reach = reach
        self._halved: Halved | None = None
        self._halving = Lock()
        self._fields: dict[int, Field] = {}
        self._unexplained: dict[int, float] = {}
        self._blends: dict[tuple[int, int], Costs] = {}

    def _halve(self) -> Halved:
        with self._halving:  # `cached_property` would make all pictures share one lock
            self._halved = self._halved or halve(self.planes.y)
        return self._halved

    @property
    def half_size(self) -> Plane:
        """The luma at half size, where a macroblock is an 8x8 block."""
        return (self._halved or self._halve()).plane

    @property
    def intra_costs(self) -> Costs:
        return (self._halved or self._halve()).details

    @cached_property
    def as_reference(self) -> Picture:
        """As if it had been coded with no error."""
        return Picture(self.planes, _untouched(self.grid))

    def active_since(self, references: Sequence[SourcePicture]) -> NDArray[np.bool_] | None:
        """The macroblocks that have changed between it and any of these. None stands for all."""
        if self.last_active is None or not references:
            return None
        return reduce(np.logical_or, (self.last_active != each.last_active for each in references))

    def blend_costs(self, before: SourcePicture, after: SourcePicture) -> Costs:
        """What the coarse motion leaves when both predictions are averaged."""
        key = before.index, after.index
        if key not in self._blends:
            vectors = self.coarse_motion(before).vectors, self.coarse_motion(after).vectors
            self._blends[key] = blend_costs(
                self.half_size,
                (before.half_size, after.half_size),
                vectors,
                self.active_since((before, after)),
            )
        return self._blends[key]

    def least_costs(self, references: tuple[SourcePicture, ...]) -> Costs:
        """What the best way to predict each block leaves, intra included."""
        costs = [self.coarse_motion(each).costs for each in references]
        if len(references) == 2:
            costs.append(self.blend_costs(*references))
        return reduce(np.minimum, costs, self.intra_costs)

    def unexplained(self, reference: SourcePicture) -> float:
        """The share of its detail that prediction from `reference` leaves."""
        if reference.index not in self._unexplained:
            left, detail = int(self.least_costs((reference,)).sum()), int(self.intra_costs.sum())
            self._unexplained[reference.index] = left / (detail + _FLAT * self.intra_costs.size)
        return self._unexplained[reference.index]

    def coarse_motion(self, reference: SourcePicture) -> Field:
        """The motion towards `reference`, found at half size: vectors are in whole pixels."""
        if reference.index not in self._fields:
            self._fields[reference.index] = match_blocks(
                self.half_size,
                reference.half_size,
                block=8,
                reach=self._reach // 2,
                bit_cost=_BIT_COST,
                hints=self._extrapolated(reference.index),
                good_enough=_GOOD_ENOUGH,
                active=self.active_since((reference,)),
                recruit=recruit,
            )
        return self._fields[reference.index]

    def hints(self, reference: SourcePicture) -> Vectors:
        """`coarse_motion`'s vectors in half-pels, as a plan suggests them."""
        return self.coarse_motion(reference).vectors * np.int16(2)

    def _extrapolated(self, target: int) -> Vectors | None:
        """The known motion nearest in time to `target`, scaled as if it were steady."""
        if not self._fields:
            return None
        known = min(self._fields, key=lambda index: abs(index - target))
        scale = (target - self.index) / (known - self.index)
        return (self._fields[known].vectors * np.float32(scale)).astype(np.int16)


#: Sees each picture as it arrives, with the quantiser expected of it, and may set `last_active`.
Watcher = Callable[[SourcePicture, float], None]
