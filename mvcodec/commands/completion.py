"""Shell completion: the types of argument that a shell can complete, and the answer to it."""

import os
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from click.shell_completion import CompletionItem

#: These check nothing: whatever opens the file has a better error to give.
FILE = click.Path(readable=False)
PATH = click.Path(readable=False, path_type=Path)


class Names(click.Path):
    """Text for which the shell offers `names`, and file names where none of those fits.

    Unlike click's Choice it refuses nothing, which is left to the config's own checks.
    """

    def __init__(self, names: Iterable[str]) -> None:
        super().__init__(readable=False)
        self._names = names

    def get_metavar(self, *_: Any, **__: Any) -> str:
        return "|".join(self._names)

    def shell_complete(
        self, ctx: click.Context, param: click.Parameter, incomplete: str
    ) -> "list[CompletionItem]":
        from click.shell_completion import CompletionItem

        fitting = [CompletionItem(name) for name in self._names if name.startswith(incomplete)]
        return fitting or super().shell_complete(ctx, param, incomplete)


def answer_shell(command: click.Command, program: str) -> None:
    """Answers and exits, if it is the shell that is asking."""
    if instruction := os.environ.get(variable := f"_{program.upper()}_COMPLETE"):
        from click.shell_completion import shell_complete

        sys.exit(shell_complete(command, {}, program, variable, instruction))
