"""`mveval compare`."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from typing import Any

import click

from mvcodec import Frame, InputError
from mvcodec.commands.arguments import refuse_overlap
from mvcodec.commands.completion import FILE
from mvcodec.commands.running import progress_bar, quiet_option
from mvcodec.commands.tables import cell, write_csv, write_json
from mvcodec.errors import log
from mvcodec.video import Size
from mveval import ffmpeg
from mveval.commands.options import counted, json_option, reading_options, report_option
from mveval.compare import Comparison, Contest, compare
from mveval.inputs import Measured, open_together
from mveval.labels import label
from mveval.pictures import DIFFERENCE_KEY, difference_as_png, frame_as_png
from mveval.plots import Curves
from mveval.report import Report

#: For each of `inputs.CONFORMING`: what it takes, and what it does.
_CONFORMING = {
    "start": ("TIME", "Begin REF at this time"),
    "duration": ("TIME", "Use only this much of REF"),
    "rate": ("FPS", "Resample REF to this frame rate"),
    "crop": ("WxH+X+Y", "Keep this part of REF"),
    "scale": ("WxH|Wx|xH", "Scale REF to this size"),
    "fit": ("HOW", "Have REF contain, cover or stretch to that size"),
    "aspect": ("16:9", "Give REF this shape"),
    "background": ("COLOUR", "Fill REF's bars and transparency"),
    "target": ("NAME", "Size and time REF for this player"),
}
EXAMPLES = """\b
Examples:
  mveval compare in.y4m out.bin --csv frames.csv
  mveval compare in.y4m out.bin out.m1v --window 2:9 --report out.html
"""


def _window(text: str | None) -> tuple[int, int] | None:
    found = re.fullmatch(r"(\d{1,9})[-:](\d{1,9})", text or "")
    if text and not (found and int(found[1]) <= int(found[2])):
        raise click.UsageError(f"--window takes FIRST:LAST, such as 10:40, not {text!r}.")
    return (int(found[1]), int(found[2])) if found else None


def _as_lines(summary: Mapping[str, Any]) -> str:
    """With a column for each decode, where there are two."""
    sides = [summary[name] for name in "ab" if name in summary]
    rows = {key: [value] for key, value in summary.items() if isinstance(value, int | float)}
    for key in (key for side in sides for key in side):
        rows.setdefault(key, [side.get(key) for side in sides])
    lines = (f"{key:16}" + "".join(f"{cell(v):9} " for v in row) for key, row in rows.items())
    return "\n".join(map(str.rstrip, lines))


def _write_report(
    path: str,
    names: Sequence[str],
    sides: Sequence[Comparison],
    summary: Mapping[str, Any],
    shown: tuple[int, Sequence[Frame]],
) -> None:
    reference, *tests = names
    labels = [f"{letter}: {name}" for letter, name in zip("AB", tests, strict=False)]
    report = Report(f"{' and '.join(tests)} against {reference}")
    totals = [summary[name] for name in "ab" if name in summary] or [summary]
    named = dict(zip(labels, totals, strict=True))
    keys = dict.fromkeys(key for row in totals for key in row)
    rows = [{"": label(k)} | {name: cell(row.get(k)) for name, row in named.items()} for k in keys]
    report.table("Summary", rows)
    panels: dict[str, Curves] = {
        label(key): {
            name: list(enumerate(side.column(key)))
            for name, side in zip(labels, sides, strict=True)
        }
        for key in ("psnr_yuv", "ssim_y", "vmaf", "block_edges", "d")
        if key in sides[0].rows[0]
    }
    if "d0" in summary:
        report.note(f"The mean gap between their RGB errors, D0, is {summary['d0']:.3f}.")
        panels[label("d_f")] = {"A against B": [*enumerate(summary["d_f"])]}
    report.plot("Frame by frame", panels, "frame", None)
    index, (original, *decodes) = shown
    heading = "where A and B differ most" if len(tests) == 2 else "the worst"
    pictures = {reference: frame_as_png(original)}
    pictures |= zip(labels, map(frame_as_png, decodes), strict=True)
    differences = {
        f"{letter}: {DIFFERENCE_KEY}": difference_as_png(original.y, frame.y)
        for letter, frame in zip("AB", decodes, strict=False)
    }
    report.frames(f"Frame {index}, {heading}", pictures | differences)
    report.write(path)


def _measures_vmaf(wish: bool | None, reporting: bool, size: Size) -> bool:
    if not (reporting if wish is None else wish):
        return False
    if (reason := ffmpeg.why_no_vmaf(size)) and wish:
        raise InputError(f"--vmaf: {reason}")
    if reason:
        log.info(f"VMAF is left out: {reason}")
    return not reason


def _cost(test: Measured, frames: float, whole: bool) -> dict[str, float]:
    """A file's size says nothing of the bit rate of a part of it."""
    if test.bytes is None:
        return {}
    rate = {"kbps": float(8 * test.bytes * test.video.info.fps / frames / 1000)} if whole else {}
    return {"bytes": test.bytes, **rate}


