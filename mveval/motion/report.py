"""The page that `mveval motion --report` writes."""

from collections.abc import Mapping, Sequence

from mvcodec.video.quality import psnr, squared_error
from mveval.motion.studies import Laboratory, Row
from mveval.motion.subjects import Subject
from mveval.pictures import DIFFERENCE_KEY, difference_as_png, samples_as_png, vectors_as_svg
from mveval.plots import Curves
from mveval.report import Report

#: Rows of pictures by their headings, and the pictures by their captions.
Gallery = Mapping[str, Mapping[str, bytes]]

HEADINGS = {
    "searches": "The searches",
    "noise": "With noise added",
    "compression": "On a clip that was compressed first",
    "encode": "The finished encode",
    "preprocessing": "The finished encode of a clip that was filtered first",
    "partitions": "Prediction against the bits of motion data",
}
_SERIES = {"prediction PSNR": "the prediction", "d_f": "each encode against full search's"}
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


def gallery(laboratory: Laboratory, subject: Subject) -> Gallery:
    """What each search makes of the middle frame, from the frame before."""
    first, block = (len(subject.frames) - 1) // 2, laboratory.block
    before, frame = pair = subject.frames[first : first + 2]
    given = {"the frame's luma": samples_as_png(frame.y)}
    if subject.truth:
        truth = vectors_as_svg(frame.y, subject.truth[first], block)
        given["true vectors, of the blocks that have one"] = truth
    given[f"error without motion: {DIFFERENCE_KEY}"] = difference_as_png(frame.y, before.y)
    rows = {f"Frame {first + 1} of {subject.name}": given}
    for search in laboratory.searches:
        (motion,) = laboratory.run(pair, search).motions
        prediction = laboratory.prediction(before, motion)
        quality = psnr(squared_error(frame.y, prediction), prediction.size)
        rows[f"Frame {first + 1} of {subject.name}, by {search}"] = {
            f"prediction, {quality:.2f} dB": samples_as_png(prediction),
            "vectors, from each block to its match": vectors_as_svg(frame.y, motion.vectors, block),
            f"error: {DIFFERENCE_KEY}": difference_as_png(frame.y, prediction),
        }
    return rows


def write_report(
    path: str,
    laboratory: Laboratory,
    tables: Mapping[str, Sequence[Row]],
    pictures: Mapping[str, Gallery],
) -> None:
    report = Report(f"Motion: blocks of {laboratory.block} pixels, range {laboratory.reach}")
    for study, rows in tables.items():
        if axes := _AXES.get(study):
            report.plot(HEADINGS[study], _panels(rows, *axes), *axes[:2])
        report.table(HEADINGS[study] + ": the figures" * bool(axes), rows)
    for quantity, clips in laboratory.series.items():
        report.plot(f"Frame by frame: {_SERIES[quantity]}", clips, "frame", quantity)
    for rows_of_clip in pictures.values():
        for heading, row in rows_of_clip.items():
            report.frames(heading, row)
    report.write(path)
