"""The code for each macroblock's layer and skip: rANS, with odds learnt from earlier masks."""

from __future__ import annotations

from bisect import bisect
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mvcodec.native.layout import MASK_SYMBOLS, SKIPPED, Layer

#: A symbol for each macroblock: its layer, plus `SKIPPED` if it is.
LayerMask = NDArray[np.uint8]

_LEAST_STATE = 1 << 16


class Odds(NamedTuple):
    """They stay fixed within a frame."""

    #: How often each symbol has occurred, indexed [the symbol to the left, above, here].
    counts: NDArray[np.int64]
    #: Frequencies are out of 2 to this power.
    precision: int
    #: After each frame the counts lose one part in so many; and gain this for each occurrence.
    memory: int

    @classmethod
    def first(cls, version: int) -> Odds:
        """A symbol is expected to be like its neighbours. Version 1 has no skips among them."""
        if version == 1:
            left, above, here = np.indices((len(Layer),) * 3, np.int64)
            return cls(1 + 4 * (here == left) + 4 * (here == above), 8, 4)
        skip, layer = (
            1 + 3 * (here == left) + 3 * (here == above)
            for left, above, here in np.divmod(np.indices((MASK_SYMBOLS,) * 3, np.int64), SKIPPED)
        )
        return cls(4 * layer * skip, 12, 32)

    def _frequencies(self) -> NDArray[np.int64]:
        """Never zero. What rounding leaves over goes to symbol 0."""
        total, counts = 1 << self.precision, self.counts + 1
        shares: NDArray[np.int64] = 1 + (total - len(counts)) * counts // counts.sum(
            axis=-1, keepdims=True
        )
        shares[..., 0] += total - shares.sum(axis=-1)
        return shares

    def prices(self) -> NDArray[np.float32]:
        """In bits; rounded, so that they do not depend on the machine's logarithm."""
        return (self.precision - np.log2(self._frequencies())).round(2).astype(np.float32)

    def _events(self, mask: LayerMask) -> NDArray[np.intp]:
        """Each macroblock's flat index into `counts`. Outside the picture lies symbol 0."""
        events, symbols = mask.astype(np.intp), len(self.counts)
        events[1:] += symbols * mask[:-1]
        events[:, 1:] += symbols**2 * mask[:, :-1].astype(np.intp)
        return events.ravel()

    def after(self, mask: LayerMask) -> Odds:
        counts, memory = self.counts, self.memory
        seen = np.bincount(self._events(mask), minlength=counts.size).reshape(counts.shape)
        return self._replace(counts=(memory - 1) * counts // memory + memory * seen)

    def write(self, mask: LayerMask) -> bytes:
        frequencies, events = self._frequencies(), self._events(mask)[::-1]
        starts = frequencies.cumsum(axis=-1) - frequencies
        precision, state, out = self.precision, 0, bytearray()
        limit = _LEAST_STATE << 8 >> precision
        for start, frequency in zip(
            starts.flat[events].tolist(), frequencies.flat[events].tolist(), strict=True
        ):
            while state >= frequency * limit:
                out.append(state & 255)
                state >>= 8
            state = (state // frequency << precision) + start + state % frequency
        return state.to_bytes((state.bit_length() + 7) // 8, "big") + out[::-1]

    def read(self, data: bytes, grid: tuple[int, int]) -> LayerMask:
        """Any data spells some mask."""
        bounds = np.insert(self._frequencies().cumsum(axis=-1), 0, 0, axis=-1).tolist()
        total, rest, state, symbols = 1 << self.precision, list(data[::-1]), 0, [0] * grid[1]
        for _ in range(grid[0]):
            symbol = 0
            for above in symbols[-grid[1] :]:
                while state < _LEAST_STATE and rest:
                    state = state << 8 | rest.pop()
                starts, (state, slot) = bounds[symbol][above], divmod(state, total)
                symbols.append(symbol := bisect(starts, slot) - 1)
                state = (starts[symbol + 1] - starts[symbol]) * state + slot - starts[symbol]
        return np.array(symbols[grid[1] :], np.uint8).reshape(grid)
