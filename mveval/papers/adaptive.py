"""Cruden and Li's tables 1 and 2, and bits at equal quality inside a true foreground mask."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

import mvcodec
from mvcodec.lab.motion import Mask
from mvcodec.lab.papers import touched_blocks
from mvcodec.lab.reading import read_stored
from mvcodec.video.grids import enlarged
from mveval.bdrate import bd_rate
from mveval.papers.findings import Claim, Findings, Footage, Library, Verdict

_CLIPS = ("caltrain", "football", "tennis", "trevor")
#: Each coder's settings, and the paper's bytes and PSNR for it on each clip.
_CODERS: dict[str, tuple[dict[str, object], tuple[int, ...], tuple[float, ...]]] = {
    "baseline": ({}, (261357, 1302865, 1358250, 129654), (33.2, 33.3, 30.6, 35.1)),
    "single-link": (
        {"growing": "single-link"},
        (200315, 1235113, 1058459, 86606),
        (30.0, 31.5, 26.7, 31.8),
    ),
    "centroid-link, tight": (
        {"growing": "centroid-link", "t": 1.5},
        (319900, 1334907, 1113177, 124100),
        (32.2, 33.0, 27.3, 34.4),
    ),
    "centroid-link, loose": (
        {"growing": "centroid-link", "t": 4},
        (154214, 866169, 726028, 73443),
        (28.5, 28.2, 25.2, 31.1),
    ),
}

_MASKED_CLIPS = ("davis_bmx_trees", "davis_drift_chicane", "davis_soapbox")
_NO_ADDITIONS: dict[str, object] = {
    "subtract_camera": False,
    "return_enclosed": False,
    "steadiness": 0,
    "smooth": False,
    "coarse_vectors": False,
}


def _maps(stream: bytes) -> list[Mask | None]:
    return [r.highlighted if (r := p.regions()) else None for p in mvcodec.inspect(stream)]


def _pixels(blocks: Mask | None, clip: Footage) -> Mask | None:
    height, width = clip.frames[0].y.shape
    return None if blocks is None else enlarged(blocks, 16)[:height, :width]


def _tables_1_and_2(library: Library, findings: Findings) -> None:
    rows, savings, losses = [], [], []
    for clip in library.load(*_CLIPS):
        column, whole = _CLIPS.index(clip.name), np.ones_like(clip.frames[0].y, bool)
        plain, plain_frames = clip.encode("paper/adaptive", mode="baseline")
        predicted = [None if p.type == "I" else whole for p in mvcodec.inspect(plain)]
        for name, (settings, paper_bytes, paper_psnr) in _CODERS.items():
            stream, decoded = (
                clip.encode("paper/adaptive", adaptive=settings)
                if settings
                else (plain, plain_frames)
            )
            inside = [_pixels(each, clip) for each in _maps(stream)]
            outside = [None if each is None else ~each for each in inside]
            quality = clip.masked_psnr(decoded, predicted) or 0
            paper_change = paper_bytes[column] / _CODERS["baseline"][1][column] - 1
            rows.append(
                {
                    "clip": clip.name,
                    "coder": name,
                    "bytes": len(stream),
                    "change": f"{len(stream) / len(plain) - 1:+.0%}",
                    "paper's change": f"{paper_change:+.0%}",
                    "PSNR": quality,
                    "paper's PSNR": paper_psnr[column],
                    "foreground": clip.masked_psnr(decoded, inside),
                    "background": clip.masked_psnr(decoded, outside),
                }
            )
            if settings and "tight" not in name:
                savings.append(1 - len(stream) / len(plain))
                losses.append((clip.masked_psnr(plain_frames, predicted) or 0) - quality)
    if rows:
        findings.tables["Tables 1 and 2: size, and luma PSNR of the predicted frames."] = rows
        findings.claims += [
            Claim(
                "files 5% to 45% smaller",
                "5% or more on each clip",
                f"{min(savings):.0%} to {max(savings):.0%}",
                Verdict.of(saving >= 0.05 for saving in savings),
            ),
            Claim(
                "for a loss of up to about 5 dB",
                "under 5.5 dB",
                f"up to {max(losses):.1f} dB",
                Verdict.of(loss < 5.5 for loss in losses),
            ),
        ]


def _precision_and_recall(stream: bytes, truth: Sequence[Mask]) -> str:
    """Over macroblocks. A picture with no map is coded finely all over, so it is all foreground."""
    found = np.array([np.ones_like(truth[0]) if each is None else each for each in _maps(stream)])
    hits = np.count_nonzero(found & np.array(truth))
    return f"{hits / max(int(found.sum()), 1):.2f}, {hits / max(int(np.sum(truth)), 1):.2f}"


def against_true_mask(clip: Footage, mask_file: Path, **options: object) -> dict[str, object]:
    with read_stored(mask_file, frames=len(clip.frames)) as video:
        lumas = [frame.y for frame in video]
    masks, truth = [luma >= 128 for luma in lumas], [touched_blocks(luma) for luma in lumas]

    def curve(**settings: object) -> list[tuple[float, float]]:
        encodes = (clip.encode(None, qp=qp, **settings) for qp in (3, 5, 9, 16))
        return [(len(stream), clip.masked_psnr(frames, masks) or 0) for stream, frames in encodes]

    row: dict[str, object] = {"clip": clip.name}
    standard = curve(mode="standard")
    for name, settings in (
        ("automatic map", options),
        ("true mask as roi", dict[str, object](roi=mask_file)),
    ):
        found = bd_rate(standard, curve(mode="adaptive", adaptive=settings))
        row[name] = found.reason if found.percent is None else f"{found.percent:+.0f}%"
    for name, settings in (
        ("precision, recall", options),
        ("without our additions", _NO_ADDITIONS),
    ):
        row[name] = _precision_and_recall(clip.encode("adaptive", adaptive=settings)[0], truth)
    return row


def run(library: Library) -> Findings:
    findings = Findings("Adaptive: Cruden and Li")
    _tables_1_and_2(library, findings)
    findings.tables[
        "Beyond the paper: BD-rate of `adaptive` against `standard` by luma PSNR inside the masks "
        "that the DAVIS dataset's authors labelled, and how well the map finds them."
    ] = [
        against_true_mask(clip, mask_file)
        for clip in library.load(*_MASKED_CLIPS)
        for mask_file in sorted(library.folder.glob(f"masks/{clip.name}*"))[:1]
    ]
    return findings
