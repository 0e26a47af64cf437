"""Choi and Sohn's figures 3 and 4, and the thresholds of their equation 1."""

from itertools import pairwise, product

import numpy as np

from mvcodec import Frame
from mvcodec.lab.motion import SourcePicture, camera_flow, fit_camera, whole_blocks
from mvcodec.lab.papers import Difference, VbmaOptions, difference, is_global
from mveval.motion.partitions import FIXED_BLOCKS, partition_curve, psnr_at
from mveval.papers.findings import Claim, Findings, Library, Verdict

#: The rate at which each clip is compared, and the paper's gains there over the two rivals.
_RATES = {"claire": 0.01, "akiyo": 0.01, "tennis": 0.018}
_PAPER_GAINS = {"claire": {"fixed": 1.4, "vbma": 0.9}, "tennis": {"fixed": 2.4, "vbma": 1.7}}
_STILL_CAMERA = ("claire", "akiyo")
_FRAMES = 30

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


def run(library: Library) -> Findings:
    findings = Findings("VBMA: Choi and Sohn")
    rows = []
    for clip in library.load(*_RATES):
        blocks = {"fixed": FIXED_BLOCKS, "vbma": (32,), "svbma": (32,)}
        curves = {
            name: partition_curve(clip.frames[:_FRAMES], name, sizes, 15)
            for name, sizes in blocks.items()
        }
        rate = _RATES[clip.name]
        saved = 1 - curves["svbma"][0].comparisons / curves["vbma"][0].comparisons
        for each in (rate / 2, rate, rate * 2, rate * 4):
            qualities = {name: psnr_at(curve, each) for name, curve in curves.items()}
            rows.append(
                {
                    "clip": clip.name,
                    "bits a pixel": each,
                    **qualities,
                    "comparisons saved": f"{saved:.0%}",
                }
            )
        for rival, claimed in _PAPER_GAINS.get(clip.name, {}).items():
            gain = psnr_at(curves["svbma"], rate) - psnr_at(curves[rival], rate)
            paper = f"{claimed} dB over {rival} on {clip.name} at {rate} bpp"
            findings.claims.append(
                Claim(paper, "half as much", f"{gain:+.2f} dB", Verdict.of([gain > claimed / 2]))
            )
        if clip.name in _STILL_CAMERA:
            findings.claims.append(
                Claim(
                    f"less computation ({clip.name})",
                    "half",
                    f"{saved:.0%} fewer comparisons",
                    Verdict.of([saved > 0.5]),
                )
            )
    findings.tables[
        f"Luma PSNR of the prediction on up to {_FRAMES} frames. All three use full search, "
        "half-pel vectors, a rate term and the same vector code; fixed blocks take their best size."
    ] = rows
    findings.tables[
        "Equation 1 against model-labelled frames: global where the fitted camera moves."
    ] = _thresholds(library)
    return findings
