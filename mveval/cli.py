"""The `mveval` command."""

import click

import mvcodec
from mvcodec.command import CONTEXT, run
from mveval.commands import compare, motion, papers, sweep, synth


@click.group(
    context_settings=CONTEXT,
    no_args_is_help=False,
    commands=[compare.command, sweep.command, motion.command, synth.command, papers.command],
)
@click.version_option(mvcodec.__version__)
def command() -> None:
    """Measures videos and encoders."""


def main() -> None:
    run(command, "mveval")
