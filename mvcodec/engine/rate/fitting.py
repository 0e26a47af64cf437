"""Finds how much coarser or finer one picture must be coded to suit the VBV."""

import math
from collections.abc import Callable
from typing import NamedTuple

#: At this many times its planned quantiser a picture has no residual left to lose.
STARVED = 1000.0
#: A picture is coded again if it is this far under its aim, or not this near it from above: until
#: it is that near, but at most so many times.
_FAR, _NEAR, _MOST_TRIES = 3.0, 1.5, 10


class Room(NamedTuple):
    """For one picture, in bits."""

    #: What it should not exceed, and what it must not.
    wanted: float
    limit: float
    #: Noise has a cliff that no forecast follows: a little coarser and none of it is coded, a
    #: little finer and all of it is. So such a picture is steered to an aim; any other has 0.
    aim: float
    #: How many times the mean rate the VBV lets through.
    headroom: float
    #: The least factor that would still make a difference.
    finest: float


def within(room: Room | None, bits: int) -> Room:
    """With no more than `bits`, whatever the VBV allows."""
    room = room or Room(bits, bits, 0, 1, 1)
    return room._replace(wanted=min(room.wanted, bits), limit=min(room.limit, bits))


def _band(bits: int, room: Room) -> tuple[float, float]:
    """The sizes that will do for a picture that came out at `bits`."""
    low, high = (min(each, room.wanted / _NEAR) for each in (room.aim, room.aim * room.headroom))
    if low > 0 and not low / _FAR < bits < high * _NEAR:
        return low / _NEAR, high * _NEAR
    return 0, room.wanted


def fit(bits_at: Callable[[float], int], bits: int, room: Room) -> tuple[int, float]:
    """`bits_at` codes it again, with its quantisers times a factor. Returns the last it tried."""
    least, most = _band(bits, room)
    factor, too_fine, too_coarse, tries = 1.0, 0.0, math.inf, 0
    while True:
        if bits > most and factor < STARVED:
            too_fine = factor
            factor = min(factor * max(1.1 * bits / max(most, 1), factor**0.5), STARVED)
        elif bits < least and tries < _MOST_TRIES and room.finest < factor < STARVED:
            too_coarse, factor = factor, max(factor / 2, room.finest)
        else:
            return bits, factor
        if too_fine and too_coarse < math.inf:
            factor = math.sqrt(too_fine * too_coarse) if tries < _MOST_TRIES else too_coarse
        bits, tries = bits_at(factor), tries + 1
