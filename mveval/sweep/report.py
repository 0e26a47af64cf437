"""The page that `mveval sweep --report` writes."""

import base64
from collections.abc import Sequence
from pathlib import Path

from mveval.labels import name_of
from mveval.report import Report
from mveval.sweep.jobs import middle_picture
from mveval.sweep.results import Results, curve, heading

_COLUMNS = (
    "clip",
    "encoder",
    "point",
    "kbps",
    "psnr_yuv",
    "psnr_y",
    "ssim_y",
    "vmaf",
    "seconds",
    "error",
)


def write_report(
    path: str, title: str, results: Results, folder: Path, metrics: Sequence[str]
) -> None:
    """`folder` is the sweep's, which has its clips."""
    report = Report(title)
    clips, encoders = (
        [each["name"] for each in rows] for rows in (results.clips, results.encoders)
    )
    for metric in dict.fromkeys([*metrics, "vmaf"]):
        report.table(heading(metric), results.table(metric))
        panels = {c: {e: curve(results.points, c, e, metric) for e in encoders} for c in clips}
        report.plot(f"{name_of(metric)} against bit rate", panels, "kbps", metric, log_x=True)

    pairs = zip(results.points, results.details, strict=True)
    detailed = [point | details for point, details in pairs if details["picture"]]
    by_clip = {
        clip: {f"{p['encoder']}, {p['kbps']:.0f} kb/s": p for p in detailed if p["clip"] == clip}
        for clip in clips
    }
    series = {
        clip: {point["encoder"]: list(enumerate(point["frame_psnrs"])) for point in points.values()}
        for clip, points in by_clip.items()
    }
    report.plot("Frame by frame, at each encoder's middle point", series, "frame", "psnr_yuv")
    for number, (clip, points) in enumerate(by_clip.items()):
        pngs = {name: base64.b64decode(point["picture"]) for name, point in points.items()}
        original = middle_picture(folder / "clips" / f"{number}.y4m")
        report.frames(f"The middle frame of {clip}", {"original": original} | pngs)
    report.table(
        "Every point", [{k: p[k] for k in _COLUMNS if p.get(k) is not None} for p in results.points]
    )
    report.table("Versions", [results.versions])
    report.write(path)
