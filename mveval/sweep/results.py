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
from mveval.bdrate import LITTLE_OVERLAP, BdRate, Point, bd_rate
from mveval.labels import name_of
from mveval.metrics import ssim_in_db
from mveval.sweep.jobs import DETAILS, FILES_READ, Job, Prepared, Result
from mveval.sweep.plan import METRICS, EncoderSpec, Plan

RESULTS_VERSION = 1

Row = dict[str, Any]


@dataclass(frozen=True)
class Results:
    versions: Row
    clips: list[Row]
    encoders: list[Row]
    points: list[Row]
    bd_rates: list[Row]
    #: The plain mean over the clips that have a BD-rate, whose number is `clips`.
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

    def _cell(self, entry: Row) -> str:
        if entry["percent"] is None:
            return entry.get("reason", "no clip has one")
        notes = []
        if (count := entry.get("clips", len(self.clips))) < len(self.clips):
            notes.append(f"{count} of {len(self.clips)} clips")
        if entry["overlap"] < LITTLE_OVERLAP:
            notes.append("little overlap" + f": {entry['overlap']:.0%}" * ("clip" in entry))
        return f"{entry['percent']:+.1f}%" + f" ({'; '.join(notes)})" * bool(notes)

    def table(self, metric: str = "psnr_yuv") -> list[Row]:
        """BD-rates with a row for each clip and a column for each encoder."""
        rows: dict[str, Row] = {}
        for entry in (*self.bd_rates, *self.means):
            if entry["metric"] == metric:
                clip = entry.get("clip")
                row = rows.setdefault(repr(clip), {"clip": "mean" if clip is None else clip})
                row[f"{entry['encoder']} against {entry['anchor']}"] = self._cell(entry)
        return list(rows.values())


def heading(metric: str) -> str:
    """Of a `Results.table`."""
    return f"BD-rate by {name_of(metric)} ({metric}): bits at equal quality, so negative is better"


def points_of(done: Sequence[tuple[Job, Result]]) -> list[Row]:
    return [
        {"clip": job.clip.name, "encoder": job.encoder.name, "point": job.point}
        | {key: value for key, value in result.items() if key not in (*DETAILS, FILES_READ)}
        | ({"stream": str(job.keep)} if job.keep and "error" not in result else {})
        for job, result in done
    ]


def require_all(points: Sequence[Row]) -> None:
    """Raises if any job failed."""
    if failed := [point for point in points if "error" in point]:
        first = "{encoder} on {clip} at {point}: {error}".format_map(failed[0])
        raise mvcodec.InputError(f"{len(failed)} of {len(points)} jobs failed; the first, {first}")


def curve(points: Sequence[Row], clip: str, encoder: str, metric: str) -> list[tuple[float, float]]:
    chosen = (p for p in points if (p["clip"], p["encoder"]) == (clip, encoder))
    return sorted((p["kbps"], p[metric]) for p in chosen if p.get(metric) is not None)


def _quality_curve(points: Sequence[Row], clip: str, encoder: str, metric: str) -> list[Point]:
    found = curve(points, clip, encoder, metric)
    return [(rate, ssim_in_db(ssim)) for rate, ssim in found] if metric == "ssim_y" else found


def _mean(found: Sequence[BdRate]) -> Row:
    """Its overlap is the least of theirs."""
    percents = [each.percent for each in found if each.percent is not None]
    return {
        "percent": float(np.mean(percents)) if percents else None,
        "clips": len(percents),
        "overlap": min((each.overlap for each in found if each.overlap), default=None),
    }


def _bd_rates(plan: Plan, points: Sequence[Row]) -> tuple[list[Row], list[Row]]:
    rows, means = [], []
    metrics = [m for m in METRICS if any(p.get(m) is not None for p in points)]
    for encoder in plan.encoders:
        if encoder.anchor is None or encoder.anchor == encoder.name:
            continue
        names = encoder.anchor, encoder.name
        for metric in metrics:
            pair = {"encoder": encoder.name, "anchor": encoder.anchor, "metric": metric}
            found = {
                clip.name: bd_rate(*(_quality_curve(points, clip.name, n, metric) for n in names))
                for clip in plan.clips
            }
            rows += [{"clip": clip, **pair, **each._asdict()} for clip, each in found.items()]
            means.append(pair | _mean(list(found.values())))
    return rows, means


def _describe(encoder: EncoderSpec) -> Row:
    if encoder.settings is None:
        return {"name": encoder.name, "command": encoder.command}
    return {"name": encoder.name, "vary": encoder.vary, "settings": encoder.settings}


def gather(plan: Plan, clips: Sequence[Prepared], done: Sequence[tuple[Job, Result]]) -> Results:
    points = points_of(done)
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
