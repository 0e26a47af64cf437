"""What a sweep found, and the files that hold it."""

import platform
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import mvcodec
from mvcodec.commands.tables import write_csv, write_json
from mvcodec.lab.runs import simd_level
from mveval import ffmpeg
from mveval.bdrate import bd_rate
from mveval.sweep.jobs import DETAILS, Job, Prepared, Result
from mveval.sweep.plan import EncoderSpec, Plan

RESULTS_VERSION = 1

Row = dict[str, Any]


@dataclass(frozen=True)
class Results:
    versions: Row
    clips: list[Row]
    encoders: list[Row]
    points: list[Row]
    bd_rates: list[Row]
    #: The plain mean over clips; None unless every clip has a BD-rate.
    means: list[Row]
    #: For each of `points`, what only a report shows: see `jobs.DETAILS`.
    details: list[Row]

    def write(self, folder: Path) -> None:
        header = {"format": "mveval-sweep", "version": RESULTS_VERSION}
        write_json(
            folder / "results.json",
            header | {k: v for k, v in vars(self).items() if k != "details"},
        )
        write_csv(folder / "points.csv", self.points)
        write_csv(folder / "bd_rates.csv", self.bd_rates)

    def require_all(self) -> None:
        """Raises if any job failed."""
        if failed := [point for point in self.points if "error" in point]:
            first = "{encoder} on {clip} at {point}: {error}".format_map(failed[0])
            count = f"{len(failed)} of {len(self.points)}"
            raise mvcodec.InputError(f"{count} jobs failed; the first, {first}")

    def table(self, metric: str = "psnr_yuv") -> list[Row]:
        """BD-rates with a row for each clip and a column for each encoder."""
        rows: dict[str, Row] = {}
        for entry in (*self.bd_rates, *self.means):
            if entry["metric"] == metric:
                clip, percent = entry.get("clip"), entry["percent"]
                row = rows.setdefault(repr(clip), {"clip": "mean" if clip is None else clip})
                column = f"{entry['encoder']} against {entry['anchor']}"
                row[column] = entry.get("reason", "") if percent is None else f"{percent:+.1f}%"
        return list(rows.values())


def curve(points: Sequence[Row], clip: str, encoder: str, metric: str) -> list[tuple[float, float]]:
    chosen = (p for p in points if (p["clip"], p["encoder"]) == (clip, encoder))
    return sorted((p["kbps"], p[metric]) for p in chosen if p.get(metric) is not None)


def _bd_rates(plan: Plan, points: Sequence[Row]) -> tuple[list[Row], list[Row]]:
    rows, means = [], []
    metrics = [
        m for m in ("psnr_yuv", "vmaf", "ssim_db") if any(p.get(m) is not None for p in points)
    ]
    for encoder in plan.encoders:
        if encoder.anchor is None or encoder.anchor == encoder.name:
            continue
        for metric in metrics:
            pair = {"encoder": encoder.name, "anchor": encoder.anchor, "metric": metric}
            percents = []
            for clip in plan.clips:
                curves = (
                    curve(points, clip.name, n, metric) for n in (encoder.anchor, encoder.name)
                )
                found = bd_rate(*curves)
                rows.append({"clip": clip.name, **pair, **found._asdict()})
                percents += [] if found.percent is None else [found.percent]
            whole = len(percents) == len(plan.clips)
            means.append(pair | {"percent": float(np.mean(percents)) if whole else None})
    return rows, means


def _describe(encoder: EncoderSpec) -> Row:
    if encoder.settings is None:
        return {"name": encoder.name, "command": encoder.command}
    return {"name": encoder.name, "vary": encoder.vary, "settings": encoder.settings}


def gather(plan: Plan, clips: Sequence[Prepared], done: Sequence[tuple[Job, Result]]) -> Results:
    points = [
        {"clip": job.clip.name, "encoder": job.encoder.name, "point": job.point}
        | {key: value for key, value in result.items() if key not in DETAILS}
        for job, result in done
    ]
    details = [{key: result.get(key) for key in DETAILS} for _, result in done]
    versions = {
        "mvcodec": mvcodec.__version__,
        "simd": simd_level(),
        "ffmpeg": ffmpeg.version(),
        "numpy": np.__version__,
        "python": platform.python_version(),
    }
    described = [
        {
            "name": clip.name,
            "path": str(planned.path),
            "size": str(clip.info.size),
            "fps": str(clip.info.fps),
            "frames": clip.info.frames,
            "sha256": clip.sha256,
        }
        for planned, clip in zip(plan.clips, clips, strict=True)
    ]
    encoders = [_describe(encoder) for encoder in plan.encoders]
    return Results(versions, described, encoders, points, *_bd_rates(plan, points), details)
