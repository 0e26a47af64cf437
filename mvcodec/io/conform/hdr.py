"""Tone-maps HLG and PQ to SDR, with the reference levels of ITU-R BT.2408.

Light is counted in HDR's reference whites. Up to a knee it is kept as it is; from there to the
peak it is squeezed into what is left below SDR's white.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from mvcodec.video import Plane
from mvcodec.video.colour import rounded
from mvcodec.video.tags import BT709, HLG, Colour

_WHITE_NITS, _PEAK_NITS = 203, 1000
_KNEE = 0.6
#: Of a BT.1886 display, and of HLG at that peak.
_GAMMA, _SYSTEM_GAMMA = 2.4, 1.2
#: Signals and light are looked up in tables of this many bits.
_SIGNAL_BITS, _LIGHT_BITS = 12, 16

_P3 = 12
_FROM_BT2020 = [[1.6605, -0.5876, -0.0728], [-0.1246, 1.1329, -0.0083], [-0.0182, -0.1006, 1.1187]]
#: By primaries, from their linear RGB to BT.709's.
_TO_BT709 = {
    BT709: np.eye(3).tolist(),
    _P3: [[1.2249, -0.2249, 0], [-0.0421, 1.0421, 0], [-0.0196, -0.0786, 1.0983]],
}


@cache
def _light(transfer: int) -> NDArray[np.float32]:
    """By signal, as BT.2100 has it. HLG's system gamma goes on each channel, as in zimg."""
    signal = (np.arange(1 << _SIGNAL_BITS) + 0.5) / (1 << _SIGNAL_BITS)
    if transfer == HLG:
        bright = (np.exp((signal - 0.55991073) / 0.17883277) + 0.28466892) / 12
        scene = np.where(signal <= 0.5, signal**2 / 3, bright)
        return (scene**_SYSTEM_GAMMA * _PEAK_NITS / _WHITE_NITS).astype(np.float32)
    root = signal ** (1 / 78.84375)
    share = (np.maximum(root - 0.8359375, 0) / (18.8515625 - 18.6875 * root)) ** (16384 / 2610)
    return (share * 10_000 / _WHITE_NITS).astype(np.float32)


@cache
def _levels() -> Plane:
    return rounded(255 * np.linspace(0, 1, 1 << _LIGHT_BITS) ** (1 / _GAMMA))


def tone_mapped(pixels: NDArray[np.uint16], colour: Colour) -> Plane:
    """From 16-bit RGB signals to 8-bit ones with BT.709's primaries."""
    light = _light(colour.transfer).take(pixels >> 16 - _SIGNAL_BITS)
    light = light @ np.array(_TO_BT709.get(colour.primaries, _FROM_BT2020), np.float32).T
    # The brightest channel sets the factor for all three, which keeps the hue.
    top = np.maximum(np.maximum(light[..., 0], light[..., 1]), np.maximum(light[..., 2], _KNEE))
    excess, most = (top - _KNEE) / (1 - _KNEE), (_PEAK_NITS / _WHITE_NITS - _KNEE) / (1 - _KNEE)
    squeezed = np.minimum(excess * (1 + excess / most**2) / (1 + excess), 1)  # Reinhard's curve
    light *= ((_KNEE + (1 - _KNEE) * squeezed) / top * ((1 << _LIGHT_BITS) - 1))[..., None]
    return _levels().take(light.astype(np.int32), mode="clip")
