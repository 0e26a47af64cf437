"""The options that several subcommands take."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

from mvcodec.commands.arguments import pix_fmt_option
from mvcodec.commands.completion import FILE
from mveval.plots import require_matplotlib

F = TypeVar("F", bound=Callable[..., Any])


def reading_options(function: F) -> F:
    """Adds the options that `mvcodec.read_video` takes as settings."""
    for option in (
        click.option("--skip", default="0", metavar="N", help="Leave out the first N frames."),
        click.option("--frames", metavar="N", help="Use at most N frames."),
        pix_fmt_option,
        click.option("--size", metavar="WxH", help="Of raw input.  [default: found as mvenc does]"),
    ):
        function = option(function)
    return function


def _check_plots(_context: click.Context, _option: click.Parameter, path: str | None) -> str | None:
    if path:  # before the work, not after it
        require_matplotlib()
    return path


report_option = click.option(
    "--report",
    type=FILE,
    metavar="FILE.html",
    callback=_check_plots,
    help="Write tables, plots and frames.",
)

jobs_option = click.option(
    "-j", "--jobs", type=click.IntRange(0), default=0, metavar="N", help="0: all cores."
)
