"""The video buffering verifier: the standard's model of a decoder's input buffer.

Bits enter at the maximum rate until the buffer is full, and each picture leaves it at once,
one frame period after the one before. A picture must never need more bits than it holds.
"""

from collections.abc import Iterable
from fractions import Fraction

#: The standard lets a decoder start with a full buffer. Counting on less suits players that don't.
_INITIAL_FULLNESS = 0.9


class Vbv:
    def __init__(self, maxrate: int, bufsize: int, fps: Fraction) -> None:
        self.size = bufsize
        self.inflow = float(maxrate / fps)  # bits in a frame period
        self.fullness = _INITIAL_FULLNESS * bufsize

    def remove(self, bits: int, periods: float) -> None:
        self.fullness = min(self.fullness - bits + periods * self.inflow, self.size)

    def lowest(self, sizes: Iterable[float], settled: int) -> float:
        """The least that would be left by pictures of these sizes, the first `settled` aside."""
        fullness, lowest = self.fullness, float(self.size)
        for position, bits in enumerate(sizes):
            fullness -= bits
            if position < settled:
                fullness = max(fullness, 0)  # one that does not fit will be coded again
            else:
                lowest = min(lowest, fullness)
            fullness = min(fullness + self.inflow, self.size)
        return lowest
