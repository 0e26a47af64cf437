"""Measures of one picture against another."""

import numpy as np
from numpy.typing import NDArray

from mvcodec.video import Plane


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
