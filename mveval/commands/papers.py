"""`mveval papers`."""

from importlib import import_module
from pathlib import Path

import click

from mvcodec.commands.running import quiet_option
from mveval.papers.findings import Library

PAPERS = ("split", "adaptive", "vbma", "sprite", "evaluation")


@click.command(
    "papers",
    short_help="Rerun the five papers' experiments.",
    epilog="Example: mveval papers --clips clips --only split",
)
@click.option(
    "--clips",
    required=True,
    metavar="DIR",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="The folder of the classic clips, under names that start as theirs do: akiyo_cif.y4m.",
)
@click.option(
    "--only",
    type=click.Choice(PAPERS),
    multiple=True,
    help="Rerun just this paper; may be repeated.",
)
@click.option(
    "--frames",
    type=click.IntRange(2),
    default=150,
    metavar="N",
    help="Use at most N frames of each clip.  [default: 150]",
)
@quiet_option
def command(clips: Path, only: tuple[str, ...], frames: int) -> None:
    """Reruns the papers' experiments, and prints our figures beside theirs as Markdown."""
    for paper in only or PAPERS:
        findings = import_module(f"mveval.papers.{paper}").run(Library(clips, frames))
        click.echo(findings.as_markdown() + "\n")
