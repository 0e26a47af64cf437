"""The exception tree, and the logger that carries notes and warnings."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager

log = logging.getLogger("mvcodec")


@contextmanager
def muted() -> Iterator[None]:
    """Drops the notes and warnings that this thread logs meanwhile."""
    muting = threading.get_ident()

    def from_elsewhere(record: logging.LogRecord) -> bool:
        return record.thread != muting

    log.addFilter(from_elsewhere)
    try:
        yield
    finally:
        log.removeFilter(from_elsewhere)


class MvcodecError(Exception):
    """The base of every error raised on purpose. Its text is one line, fit to show a user."""


class ConfigError(MvcodecError):
    """A setting is unknown, missing, out of range or at odds with another."""


class InputError(MvcodecError):
    """The input is missing, unreadable or not what it should be."""


class StreamError(InputError):
    """A coded stream cannot be decoded."""


class UnsupportedError(StreamError):
    """A coded stream may well be sound, but uses a feature that our decoder does not have."""


class OutputError(MvcodecError):
    """The output cannot be written."""
