"""The modes. Each is a module here, named as the mode is, with a YAML file in `configs/`."""

from functools import cache
from importlib import import_module
from pathlib import Path

from mvcodec.errors import ConfigError
from mvcodec.modes.base import Mode

__all__ = ["Mode", "find_mode", "mode_names"]


@cache
def mode_names() -> tuple[str, ...]:
    stems = (path.stem for path in Path(__file__).parent.iterdir())
    return tuple(sorted(stem for stem in stems if stem != "base" and stem[0] not in "_."))


def find_mode(mode: str) -> type[Mode]:
    """The class that a built-in mode's module, or a user's FILE.py, names as `MODE`."""
    if mode.endswith(".py"):
        from mvcodec.config.plugins import load_attribute

        found = load_attribute(mode, "MODE")
    else:
        found = import_module(f"{__name__}.{mode}").MODE
    if not (isinstance(found, type) and issubclass(found, Mode)):
        raise ConfigError(f"{mode}: its MODE is not a subclass of mvcodec.Mode")
    return found
