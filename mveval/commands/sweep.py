"""`mveval sweep`."""

from dataclasses import replace
from pathlib import Path

import click

from mvcodec import ConfigError
from mvcodec.commands.arguments import refuse_overlap
from mvcodec.commands.completion import PATH
from mvcodec.commands.running import progress_bar, quiet_option
from mvcodec.commands.tables import as_text
from mvcodec.errors import log
from mveval import ffmpeg
from mveval.commands.options import jobs_option, report_option
from mveval.sweep.cluster import cluster_runner
from mveval.sweep.plan import METRICS, load_plan
from mveval.sweep.report import write_report
from mveval.sweep.results import heading, require_all
from mveval.sweep.run import run_sweep
from mveval.sweep.workers import local_runner


@click.command(
    "sweep",
    short_help="Encode clips with several encoders, and give BD-rates.",
    epilog="Example: mveval sweep plan.yaml --out results",
)
@click.argument("plan_file", metavar="PLAN.yaml", type=PATH)
@click.option(
    "-o", "--out", type=PATH, metavar="DIR", help="The folder for results.  [default: PLAN.results]"
)
@click.option(
    "--metric",
    type=click.Choice(METRICS),
    multiple=True,
    help="Print BD-rates by this; may be repeated.  [default: the plan's, or psnr_yuv]",
)
@click.option("--keep-streams", is_flag=True, help="Keep every stream, in DIR/streams.")
@jobs_option
@click.option("--scheduler", metavar="ADDRESS", help="Run on a Dask cluster: tcp://HOST:PORT.")
@report_option
@quiet_option
def command(
    plan_file: Path,
    out: Path | None,
    metric: tuple[str, ...],
    keep_streams: bool,
    jobs: int,
    scheduler: str | None,
    report: str | None,
) -> None:
    """Encodes clips x encoders x rate points, and prints BD-rates. Run it again to resume."""
    plan = load_plan(plan_file)
    plan = replace(
        plan, metrics=metric or plan.metrics, keep_streams=keep_streams or plan.keep_streams
    )
    for name in {"vmaf", "ssim_db"}.intersection(plan.metrics):
        if plan.vmaf is False or not ffmpeg.has_vmaf():
            reason = "the plan has vmaf: false" if plan.vmaf is False else ffmpeg.NO_VMAF
            raise ConfigError(f"{name} cannot be measured: {reason}")
    folder = out or plan_file.with_suffix(".results")
    for source in (plan_file, *(clip.path for clip in plan.clips)):
        refuse_overlap(source, report)
    runner = cluster_runner(scheduler) if scheduler else local_runner(jobs)
    with progress_bar("job") as progress:
        results = run_sweep(plan, folder, runner, progress)
    if report:
        write_report(report, plan_file.name, results, folder, plan.metrics)
    if tables := {name: rows for name in plan.metrics if (rows := results.table(name))}:
        click.echo("\n\n".join(f"{heading(n)}\n\n{as_text(rows)}" for n, rows in tables.items()))
    elif not results.bd_rates:
        log.info("there is no BD-rate: it takes an encoder, and another as its anchor")
    log.info(f"results are in {folder / 'results.json'}")
    require_all(results.points)
