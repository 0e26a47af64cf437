"""Loads a user's own Python file: a mode, or a motion search."""

import sys
from functools import cache
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any

from mvcodec.errors import ConfigError


@cache
def _module(path: Path) -> ModuleType:
    spec = spec_from_file_location(f"mvcodec_plugin_{path.stem}", path)
    if spec is None or spec.loader is None or not path.is_file():
        raise ConfigError(f"{path}: there is no such Python file")
    module = sys.modules[spec.name] = module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except Exception as error:
        raise ConfigError(f"{path}: cannot load it: {type(error).__name__}: {error}") from error
    return module


def load_attribute(file: str, name: str) -> Any:
    found = getattr(_module(Path(file).resolve()), name, None)
    if not callable(found):
        raise ConfigError(f"{file}: it defines no {name}")
    return found
