"""`mveval compare`."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import click

from mvcodec import Frame
from mvcodec.commands.arguments import refuse_overlap
from mvcodec.commands.completion import FILE
from mvcodec.commands.running import quiet_option
from mvcodec.commands.tables import cell, write_csv, write_json
from mveval.commands.options import reading_options, report_option
from mveval.compare import Comparison, Contest, compare
from mveval.inputs import CONFORMING, open_together
from mveval.plots import Curves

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
    for key in sides[0] if sides else ():
        rows.setdefault(key, [side[key] for side in sides])
    lines = (f"{key:16}" + "".join(f"{cell(v):10}" for v in row) for key, row in rows.items())
    return "\n".join(map(str.rstrip, lines))


def _write_report(
    path: str,
    names: Sequence[str],
    sides: Sequence[Comparison],
    summary: Mapping[str, Any],
    shown: tuple[int, Sequence[Frame]],
) -> None:
    from mveval.report import Report, frame_as_png

    reference, *tests = names
    labels = [f"{letter}: {name}" for letter, name in zip("AB", tests, strict=False)]
    report = Report(f"{' and '.join(tests)} against {reference}")
    totals = [summary[name] for name in "ab" if name in summary] or [summary]
    named = dict(zip(labels, totals, strict=True))
    rows = [{"": key} | {name: cell(row[key]) for name, row in named.items()} for key in totals[0]]
    report.table("Summary", rows)
    panels: dict[str, Curves] = {
        key: {n: list(enumerate(side.column(key))) for n, side in zip(labels, sides, strict=True)}
        for key in ("psnr_yuv", "ssim_y", "block_edges", "d")
        if key in sides[0].rows[0]
    }
    if "d0" in summary:
        panels[f"d^(F), whose mean D0 is {summary['d0']:.3f}"] = {"": [*enumerate(summary["d_f"])]}
    report.plot("Frame by frame", panels, "frame", "")
    index, frames = shown
    heading = "where A and B differ most" if len(tests) == 2 else "the worst"
    pngs = dict(zip([reference, *labels], map(frame_as_png, frames), strict=True))
    report.frames(f"Frame {index}, {heading}", pngs)
    report.write(path)


def _conforming_options(function: Callable[..., None]) -> Callable[..., None]:
    for name in reversed(CONFORMING):
        function = click.option(f"--{name}", metavar="...", help="Applied to REF, as by mvenc.")(
            function
        )
    return function


@click.command("compare", epilog=EXAMPLES)
@click.argument("reference", type=FILE, metavar="REF")
@click.argument("test", type=FILE, metavar="A")
@click.argument("other", type=FILE, metavar="[B]", required=False)
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
@click.option("--csv", type=FILE, metavar="FILE", help="Write each frame's figures.")
@click.option("--window", metavar="FIRST:LAST", help="The frames of the metric D.  [default: all]")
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
    report: str | None,
    **reading: object,
) -> None:
    """PSNR, SSIM and block edges of A against REF. With B, Stegner and Klette's metrics too.

    Each video is anything that mvenc reads, coded streams included.
    """
    names, span = [reference, test, *filter(None, [other])], _window(window)
    if span and not other:
        raise click.UsageError("--window goes with two decodes, A and B.")
    for name in names:
        refuse_overlap(name, csv, report)
    with open_together(names, reading) as videos:
        found = Contest(*videos) if other else compare(*videos)
    if isinstance(found, Contest):
        summary, rows = found.summary(span), found.per_frame()
        sides, shown = list(found.sides.values()), found.widest
    else:
        summary, rows, sides = found.summary(), found.rows, [found]
        assert found.worst
        shown = found.worst[0], found.worst[1:]
    if csv:
        write_csv(csv, rows)
    if report:
        _write_report(report, names, sides, summary, shown)
    if as_json:
        write_json("-", summary)
    elif "-" not in (csv, report):
        click.echo(_as_lines(summary))
