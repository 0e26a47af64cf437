"""What several subcommands share: options, and counting frames."""

from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import click

from mvcodec import Frame, Video
from mvcodec.commands.arguments import pix_fmt_option
from mvcodec.commands.completion import FILE
from mvcodec.commands.running import Progress
from mveval.plots import require_matplotlib

F = TypeVar("F", bound=Callable[..., Any])


def reading_options(function: F) -> F:
    """Adds the options that `mvcodec.read_video` takes as settings."""
    for option in (
        click.option("--skip", default="0", metavar="N", help="Leave out the first N frames."),
        click.option("--frames", metavar="N", help="Use at most N frames."),
        pix_fmt_option,
        click.option(
            "--size", metavar="WxH", help="The size of raw input.  [default: found as mvenc does]"
        ),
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
    help="Write a page of tables, plots and pictures.",
)

jobs_option = click.option(
    "-j",
    "--jobs",
    type=click.IntRange(0),
    default=0,
    metavar="N",
    help="Encodes to run at once.  [default: 0, one for each core]",
)

json_option = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")


def counted(video: Video, progress: Progress) -> Iterator[Frame]:
    for done, frame in enumerate(video):
        progress(done, video.info.frames)
        yield frame
