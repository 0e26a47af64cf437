"""Prediction quality against the bits of motion data, for each way to partition a frame."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

import mvcodec
from mvcodec import Frame, InputError

LAMBDAS = (10, 40, 160, 640, 2560, 10240)
#: Fixed blocks compete at whichever of these sizes suits each rate.
FIXED_BLOCKS = (32, 16, 8)


class PartitionPoint(NamedTuple):
    partition: str
    block: int
    lagrangian: float
    bits_per_pixel: float
    psnr: float
    comparisons: float  # for each frame, in units of 16x16


def pairs_of(frames: Sequence[Frame], distance: int = 1) -> list[tuple[Frame, Frame]]:
    """Each frame, and the one `distance` before it."""
    if len(frames) <= distance:
        raise InputError(f"motion over a distance of {distance} needs {distance + 1} frames")
    return list(zip(frames[distance:], frames, strict=False))


def partition_curve(
    pairs: Sequence[tuple[Frame, Frame]], partition: str, reach: int, vector_code: str
) -> list[PartitionPoint]:
    """The first of each pair is predicted from the second; figures are means over the pairs."""
    points = []
    nothing_to_trade = partition == vector_code == "fixed"
    for block in FIXED_BLOCKS if partition == "fixed" else FIXED_BLOCKS[:1]:
        for lagrangian in LAMBDAS[:1] if nothing_to_trade else LAMBDAS:
            predictions = (
                mvcodec.predict(
                    *pair,
                    partition,
                    lagrangian=lagrangian,
                    block=block,
                    range=reach,
                    vector_code=vector_code,
                )
                for pair in pairs
            )
            means = np.mean(
                [(p.bits_per_pixel, p.psnr, p.comparisons) for p in predictions], axis=0
            )
            points.append(PartitionPoint(partition, block, lagrangian, *map(float, means)))
    return points


def psnr_at(points: Sequence[PartitionPoint], bits_per_pixel: float) -> float:
    """The best that a mixture of two settings reaches within that rate."""
    within = [p for p in points if p.bits_per_pixel <= bits_per_pixel]
    mixtures = [
        a.psnr
        + (b.psnr - a.psnr)
        * (bits_per_pixel - a.bits_per_pixel)
        / (b.bits_per_pixel - a.bits_per_pixel)
        for a in within
        for b in points
        if b.bits_per_pixel > bits_per_pixel
    ]
    return max([*mixtures, *(p.psnr for p in within)], default=float("nan"))
