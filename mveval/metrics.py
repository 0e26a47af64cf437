"""Measures of one picture against another."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from mvcodec.video import Frame, Plane
from mvcodec.video.colour import to_rgb
from mvcodec.video.quality import squared_error


def _window_sums(values: NDArray[np.int32]) -> NDArray[np.float64]:
    """Sums over 8x8 windows four samples apart; a smaller picture is one window."""
    rows, columns = values.shape[0] // 4, values.shape[1] // 4
    if min(rows, columns) < 2:
        return np.array([64 * values.mean()])
    cells = values[: 4 * rows, : 4 * columns]
    cells = cells[0::4] + cells[1::4] + cells[2::4] + cells[3::4]
    cells = cells[:, 0::4] + cells[:, 1::4] + cells[:, 2::4] + cells[:, 3::4]
    return (cells[:-1, :-1] + cells[:-1, 1:] + cells[1:, :-1] + cells[1:, 1:]).astype(np.float64)


def ssim(first: Plane, second: Plane) -> float:
    """Structural similarity, with the overlapping 8x8 windows that x264 and FFmpeg use."""
    a, b = first.astype(np.int32), second.astype(np.int32)
    sum_a, sum_b, squares, products = map(_window_sums, (a, b, a * a + b * b, a * b))
    c1, c2 = (0.01 * 255) ** 2 * 64, (0.03 * 255) ** 2 * 64 * 63
    means = sum_a * sum_a + sum_b * sum_b
    luminance = (2 * sum_a * sum_b + c1) / (means + c1)
    structure = (2 * (64 * products - sum_a * sum_b) + c2) / (64 * squares - means + c2)
    return float((luminance * structure).mean())


def ssim_in_db(ssim: float) -> float:
    """On which scale equal steps in rate buy about equal steps in quality."""
    return -10 * math.log10(max(1 - ssim, 1e-10))


def _edge_excess(luma: Plane) -> float:
    excess = []
    for lines in (luma, luma.T):
        steps = np.abs(np.diff(lines.astype(np.int16), axis=0)).mean(axis=1)
        on_grid = np.arange(len(steps)) % 8 == 7
        excess.append(steps[on_grid].mean() - steps[~on_grid].mean() if on_grid.any() else 0)
    return float(np.mean(excess))


def block_edges(reference: Plane, test: Plane) -> float:
    """How far steps across the 8x8 grid have outgrown steps elsewhere, in grey levels."""
    return _edge_excess(test) - _edge_excess(reference)


def rgb_error(f: Frame, g: Frame) -> float:
    """Stegner and Klette's d: the mean over pixels of a third of the squared distance in RGB."""
    return squared_error(to_rgb(f), to_rgb(g)) / (3 * f.y.size)


def window_error(errors: Sequence[float]) -> float:
    """Their D, of d in the frames n to m: a mean with the weights 1 / ((m - n) i + 1)."""
    weights = 1 / ((len(errors) - 1) * np.arange(len(errors)) + 1)
    return float(np.average(errors, weights=weights))
