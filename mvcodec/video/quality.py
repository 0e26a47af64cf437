"""Squared error and PSNR."""

import math

import numpy as np

from mvcodec.video.frames import Plane

#: What identical pictures score, so that means and JSON stay finite.
MAX_PSNR = 100.0


def squared_error(a: Plane, b: Plane) -> int:
    difference = np.subtract(a, b, dtype=np.int16).view(np.uint16)
    difference *= difference  # at most 255 squared, so wrapping arithmetic is exact
    return int(difference.sum(axis=-1, dtype=np.uint32).sum(dtype=np.uint64))


def psnr(error: float, samples: float) -> float:
    """In dB, from the squared error summed over `samples` 8-bit samples."""
    return min(10 * math.log10(255**2 * samples / error), MAX_PSNR) if error else MAX_PSNR
