"""The exception tree, and the logger that carries notes and warnings."""

import logging

log = logging.getLogger("mvcodec")


class MvcodecError(Exception):
    """The base of every error raised on purpose. Its text is one line, fit to show a user."""


class ConfigError(MvcodecError):
    """A setting is unknown, missing, out of range or at odds with another."""


class InputError(MvcodecError):
    """The input is missing, unreadable or not what it should be."""


class StreamError(InputError):
    """A coded stream is damaged, or uses a feature that is not supported."""


class OutputError(MvcodecError):
    """The output cannot be written."""
