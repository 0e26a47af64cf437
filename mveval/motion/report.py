"""The page that `mveval motion --report` writes."""

from collections.abc import Mapping, Sequence

import numpy as np

from mvcodec import Frame
from mveval.motion.studies import Laboratory, Row
from mveval.motion.subjects import Subject
from mveval.plots import Curves
from mveval.report import Report, frame_as_png

HEADINGS = {
    "searches": "The searches",
    "noise": "With noise added",
    "compression": "On a clip that was compressed first",
    "encode": "The finished encode",
    "preprocessing": "The finished encode of a clip that was filtered first",
    "partitions": "Prediction against the bits of motion data",
}
#: The columns plotted for each study: across, up, and the one that names each curve.
_AXES = {
    "noise": ("noise", "vector error", "search"),
    "compression": ("qp", "vector error", "search"),
    "encode": ("bytes", "psnr_yuv", "search"),
    "partitions": ("bits_per_pixel", "psnr", "curve"),
}


def _panels(rows: Sequence[Row], x: str, y: str, name: str) -> dict[str, Curves]:
    panels: dict[str, dict[str, list[tuple[float, float]]]] = {}
    for row in rows:
        label = row.get(name) or f"{row['partition']} {row['block']}"
        if row[y] is not None:
            panels.setdefault(row["clip"], {}).setdefault(label, []).append((row[x], row[y]))
    return dict(panels)


def predictions(laboratory: Laboratory, subject: Subject) -> dict[str, bytes]:
    """The middle frame's luma, and what each search makes of it from the frame before."""
    pair = subject.frames[(len(subject.frames) - 1) // 2 :][:2]
    grey, lumas = np.full_like(pair[0].u, 128), {"the frame": pair[1].y}
    for search in laboratory.searches:
        lumas[search] = laboratory.prediction(pair[0], laboratory.run(pair, search).motions[0])
    return {name: frame_as_png(Frame(luma, grey, grey)) for name, luma in lumas.items()}


def write_report(
    path: str,
    laboratory: Laboratory,
    tables: Mapping[str, Sequence[Row]],
    pictures: Mapping[str, Mapping[str, bytes]],
) -> None:
    report = Report(f"Motion: blocks of {laboratory.block}, range {laboratory.reach}")
    for study, rows in tables.items():
        if axes := _AXES.get(study):
            report.plot(HEADINGS[study], _panels(rows, *axes), *axes[:2])
        report.table(HEADINGS[study] + ": the figures" * bool(axes), rows)
    for quantity, clips in laboratory.series.items():
        panels = {
            clip: {search: list(enumerate(values)) for search, values in searches.items()}
            for clip, searches in clips.items()
        }
        report.plot(f"Frame by frame: {quantity}", panels, "frame", quantity)
    for clip, pngs in pictures.items():
        report.frames(f"Predictions in {clip}", pngs)
    report.write(path)
