"""Choi and Sohn's figures 3 and 4, and the thresholds of their equation 1."""

from collections.abc import Iterator
from itertools import pairwise, product
from typing import Any

import numpy as np

from mvcodec import Frame
from mvcodec.lab.motion import SourcePicture, camera_flow, fit_camera, whole_blocks
from mvcodec.lab.papers import (
    PARTITIONS,
    VECTOR_CODES,
    Difference,
    VbmaOptions,
    difference,
    is_global,
)
from mveval.motion.partitions import PartitionPoint, pairs_of, partition_curve, psnr_at
from mveval.papers.findings import Claim, Findings, Footage, Library, Verdict

#: The rate at which each clip is compared, and the paper's gains there over the two rivals.
_RATES = {"claire": 0.01, "tennis": 0.018}
_PAPER_GAINS = {"claire": {"fixed": 1.4, "vbma": 0.9}, "tennis": {"fixed": 2.4, "vbma": 1.7}}
_DISTANCES = (1, 2)
#: Tennis's first shot, which has the zoom; and the most frames of it that are predicted.
_SHOT, _PREDICTED = 89, 15

_THRESHOLD_CLIPS = (
    "akiyo",
    "basketballpass",
    "bus",
    "caltrain",
    "carphone",
    "football",
    "foreman",
    "hall",
    "salesman",
    "stefan",
    "tennis",
)


def _camera_moves(frame: Frame, before: Frame) -> bool:
    """By more than half a pixel, on average over the picture."""
    picture = SourcePicture(1, frame, reach=64)
    vectors = picture.coarse_motion(SourcePicture(0, before, reach=64)).vectors
    flow = camera_flow(fit_camera(vectors.astype(np.float32)), picture.grid)
    return bool(np.hypot(*flow.T).mean() > 0.5)


def _thresholds(library: Library) -> list[dict[str, object]]:
    samples: list[tuple[Difference, bool]] = [
        (
            difference(whole_blocks(frame, 32), whole_blocks(before, 32), 32),
            _camera_moves(frame, before),
        )
        for clip in library.load(*_THRESHOLD_CLIPS)
        for before, frame in pairwise(clip.frames)
    ]

    def agreement(options: VbmaOptions) -> float:
        return float(np.mean([is_global(change, options) == moves for change, moves in samples]))

    if not samples:
        return []
    grid = (
        VbmaOptions(mean_threshold=m, variance_threshold=v)
        for m, v in product(range(1, 13), (10, 20, 40, 80, 160))
    )
    return [
        {
            "thresholds": name,
            "T_M": int(o.mean_threshold),
            "T_V": int(o.variance_threshold),
            "frames right": f"{agreement(o):.0%}",
        }
        for name, o in (("ours", VbmaOptions()), ("the best of a grid", max(grid, key=agreement)))
    ]


def _psnr_near(curve: list[PartitionPoint], rate: float) -> float:
    """A coder that cannot spend as little as `rate` is let spend its least."""
    return psnr_at(curve, max(rate, min(point.bits_per_pixel for point in curve)))


def _comparisons(clip: Footage) -> Iterator[dict[str, Any]]:
    """A row for each vector code and frame distance."""
    shot, rate = clip.frames[:_SHOT], _RATES[clip.name]
    for code, distance in product(VECTOR_CODES, _DISTANCES[: len(shot) - 1]):
        pairs = pairs_of(shot, distance)
        pairs = pairs[:: -(-len(pairs) // _PREDICTED)]
        curves = {name: partition_curve(pairs, name, 15, code) for name in PARTITIONS}
        yield {
            "clip": clip.name,
            "frames predicted": f"{len(pairs)} of {len(shot)}",
            "vector code": code,
            "distance": distance,
            **{name: _psnr_near(curve, rate) for name, curve in curves.items()},
            "vbma's least rate": min(point.bits_per_pixel for point in curves["vbma"]),
            "comparisons saved %": 100
            * (1 - curves["svbma"][0].comparisons / curves["vbma"][0].comparisons),
        }


def _claims(name: str, rows: list[dict[str, Any]]) -> Iterator[Claim]:
    for rival, claimed in _PAPER_GAINS[name].items():
        fixed, predictive = (
            [row["svbma"] - row[rival] for row in rows if row["vector code"] == code]
            for code in ("fixed", "predictive")
        )
        first, second = (" and ".join(f"{g:+.2f}" for g in each) for each in (fixed, predictive))
        yield Claim(
            f"{claimed} dB over {rival} on {name} at {_RATES[name]} bpp",
            "half of that with fixed-length vectors, at frame distances 1 and 2",
            f"{first} dB; with predicted vectors, {second}",
            Verdict.of(gain >= claimed / 2 for gain in fixed),
        )
    saved = [row["comparisons saved %"] for row in rows]
    yield Claim(
        f"less computation on {name}",
        "a quarter fewer comparisons than vbma",
        f"{min(saved):.0f}% to {max(saved):.0f}% fewer",
        Verdict.of(each >= 25 for each in saved),
    )


def run(library: Library) -> Findings:
    findings, rows = Findings("VBMA: Choi and Sohn"), []
    for clip in library.load(*_RATES):
        if own := list(_comparisons(clip)):
            findings.claims += _claims(clip.name, own)
            rows += own
    findings.tables[
        "Luma PSNR of the prediction at the paper's rates, on frames spread evenly over each "
        "clip's first shot: in tennis, that has the zoom. The paper gives neither its vector code "
        "nor its frame distance. All three coders use the same code and half-pel full search; "
        "fixed blocks take their best size, and a coder that cannot spend as little as the rate "
        "spends its least."
    ] = rows
    findings.tables[
        "Equation 1 against model-labelled frames: global where the fitted camera moves."
    ] = _thresholds(library)
    return findings
