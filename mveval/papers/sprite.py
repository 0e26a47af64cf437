"""Jinzenji et al.'s table 2 on stefan, and their table 1 on a joined clip."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

import mvcodec
from mvcodec.lab.motion import Mask
from mvcodec.lab.papers import Layer
from mvcodec.video.grids import enlarged
from mveval.papers.findings import Claim, Findings, Footage, Library, Verdict


class _Row(NamedTuple):
    """Of the paper's table 2."""

    bitrate: int
    fps: int
    #: Multi-mode coding's PSNR, and its foreground's quantiser.
    foreground: float
    background: float
    qp: float
    #: Single-mode coding's.
    single_qp: float
    single_fps: float


class _Measured(NamedTuple):
    kbps: float
    sprite_share: float | None
    dropped: int
    qp: float
    foreground: float | None
    background: float | None
    whole: float | None


_HEADINGS = (
    "kb/s",
    "segments S",
    "frames dropped",
    "quantiser",
    "foreground",
    "background",
    "whole frame",
)
_TABLE_2 = (
    _Row(128_000, 15, 26.44, 18.19, 17.07, 30.84, 8.9),
    _Row(384_000, 30, 31.48, 18.23, 8.34, 23.67, 30),
)
_MULTI, _SINGLE = "paper's settings", "standard, mpeg4"
_CODERS: dict[str, tuple[str, dict[str, Any]]] = {
    _MULTI: ("paper/sprite", {}),
    _SINGLE: ("standard", {"format": "mpeg4"}),
    "sprite": ("sprite", {}),
    "standard, mpeg4-asp": ("standard", {"format": "mpeg4-asp"}),
}
_JOINED = ("akiyo", "stefan", "foreman")


def _measure(clip: Footage, stream: bytes, foreground: Sequence[Mask]) -> _Measured:
    """`foreground` has each frame's macroblocks."""
    pictures = list(mvcodec.inspect(stream))
    decoded, (width, height) = [each.frame for each in pictures], clip.info.size
    inside = [enlarged(mask, 16)[:height, :width] for mask in foreground]
    finals = [row["final"] == "S" for each in pictures for row in each.segments]
    qps = [
        each.arrays()["qp"][mask]
        for each, mask in zip(pictures, foreground, strict=True)
        if each.size
    ]
    return _Measured(
        float(8 * len(stream) * clip.info.fps / len(decoded) / 1000),
        float(np.mean(finals)) if finals else None,
        sum(each.size == 0 for each in pictures),
        float(np.concatenate(qps).mean()),
        clip.masked_psnr(decoded, inside),
        clip.masked_psnr(decoded, [~mask for mask in inside]),
        clip.masked_psnr(decoded, [np.ones_like(mask) for mask in inside]),
    )


def _coded_each_way(clip: Footage, bitrate: int) -> dict[str, _Measured]:
    """All are measured in one mask: the foreground object that the paper's settings code."""
    streams = {
        coder: mvcodec.encode(
            clip.frames, None, config, fps=clip.info.fps, bitrate=bitrate, **settings
        ).data
        for coder, (config, settings) in _CODERS.items()
    }
    masks = [each.arrays()["layer"] == Layer.PREVIOUS for each in mvcodec.inspect(streams[_MULTI])]
    return {coder: _measure(clip, stream, masks) for coder, stream in streams.items()}


def _claims(cases: Sequence[tuple[_Row, _Measured, _Measured]]) -> list[Claim]:
    """Each case has the paper's row, and then multi-mode and single-mode coding here."""

    def listed(values: Iterable[float | None], form: str = ".1f") -> str:
        return " and ".join(format(value or 0, form) for value in values)

    rows, multi, single = zip(*cases, strict=True)
    gains = [(m.foreground or 0) - (s.foreground or 0) for _, m, s in cases]
    behind = [(m.background or 0) - (s.background or 0) for _, m, s in cases]
    return [
        Claim(
            "stefan is all sprite, at the full frame rate",
            "every segment S, no frame dropped",
            f"{listed((m.sprite_share for m in multi), '.0%')} S; "
            f"{sum(m.dropped for m in multi)} dropped",
            Verdict.of(m.sprite_share == 1 and not m.dropped for m in multi),
        ),
        Claim(
            f"a foreground of {listed(r.foreground for r in rows)} dB",
            "at least as much",
            f"{listed(m.foreground for m in multi)} dB",
            Verdict.of((m.foreground or 0) >= r.foreground for r, m, _ in cases),
        ),
        Claim(
            f"a background of {listed(r.background for r in rows)} dB",
            "at least as much",
            f"{listed(m.background for m in multi)} dB",
            Verdict.of((m.background or 0) >= r.background for r, m, _ in cases),
        ),
        Claim(
            "a better picture than single-mode coding",
            "a higher foreground PSNR, in one mask",
            f"{listed(gains, '+.1f')} dB; the background {listed(behind, '+.1f')}",
            Verdict.of(gain > 0 for gain in gains),
        ),
        Claim(
            f"finer quantisers: {listed(r.qp for r in rows)} "
            f"against {listed(r.single_qp for r in rows)}",
            "a lower mean, in that mask",
            f"{listed(m.qp for m in multi)} against {listed(s.qp for s in single)}",
            Verdict.of(m.qp < s.qp for _, m, s in cases),
        ),
        Claim(
            f"a higher frame rate than single mode's {rows[0].single_fps}",
            "fewer frames dropped, where single mode drops any",
            f"single mode drops {sum(s.dropped for s in single)}: it raises lambda instead",
            Verdict.of(m.dropped < s.dropped for _, m, s in cases if s.dropped),
        ),
    ]


def _table_2(clip: Footage, findings: Findings) -> None:
    table: list[dict[str, object]] = []
    cases = []
    for row in _TABLE_2:
        info = replace(clip.info, fps=Fraction(row.fps))
        found = _coded_each_way(
            Footage(clip.name, info, clip.frames[:: 30 // row.fps]), row.bitrate
        )
        target = f"{row.bitrate // 1000} kb/s, {row.fps} frames/s"
        table += [
            {"target": target, "coder": coder, **dict(zip(_HEADINGS, measured, strict=True))}
            for coder, measured in found.items()
        ]
        cases.append((row, found[_MULTI], found[_SINGLE]))
    findings.claims += _claims(cases)
    caption = (
        "Table 2: luma PSNR on stefan. The foreground is the object that the paper's settings "
        "code, and the quantiser is the mean there. Single mode is `standard, mpeg4`."
    )
    findings.tables[caption] = table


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
