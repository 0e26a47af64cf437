"""The code for each macroblock's layer: rANS, with odds learnt from the shot's earlier masks.

The odds stay fixed within a frame, so the encoder's decision knows each layer's exact price.
"""

import numpy as np
from numpy.typing import NDArray

from mvcodec.native.layout import Layer

#: How often each layer has occurred, indexed [the layer to the left, above, here].
Counts = NDArray[np.int64]
LayerMask = NDArray[np.uint8]

_LAYERS = len(Layer)
_PRECISION = 8
_TOTAL = 1 << _PRECISION
_LEAST_STATE = 1 << 16


def first_counts() -> Counts:
    """A layer is expected to be like its neighbours."""
    left, above, here = np.indices((_LAYERS,) * 3, np.int64)
    return 1 + 4 * (here == left) + 4 * (here == above)


def _frequencies(counts: Counts) -> Counts:
    """Out of `_TOTAL`, and never zero. What rounding leaves over goes to layer 0."""
    shares = 1 + (_TOTAL - _LAYERS) * (counts + 1) // (counts + 1).sum(axis=-1, keepdims=True)
    shares[..., 0] += _TOTAL - shares.sum(axis=-1)
    return shares


def prices(counts: Counts) -> NDArray[np.float32]:
    """In bits; rounded, so that they do not depend on the machine's logarithm."""
    return (_PRECISION - np.log2(_frequencies(counts))).round(2).astype(np.float32)


def _events(mask: LayerMask) -> NDArray[np.intp]:
    """Each macroblock's flat index into `Counts`. Outside the picture lies layer 0."""
    events = mask.astype(np.intp)
    events[1:] += _LAYERS * mask[:-1]
    events[:, 1:] += _LAYERS**2 * mask[:, :-1]
    return events.ravel()


def learnt(counts: Counts, mask: LayerMask) -> Counts:
    seen = np.bincount(_events(mask), minlength=counts.size).reshape(counts.shape)
    return 3 * counts // 4 + 4 * seen


def _intervals(frequencies: Counts) -> list[tuple[int, int]]:
    starts = frequencies.cumsum(axis=-1) - frequencies
    return list(zip(starts.ravel().tolist(), frequencies.ravel().tolist(), strict=True))


def write_mask(mask: LayerMask, counts: Counts) -> bytes:
    intervals, state, out = _intervals(_frequencies(counts)), 0, bytearray()
    for event in reversed(_events(mask).tolist()):
        start, frequency = intervals[event]
        while state >= frequency * _LEAST_STATE:
            out.append(state & 255)
            state >>= 8
        state = (state // frequency << _PRECISION) + start + state % frequency
    return state.to_bytes((state.bit_length() + 7) // 8, "big") + out[::-1]


def read_mask(data: bytes, grid: tuple[int, int], counts: Counts) -> LayerMask:
    """Any data spells some mask."""
    frequencies = _frequencies(counts)
    intervals = _intervals(frequencies)
    events = np.repeat(np.arange(counts.size, dtype=np.uint8), frequencies.ravel()).tobytes()
    rest, state, layers = list(data[::-1]), 0, [0] * grid[1]
    for _ in range(grid[0]):
        layer = 0
        for above in layers[-grid[1] :]:
            while state < _LEAST_STATE and rest:
                state = state << 8 | rest.pop()
            slot = state % _TOTAL
            event = events[(layer * _LAYERS + above) * _TOTAL + slot]
            start, frequency = intervals[event]
            state = frequency * (state >> _PRECISION) + slot - start
            layers.append(layer := event % _LAYERS)
    return np.array(layers[grid[1] :], np.uint8).reshape(grid)
