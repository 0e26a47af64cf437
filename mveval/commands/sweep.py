"""`mveval sweep`."""

from pathlib import Path

import click

from mvcodec.commands.arguments import refuse_overlap
from mvcodec.commands.completion import PATH
from mvcodec.commands.running import progress_bar, quiet_option
from mvcodec.commands.tables import as_text
from mvcodec.errors import log
from mveval.commands.options import jobs_option, report_option
from mveval.sweep.cluster import cluster_runner
from mveval.sweep.plan import load_plan
from mveval.sweep.report import write_report
from mveval.sweep.run import local_runner, run_sweep


@click.command("sweep", epilog="Example: mveval sweep plan.yaml --out results")
@click.argument("plan_file", metavar="PLAN.yaml", type=PATH)
@click.option("-o", "--out", type=PATH, metavar="DIR", help="For results.  [default: PLAN.results]")
@jobs_option
@click.option("--scheduler", metavar="ADDRESS", help="Run on a Dask cluster: tcp://HOST:PORT.")
@report_option
@quiet_option
def command(
    plan_file: Path, out: Path | None, jobs: int, scheduler: str | None, report: str | None
) -> None:
    """Encodes clips x encoders x rate points, and prints BD-rates. Run it again to resume."""
    plan = load_plan(plan_file)
    folder = out or plan_file.with_suffix(".results")
    for source in (plan_file, *(clip.path for clip in plan.clips)):
        refuse_overlap(source, report)
    runner = cluster_runner(scheduler) if scheduler else local_runner(jobs)
    with progress_bar("job") as progress:
        results = run_sweep(plan, folder, runner, progress)
    if report:
        write_report(report, plan_file.name, results, folder)
    if table := results.table():
        click.echo(as_text(table))
    log.info(f"results are in {folder / 'results.json'}")
    results.require_all()
