"""Cruden and Li's tables and claims, and the bits that a subject takes at equal quality."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

import mvcodec
from mvcodec import Frame, load_config
from mvcodec.lab.motion import Mask
from mvcodec.lab.papers import touched_blocks
from mvcodec.lab.reading import read_stored
from mvcodec.video.grids import enlarged
from mveval.bdrate import Point, bd_rate
from mveval.papers import subjects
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

#: The paper's headline figures are of these.
_JUDGED = ("single-link", "centroid-link, loose")
#: The values of t that are swept, and on how many frames.
_THRESHOLDS, _SWEPT_FRAMES = (1, 1.5, 2, 2.5, 3, 3.5, 4, 6), 18

_MASKED_CLIPS = ("davis_bmx_trees", "davis_drift_chicane", "davis_soapbox")
_QUANTISERS = (3, 5, 9, 16)

Masks = Sequence[Mask | None]
Encode = tuple[bytes, list[Frame]]


class _Outcome(NamedTuple):
    """Against the plain encode at the same quantiser, and then at the same size. Gains in dB."""

    saving: float
    gain: float
    foreground_gain: float
    gain_at_equal_size: float
    foreground_gain_at_equal_size: float


def _plain(clip: Footage, **settings: object) -> tuple[bytes, list[Frame]]:
    """With the paper's settings, but not its method."""
    return clip.encode(load_config("paper/adaptive"), mode="baseline", **settings)


def _maps(stream: bytes) -> list[Mask | None]:
    return [r.highlighted if (r := p.regions()) else None for p in mvcodec.inspect(stream)]


def _pixels(blocks: Mask | None, clip: Footage) -> Mask | None:
    height, width = clip.frames[0].y.shape
    return None if blocks is None else enlarged(blocks, 16)[:height, :width]


def _psnr_at_size(clip: Footage, ladder: list[Encode], size: int, masks: Masks) -> float:
    """Of the plain coder, between its two encodes that are nearest in size."""
    while len(ladder[-1][0]) > size and (qp := 10 + 2 * len(ladder)) <= 31:
        ladder.append(_plain(clip, qp=qp))
    points = sorted(
        (len(stream), clip.masked_psnr(frames, masks) or 0) for stream, frames in ladder
    )
    sizes, qualities = zip(*points, strict=True)
    return float(np.interp(np.log(size), np.log(sizes), qualities))


def _coders_on(clip: Footage) -> tuple[list[dict[str, object]], list[_Outcome]]:
    column, whole = _CLIPS.index(clip.name), np.ones_like(clip.frames[0].y, bool)
    ladder = [plain := _plain(clip)]
    predicted = [None if p.type == "I" else whole for p in mvcodec.inspect(plain[0])]
    rows, outcomes = list[dict[str, object]](), []
    for name, (settings, paper_bytes, paper_psnr) in _CODERS.items():
        stream, decoded = clip.encode("paper/adaptive", adaptive=settings) if settings else plain
        inside = [_pixels(each, clip) for each in _maps(stream)]
        ours, same_qp = (
            np.array([clip.masked_psnr(frames, masks) or 0 for masks in (predicted, inside)])
            for frames in (decoded, plain[1])
        )
        same_size = [_psnr_at_size(clip, ladder, len(stream), m) for m in (predicted, inside)]
        change = len(stream) / len(plain[0]) - 1
        paper_change = paper_bytes[column] / _CODERS["baseline"][1][column] - 1
        rows.append(
            {
                "clip": clip.name,
                "coder": name,
                "bytes": len(stream),
                "change": f"{change:+.0%}",
                "paper's change": f"{paper_change:+.0%}",
                "PSNR": float(ours[0]),
                "paper's PSNR": paper_psnr[column],
                "control's PSNR": same_size[0],
                "foreground": float(ours[1]) or None,
                "control's foreground": same_size[1] or None,
            }
        )
        if name in _JUDGED:
            outcomes.append(_Outcome(-change, *(ours - same_qp), *(ours - same_size)))
    return rows, outcomes


def _claims(outcomes: Sequence[_Outcome]) -> list[Claim]:
    savings, gains, foreground, at_size, foreground_at_size = np.array(outcomes).T

    def in_db(paper: str, criterion: str, found: Sequence[float], least: float) -> Claim:
        here = f"{min(found):+.1f} to {max(found):+.1f} dB"
        return Claim(paper, criterion, here, Verdict.of(gain >= least for gain in found))

    return [
        Claim(
            "files 5% to 45% smaller",
            "5% or more, by single-link and loose centroid-link on each clip",
            f"{min(savings):.0%} to {max(savings):.0%}",
            Verdict.of(savings >= 0.05),
        ),
        in_db("with a similar SNR", "at most 1 dB under the plain encode", gains, -1),
        in_db("the same, for its size", "at most 0.5 dB under the control", at_size, -0.5),
        in_db(
            "the foreground is little changed",
            "at most 0.5 dB under the plain encode, inside the coder's own map",
            foreground,
            -0.5,
        ),
        in_db(
            "precision goes where it is of interest",
            "0.5 dB or more over the control, inside that map",
            foreground_at_size,
            0.5,
        ),
    ]


