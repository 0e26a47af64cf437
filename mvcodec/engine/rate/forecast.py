"""How many bits pictures will take, at a quantiser not yet chosen.

A picture's bits are modelled as gain x load x scale^-steepness. The load is what the look-ahead
or a first pass measured, the scale multiplies the planned quantisers, and the gain is learnt
from the pictures coded so far.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from mvcodec.engine.picture.plan import PicturePlan
from mvcodec.native.layout import PictureType

I, P, B = PictureType  # noqa: E741

STEEPNESS = {I: 0.8, P: 1.1, B: 1.3}

#: Typical bits for a unit of half-size SATD at quantiser 1, and the SATD that a macroblock's
#: side information is worth. They matter only until the first pictures are coded.
_BITS_PER_COST = {I: 1.0, P: 1.2, B: 1.5}
_SIDE_COST = {I: 150.0, P: 20.0, B: 10.0}

#: How much of what it has learnt a gain keeps with each new picture of its type.
_MEMORY = {I: 0.5, P: 0.85, B: 0.95}
#: A picture counts in full unless it is this many times smaller than is usual.
_TELLING = 3
#: In noise, prediction leaves more than this share of the detail.
_NOISE = 0.9


class Forecast(NamedTuple):
    frame: int
    type: PictureType
    load: float
    #: Bits that go with it whatever its quantiser: a piece of a sprite.
    fixed: int = 0
    #: Whether it is to be predicted, though prediction explains next to nothing of it.
    noise: bool = False


def forecast(plan: PicturePlan) -> Forecast:
    left = plan.source.least_costs(plan.references)
    load = ((left + np.float32(_SIDE_COST[plan.type])) * plan.qp ** -STEEPNESS[plan.type]).sum()
    noise = plan.type != I and plan.source.unexplained(plan.references[0]) > _NOISE
    return Forecast(plan.source.index, plan.type, _BITS_PER_COST[plan.type] * float(load), 0, noise)


def measured(picture: Forecast, scale: float, bits: int) -> Forecast:
    """The load that would have foretold what the picture took."""
    return picture._replace(load=(bits - picture.fixed) * scale ** STEEPNESS[picture.type])


class BitModel:
    def __init__(self) -> None:
        self._taken = dict.fromkeys(PictureType, 0.0)
        self._foretold = dict.fromkeys(PictureType, 0.0)

    def learn(self, picture: Forecast, scale: float, bits: int) -> None:
        """A nearly empty picture tells little about busy ones, and so counts for less."""
        kind, bits = picture.type, bits - picture.fixed
        usual = (1 - _MEMORY[kind]) * self._taken[kind]
        weight = min(_TELLING * bits / usual, 1) ** 2 if usual else 1.0
        kept = _MEMORY[kind] ** weight
        foretold = picture.load * scale ** -STEEPNESS[kind]
        self._taken[kind] = kept * self._taken[kind] + weight * bits
        self._foretold[kind] = kept * self._foretold[kind] + weight * foretold

    def bits(self, kind: PictureType, load: float, scale: float) -> float:
        gain = self._taken[kind] / self._foretold[kind] if self._foretold[kind] else 1.0
        return gain * load * scale ** -STEEPNESS[kind]

    def scale_for(
        self, loads: Mapping[PictureType, float], budget: float, low: float, high: float
    ) -> float:
        """The scale, from `low` to `high`, at which `loads` come closest to `budget` bits."""
        for _ in range(16):
            middle = (low * high) ** 0.5
            too_many = sum(self.bits(kind, load, middle) for kind, load in loads.items()) > budget
            low, high = (middle, high) if too_many else (low, middle)
        return high
