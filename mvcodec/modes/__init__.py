"""The modes. Each is a module here, named as the mode is, with a YAML file in `configs/`."""

from functools import cache
from importlib import import_module
from pathlib import Path

from mvcodec.modes.base import Mode

__all__ = ["Mode", "find_mode", "mode_names"]


@cache
def mode_names() -> tuple[str, ...]:
    stems = (path.stem for path in Path(__file__).parent.iterdir())
    return tuple(sorted(stem for stem in stems if stem != "base" and stem[0] not in "_."))


def find_mode(name: str) -> type[Mode]:
    """The class that the mode's module names as `MODE`."""
    mode: type[Mode] = import_module(f"{__name__}.{name}").MODE
    return mode