def _conforming_options(function: Callable[..., None]) -> Callable[..., None]:
    for name, (metavar, text) in reversed(_CONFORMING.items()):
        option = click.option(f"--{name}", metavar=metavar, help=f"{text}, as mvenc did.")
        function = option(function)
    return function


@click.command(
    "compare", short_help="Measure a video's quality against its source.", epilog=EXAMPLES
)
@click.argument("reference", type=FILE, metavar="REF")
@click.argument("test", type=FILE, metavar="A")
@click.argument("other", type=FILE, metavar="[B]", required=False)
@json_option
@click.option("--csv", type=FILE, metavar="FILE", help="Write each frame's figures.")
@click.option("--window", metavar="FIRST:LAST", help="The frames of the metric D.  [default: all]")
@click.option(
    "--vmaf/--no-vmaf", default=None, help="Measure VMAF, which is slow.  [default: with --report]"
)
@report_option
@reading_options
@_conforming_options
@quiet_option
def command(
    reference: str,
    test: str,
    other: str | None,
    as_json: bool,
    csv: str | None,
    window: str | None,
    vmaf: bool | None,
    report: str | None,
    **reading: object,
) -> None:
    """Size, bit rate, PSNR, SSIM, VMAF and block edges of A against REF.

    With B, Stegner and Klette's metrics too. Each video is anything that mvenc reads, coded
    streams included.
    """
    names, span = [reference, test, *filter(None, [other])], _window(window)
    if span and not other:
        raise click.UsageError("--window goes with two decodes, A and B.")
    for name in names:
        refuse_overlap(name, csv, report)
    with ExitStack() as stack:
        (original, _), *tests = stack.enter_context(open_together(names, reading))
        wanted = _measures_vmaf(vmaf, bool(report), size := original.info.size)
        meters = [ffmpeg.VmafMeter(size, stack) if wanted else None for _ in tests]
        frames = counted(original, stack.enter_context(progress_bar(name="comparing")))
        a, b = tests[0].video, tests[-1].video
        found = Contest(frames, a, b, meters) if other else compare(frames, a, meters[0])
    if isinstance(found, Contest):
        summary, rows = found.summary(span), found.per_frame()
        sides, shown = list(found.sides.values()), found.widest
    else:
        summary, rows, sides = found.summary(), found.rows, [found]
        assert found.worst
        shown = found.worst[0], found.worst[1:]
    whole = reading["frames"] is None and not str(reading["skip"]).strip("0")
    for each, totals in zip(
        tests, [summary["a"], summary["b"]] if other else [summary], strict=True
    ):
        totals.update(_cost(each, summary["frames"], whole))
    if csv:
        write_csv(csv, rows)
    if report:
        _write_report(report, names, sides, summary, shown)
    if as_json:
        write_json("-", summary)
    elif "-" not in (csv, report):
        click.echo(_as_lines(summary))
