"""Prediction quality against the bits of motion data, for each way to partition a frame."""

from collections.abc import Sequence
from itertools import pairwise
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


def partition_curve(
    frames: Sequence[Frame], partition: str, blocks: Sequence[int], reach: int
) -> list[PartitionPoint]:
    """Each frame is predicted from the original before it; figures are means over frames."""
    if len(frames) < 2:
        raise InputError("motion needs at least two frames")
    points = []
    for block in blocks:
        for lagrangian in LAMBDAS:
            predictions = (
                mvcodec.predict(
                    frame, before, partition, lagrangian=lagrangian, block=block, range=reach
                )
                for before, frame in pairwise(frames)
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
