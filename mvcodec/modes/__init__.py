"""The modes. Each is a module here, named as the mode is, with a YAML file in `configs/`."""

from __future__ import annotations

from dataclasses import is_dataclass
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from mvcodec.config import Config
from mvcodec.config.values import Held
from mvcodec.errors import ConfigError
from mvcodec.modes.base import Mode

if TYPE_CHECKING:
    from mvcodec.engine.packets import Pipeline, Setup
    from mvcodec.video import VideoInfo

__all__ = ["Mode", "find_mode", "mode_names", "pipeline_for"]


@cache
def mode_names() -> tuple[str, ...]:
    stems = (path.stem for path in Path(__file__).parent.iterdir())
    return tuple(sorted(stem for stem in stems if stem != "base" and stem[0] not in "_."))


def find_mode(mode: str) -> type[Mode]:
    """The class that a built-in mode's module, or a user's FILE.py, names as `MODE`; or is held."""
    if isinstance(mode, Held):
        found = mode.value
    elif mode.endswith(".py"):
        from mvcodec.config.plugins import load_attribute

        found = load_attribute(mode, "MODE")
    else:
        found = import_module(f"{__name__}.{mode}").MODE
    if not (isinstance(found, type) and issubclass(found, Mode)):
        raise ConfigError(f"{mode}: a MODE must be a subclass of mvcodec.Mode")
    if not is_dataclass(found.Options):
        raise ConfigError(f"{mode}: its Options must be a dataclass")
    return found


def pipeline_for(config: Config, info: VideoInfo, setup: Setup) -> Pipeline:
    """The built-in modes are trusted, and a user's is checked."""
    kind = find_mode(config.mode)
    if config.mode in mode_names():
        return kind(config, info).pipeline(setup)
    from mvcodec.modes._checks import checked_pipeline

    return checked_pipeline(kind, config, info, setup)
