"""The `mveval` command."""

import click

from mvcodec.commands.help import version_option
from mvcodec.commands.running import CONTEXT, run
from mveval.commands import compare, motion, papers, regress, sweep, synth


@click.group(
    context_settings=CONTEXT,
    no_args_is_help=False,
    commands=[module.command for module in (compare, sweep, regress, motion, synth, papers)],
)
@version_option
def command() -> None:
    """Measures videos and encoders."""


def main() -> None:
    run(command, "mveval")
