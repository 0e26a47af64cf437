"""Keeps what has threads or an open file to the process that made it.

A fork leaves the threads behind, and shares the file's position with the parent.
"""

import os
from collections.abc import Generator, Iterable
from typing import TypeVar

from mvcodec.errors import MvcodecError

T = TypeVar("T")


class Owner:
    def __init__(self, what: str) -> None:
        self._what, self._process = what, os.getpid()

    @property
    def is_here(self) -> bool:
        return self._process == os.getpid()

    def check(self) -> None:
        if self._process != os.getpid():
            raise MvcodecError(
                f"{self._what} cannot be used across a fork; make it in the worker, "
                "or read with mvcodec.open"
            )

    def guarded(self, items: Iterable[T]) -> Generator[T, None, None]:
        """Checks before it asks for each."""
        self.check()
        for item in items:
            yield item
            self.check()
