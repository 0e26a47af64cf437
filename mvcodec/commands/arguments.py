"""What the commands need to declare their arguments, and to check them."""

import click

from mvcodec.api.settings import config_for
from mvcodec.commands.completion import Names
from mvcodec.config.schema import FITS, FORMATS, PRESETS, TUNES
from mvcodec.config.targets import target_names
from mvcodec.config.values import suggestion
from mvcodec.io.outputs import refuse_overlap
from mvcodec.modes import mode_names
from mvcodec.video.containers import CONTAINERS
from mvcodec.video.pixels import COMMON_FORMATS

__all__ = [
    "CONTAINERS",
    "FITS",
    "FORMATS",
    "PRESETS",
    "TUNES",
    "config_for",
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
    help="The pixel format of raw input.  [default: yuv420p]",
)
