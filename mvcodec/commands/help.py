"""A --help that lists the options under headings, and --version."""

from collections.abc import Mapping
from typing import Any

import click

from mvcodec.version import __version__

#: A longer option has its description on the next line.
_FIRST_COLUMN = 24


class GroupedCommand(click.Command):
    """For `click.command(cls=GroupedCommand, groups={"Heading": "--one --another"})`.

    Options are listed in the order given. Those in no group follow, under "General".
    """

    def __init__(self, *arguments: Any, groups: Mapping[str, str], **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        self._groups = groups

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        left = [each for each in self.get_params(ctx) if isinstance(each, click.Option)]
        by_flag = {flag: option for option in left for flag in option.opts}
        sections = {}
        for heading, flags in self._groups.items():
            sections[heading] = [by_flag[flag] for flag in flags.split()]
            left = [option for option in left if option not in sections[heading]]
        for heading, options in (sections | {"General": left}).items():
            rows = filter(None, (option.get_help_record(ctx) for option in options))
            # Padded, so that the descriptions of all sections start in one column.
            padded = [(flags.ljust(_FIRST_COLUMN), text) for flags, text in rows]
            with formatter.section(heading):
                formatter.write_dl(padded, col_max=_FIRST_COLUMN)


def _print_version(context: click.Context, _option: click.Parameter, wanted: bool) -> None:
    if wanted and not context.resilient_parsing:
        from mvcodec.native.library import simd_level

        click.echo(f"{context.find_root().info_name}, version {__version__} (SIMD: {simd_level()})")
        context.exit()


version_option = click.option(
    "--version",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_print_version,
    help="Show the version and the SIMD kernels in use, and exit.",
)
