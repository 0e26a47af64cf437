"""Jinzenji et al.'s table 2 on stefan, and their table 1 on a joined clip."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

import mvcodec
from mvcodec.lab.papers import Layer
from mvcodec.video.grids import enlarged
from mveval.papers.findings import Claim, Findings, Footage, Library, Verdict

#: By bit rate: every how many frames are coded, and the paper's foreground, whole-frame and
#: single-mode PSNR.
_CONDITIONS = {128_000: (2, 26.44, 19.38, 24.15), 384_000: (1, 31.48, 19.52, 25.37)}
_CODERS: dict[str, tuple[str, dict[str, object]]] = {
    "paper's settings": ("paper/sprite", {}),
    "sprite": ("sprite", {}),
    "standard": ("standard", {"format": "mpeg4"}),
}
_JOINED = ("akiyo", "stefan", "foreman")


def _measure(clip: Footage, coder: str, bitrate: int) -> dict[str, float | None]:
    config, settings = _CODERS[coder]
    stream, decoded = clip.encode(config, bitrate=bitrate, **settings)
    pictures = list(mvcodec.inspect(stream))
    height, width = clip.frames[0].y.shape
    foreground = [
        enlarged(each.arrays()["layer"] == Layer.PREVIOUS, 16)[:height, :width] for each in pictures
    ]
    finals = [row["final"] == "S" for each in pictures for row in each.segments]
    return {
        "kb/s": float(8 * len(stream) * clip.info.fps / len(decoded) / 1000),
        "segments S": float(np.mean(finals)) if finals else None,
        "frames dropped": sum(each.size == 0 for each in pictures),
        "foreground": clip.masked_psnr(decoded, foreground) if config == "paper/sprite" else None,
        "whole frame": clip.masked_psnr(decoded, [np.ones((height, width), bool)] * len(decoded)),
    }


def _table_2(clip: Footage, findings: Findings) -> None:
    rows: list[dict[str, object]] = []
    for bitrate, (step, foreground, whole, single) in _CONDITIONS.items():
        info = replace(clip.info, fps=Fraction(30, step))
        thinned = Footage(clip.name, info, clip.frames[::step])
        found = {coder: _measure(thinned, coder, bitrate) for coder in _CODERS}
        theirs = {"paper's settings": whole, "standard": single}
        rate = f"{bitrate // 1000} kb/s, {info.fps} frames/s"
        rows += [
            {"target": rate, "coder": coder, **row, "paper's whole frame": theirs.get(coder)}
            for coder, row in found.items()
        ]
        ours, normal = found["paper's settings"], found["standard"]["whole frame"] or 0
        inside = ours["foreground"] or 0
        findings.claims += [
            Claim(
                f"all sprite and no frame dropped at {rate}",
                "the same",
                f"{ours['segments S']:.0%} sprite, {ours['frames dropped']} dropped",
                Verdict.of([ours["segments S"] == 1, not ours["frames dropped"]]),
            ),
            Claim(
                f"a foreground of {foreground} dB",
                "as much",
                f"{inside:.2f} dB",
                Verdict.of([inside >= foreground]),
            ),
            Claim(
                f"which is {foreground - single:.1f} dB above single-mode coding",
                "any gain",
                f"{inside - normal:+.1f} dB",
                Verdict.of([inside > normal]),
            ),
        ]
    findings.tables["Table 2: luma PSNR on stefan. `standard` writes MPEG-4."] = rows


def _table_1(clips: list[Footage], findings: Findings) -> None:
    """The clips are cropped to one size, and joined so that one cut falls within a segment."""
    size = min(clip.info.size for clip in clips)
    parts = [clip.frames[:length] for clip, length in zip(clips, (75, 135, 90), strict=True)]
    frames = [frame.cropped(size) for part in parts for frame in part]
    stream = mvcodec.encode(frames, None, "paper/sprite", fps=30).data
    joined = ", ".join(f"{len(p)} frames of {c.name}" for c, p in zip(clips, parts, strict=True))
    findings.tables[f"Table 1: the decisions on {joined}."] = [
        row for picture in mvcodec.inspect(stream) for row in picture.segments
    ]


def run(library: Library) -> Findings:
    findings = Findings("Sprite: Jinzenji et al.")
    clips = list(library.load(*_JOINED))
    for clip in clips:
        if clip.name == "stefan":
            _table_2(clip, findings)
    if len(clips) == len(_JOINED):
        _table_1(clips, findings)
    return findings
