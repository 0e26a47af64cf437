"""What surfaces look like. A texture is a periodic tile, sampled anywhere."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

TEXTURES = ("flat", "clouds", "grain", "waves", "stripes", "checks")

_SIDE = 512

#: Brightness in the real part and tint in the imaginary, each with a deviation of about 1.
Shades = NDArray[np.complex64]


def _spectrum(name: str, random: np.random.Generator) -> NDArray[np.float64]:
    frequency = np.hypot(*np.meshgrid(*[np.fft.fftfreq(_SIDE)] * 2))
    if name == "clouds":
        return np.exp(-((frequency / 0.22) ** 2)) / (frequency + 0.01) ** 1.2
    if name == "grain":
        return np.exp(-((frequency / 0.2) ** 2))
    waves = np.zeros((_SIDE, _SIDE))
    waves[tuple(np.rint(random.normal(0, 20, (2, 12))).astype(int))] = 1
    return waves


@lru_cache(maxsize=16)
def _tile(name: str, seed: int) -> Shades:
    """With its first row and column repeated at the end."""
    random = np.random.default_rng(seed)
    if name in ("stripes", "checks"):
        square = np.tanh(3 * np.sin(np.arange(_SIDE) * np.pi / 8))
        tile = np.outer(square if name == "checks" else np.ones(_SIDE), square) * (1 + 0.5j)
    else:
        spectrum = _spectrum(name, random) * np.exp(2j * np.pi * random.random((_SIDE, _SIDE)))
        spectrum[0, 0] = 0
        tile = np.fft.ifft2(spectrum)
        tile /= tile.real.std()
    return np.pad(tile, (0, 1), "wrap").astype(np.complex64)


def shades(name: str, seed: int, x: NDArray[np.float32], y: NDArray[np.float32]) -> Shades:
    if name == "flat":
        return np.zeros(x.shape, np.complex64)
    tile, left, top = _tile(name, seed).ravel(), np.floor(x), np.floor(y)
    index = top.astype(np.int32) % _SIDE * (_SIDE + 1) + left.astype(np.int32) % _SIDE
    upper, lower = (
        (a := tile[index + row]) + (x - left) * (tile[index + row + 1] - a)
        for row in (0, _SIDE + 1)
    )
    return upper + (y - top) * (lower - upper)
