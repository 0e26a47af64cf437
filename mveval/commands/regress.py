"""`mveval regress`."""

import tempfile
from dataclasses import replace
from pathlib import Path

import click

from mvcodec import InputError
from mvcodec.commands.arguments import refuse_overlap
from mvcodec.commands.completion import PATH
from mvcodec.commands.running import progress_bar, quiet_option
from mvcodec.commands.tables import as_text, write_json
from mvcodec.errors import log
from mveval.commands.options import jobs_option, json_option
from mveval.regression import (
    Encode,
    Tolerance,
    as_document,
    compared,
    encodes_of,
    for_reading,
    load_baseline,
    save_baseline,
)
from mveval.sweep.plan import Plan, load_plan
from mveval.sweep.results import points_of, require_all
from mveval.sweep.run import run_jobs
from mveval.sweep.workers import local_runner

EXAMPLES = """\b
Examples:
  mveval regress plan.yaml baseline.json --update
  mveval regress plan.yaml baseline.json --larger 0.5 --worse 0.02
"""


def _encodes(plan: Plan, jobs: int) -> list[Encode]:
    # mvdec's frames are the same on every machine, and FFmpeg's need not be.
    decoder = "mvdec" if plan.decoder == "auto" else plan.decoder
    plan = replace(plan, vmaf=False, decoder=decoder, keep_streams=False)
    with tempfile.TemporaryDirectory(prefix="mveval-") as folder, progress_bar("job") as progress:
        clips, done = run_jobs(plan, Path(folder), local_runner(jobs), progress)
    require_all(points := points_of(done))
    return encodes_of(clips, points)


@click.command(
    "regress", short_help="Check a plan's streams against a stored baseline.", epilog=EXAMPLES
)
@click.argument("plan_file", type=PATH, metavar="PLAN.yaml")
@click.argument("baseline", type=PATH, metavar="BASELINE.json")
@click.option("--update", is_flag=True, help="Record this run as the baseline.")
@click.option(
    "--larger",
    type=click.FloatRange(0),
    metavar="PERCENT",
    help="Allow a stream to grow by this much.",
)
@click.option("--worse", type=click.FloatRange(0), metavar="DB", help="Allow this loss of PSNR.")
@json_option
@jobs_option
@quiet_option
def command(
    plan_file: Path,
    baseline: Path,
    update: bool,
    larger: float | None,
    worse: float | None,
    as_json: bool,
    jobs: int,
) -> None:
    """Runs a sweep's plan, and fails unless every stream is as the baseline has it.

    With --larger or --worse, a stream may change as long as it stays within both.
    """
    plan = load_plan(plan_file)
    for source in (plan_file, *(clip.path for clip in plan.clips)):
        refuse_overlap(source, baseline)
    if update:
        save_baseline(baseline, encodes := _encodes(plan, jobs))
        log.info(f"the baseline is recorded in {baseline}")
        if as_json:
            write_json("-", as_document(compared(encodes, encodes, None)))
        return
    tolerance = None if larger is None and worse is None else Tolerance(larger or 0, worse or 0)
    rows = compared(load_baseline(baseline), _encodes(plan, jobs), tolerance)
    if as_json:
        write_json("-", as_document(rows))
    else:
        click.echo(as_text([for_reading(row) for row in rows]))
    if failed := sum(row["result"] != "ok" for row in rows):
        raise InputError(
            f"{baseline}: {failed} of {len(rows)} encodes differ; --update accepts them"
        )
