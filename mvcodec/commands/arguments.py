"""What the commands need to declare their arguments, and to check them."""

import click

from mvcodec.commands.completion import Names
from mvcodec.config.schema import FORMATS, PRESETS
from mvcodec.config.targets import target_names
from mvcodec.config.values import suggestion
from mvcodec.io.files import refuse_overlap
from mvcodec.modes import mode_names
from mvcodec.video.pixels import COMMON_FORMATS

__all__ = [
    "FORMATS",
    "PRESETS",
    "mode_names",
    "pix_fmt_option",
    "refuse_overlap",
    "suggestion",
    "target_names",
]

pix_fmt_option = click.option(
    "--pix-fmt",
    type=Names(COMMON_FORMATS),
    metavar="NAME",
    help="Of raw input.  [default: yuv420p]",
)
