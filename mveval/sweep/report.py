"""The page that `mveval sweep --report` writes."""

import base64
from pathlib import Path

from mveval.report import Report
from mveval.sweep.jobs import middle_picture
from mveval.sweep.results import Results, curve

_COLUMNS = ("clip", "encoder", "point", "kbps", "psnr_yuv", "ssim_y", "vmaf", "seconds", "error")


def write_report(path: str, title: str, results: Results, folder: Path) -> None:
    """`folder` is the sweep's, which has its clips."""
    report = Report(title)
    clips, encoders = (
        [each["name"] for each in rows] for rows in (results.clips, results.encoders)
    )
    for metric in ("psnr_yuv", "vmaf"):
        report.table(f"BD-rate by {metric}; negative is better", results.table(metric))
        panels = {c: {e: curve(results.points, c, e, metric) for e in encoders} for c in clips}
        report.plot(f"Rate and {metric}", panels, "kb/s", metric, log_x=True)

    pairs = zip(results.points, results.details, strict=True)
    detailed = [point | details for point, details in pairs if details["picture"]]
    by_clip = {
        clip: {f"{p['encoder']}, {p['kbps']:.0f} kb/s": p for p in detailed if p["clip"] == clip}
        for clip in clips
    }
    series = {
        clip: {name: list(enumerate(point["frame_psnrs"])) for name, point in points.items()}
        for clip, points in by_clip.items()
    }
    report.plot("Frame by frame, at each encoder's middle point", series, "frame", "psnr_yuv")
    for number, (clip, points) in enumerate(by_clip.items()):
        pngs = {name: base64.b64decode(point["picture"]) for name, point in points.items()}
        original = middle_picture(folder / "clips" / f"{number}.y4m")
        report.frames(f"The middle frame of {clip}", {"original": original} | pngs)
    report.table("Every point", [{k: p[k] for k in _COLUMNS if k in p} for p in results.points])
    report.table("Versions", [results.versions])
    report.write(path)