def _tables_1_and_2(clips: Sequence[Footage], findings: Findings) -> None:
    results = [_coders_on(clip) for clip in clips]
    findings.tables[
        "Tables 1 and 2: size, and luma PSNR of the predicted frames. The control is a plain "
        "encode of equal size, interpolated between coarser quantisers."
    ] = [row for rows, _ in results for row in rows]
    findings.claims += _claims([outcome for _, outcomes in results for outcome in outcomes])


def _sweep_of_t(clips: Sequence[Footage], findings: Findings) -> None:
    rows, leaps = list[dict[str, object]](), []
    for whole in clips:
        clip = whole._replace(frames=whole.frames[:_SWEPT_FRAMES])
        plain = len(_plain(clip)[0])
        growing = ({"growing": "centroid-link", "t": t} for t in _THRESHOLDS)
        sizes = [len(clip.encode("paper/adaptive", adaptive=each)[0]) for each in growing]
        changes = zip(_THRESHOLDS, sizes, strict=True)
        rows.append({"clip": clip.name} | {f"t = {t}": f"{n / plain - 1:+.0%}" for t, n in changes})
        leaps.append(np.abs(np.diff(sizes)).max() / max(np.ptp(sizes), 1))
    findings.tables[f"Centroid-link's change in size, on the first {_SWEPT_FRAMES} frames."] = rows
    findings.claims.append(
        Claim(
            "values of t fall squarely into two groups",
            "one step of t, read as a t-test, makes 80% of the range in size",
            f"{min(leaps):.0%} to {max(leaps):.0%}",
            Verdict.of(leap >= 0.8 for leap in leaps),
        )
    )


def _precision_and_recall(stream: bytes, truth: Sequence[Mask]) -> str:
    """Over macroblocks. A picture with no map is coded finely all over, so it is all foreground."""
    found = np.array([np.ones_like(truth[0]) if each is None else each for each in _maps(stream)])
    hits = np.count_nonzero(found & np.array(truth))
    return f"{hits / max(int(found.sum()), 1):.2f}, {hits / max(int(np.sum(truth)), 1):.2f}"


def _on_subject(
    clip: Footage, masks: Masks, options: dict[str, object], more: dict[str, dict[str, object]]
) -> dict[str, object]:
    """BD-rates against `standard`, by the PSNR inside `masks`. `more` adds columns."""
    height, width = clip.frames[0].y.shape
    everything = [np.ones((height, width), bool)] * len(masks)

    def curves(regions: Sequence[Masks], **settings: object) -> list[list[Point]]:
        points = []
        for qp in _QUANTISERS:
            stream, frames = clip.encode(None, qp=qp, **settings)
            points.append([(len(stream), clip.masked_psnr(frames, each) or 0) for each in regions])
        return [list(curve) for curve in zip(*points, strict=True)]

    def compared(anchor: list[Point], test: list[Point]) -> str:
        found = bd_rate(anchor, test)
        return found.reason if found.percent is None else f"{found.percent:+.1f}%"

    standard = curves([masks, everything], mode="standard")
    adaptive = curves([masks, everything], mode="adaptive", adaptive=options)
    subject, whole = map(compared, standard, adaptive)
    row: dict[str, object] = {"clip": clip.name, "frames": len(masks), "adaptive": subject}
    variants = {
        "no region growing": options | {"growing": "none"},
        "no change cue": options | {"change": False},
        "centre box": {"roi": f"{width // 4},{height // 4},{width // 2},{height // 2}"},
    }
    for name, settings in (variants | more).items():
        row[name] = compared(standard[0], *curves([masks], mode="adaptive", adaptive=settings))
    return row | {"adaptive, whole picture": whole}


def _against_boxes(clip: Footage) -> dict[str, object]:
    masks = subjects.boxed(clip.name, clip.frames[0].y.shape)[: len(clip.frames)]
    return _on_subject(clip._replace(frames=clip.frames[: len(masks)]), masks, {}, {})


def against_true_mask(clip: Footage, mask_file: Path, **options: object) -> dict[str, object]:
    with read_stored(mask_file, frames=len(clip.frames)) as video:
        lumas = [frame.y for frame in video]
    masks, truth = [luma >= 128 for luma in lumas], [touched_blocks(luma) for luma in lumas]
    row = _on_subject(clip, masks, options, {"true mask as roi": {"roi": mask_file}})
    stream, _ = clip.encode("adaptive", adaptive=options)
    return row | {"precision, recall": _precision_and_recall(stream, truth)}


def run(library: Library) -> Findings:
    findings = Findings("Adaptive: Cruden and Li")
    if clips := list(library.load(*_CLIPS)):
        _tables_1_and_2(clips, findings)
        _sweep_of_t(clips, findings)
    findings.tables[
        "Beyond the paper: BD-rate against `standard` at quantisers 3, 5, 9 and 16, by luma PSNR "
        "inside model-labelled boxes: the face, or stefan's player. The next two columns each "
        "switch one cue off. The control is a fixed centre box of half the width and height. The "
        "last column is the price, by the luma PSNR of the whole picture."
    ] = [_against_boxes(clip) for clip in library.load(*subjects.BOXES)]
    findings.tables[
        "The same inside the masks that the DAVIS dataset's authors labelled, and how well the "
        "map finds their macroblocks."
    ] = [
        against_true_mask(clip, mask_file)
        for clip in library.load(*_MASKED_CLIPS)
        for mask_file in sorted(library.folder.glob(f"masks/{clip.name}*"))[:1]
    ]
    return findings
