"""The options that say how a subcommand reads video."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

F = TypeVar("F", bound=Callable[..., Any])


def reading_options(function: F) -> F:
    """Adds the options that `mvcodec.read_video` takes as settings."""
    for option in (
        click.option("--skip", default="0", metavar="N", help="Leave out the first N frames."),
        click.option("--frames", metavar="N", help="Use at most N frames."),
        click.option("--pix-fmt", metavar="NAME", help="Of raw input.  [default: yuv420p]"),
        click.option("--size", metavar="WxH", help="Of raw input.  [default: found as mvenc does]"),
    ):
        function = option(function)
    return function
