"""Where a config meets its mode."""

from __future__ import annotations

from collections.abc import Mapping

from mvcodec.config import Config
from mvcodec.config.layers import Base, Modes, resolve
from mvcodec.errors import muted
from mvcodec.io.files import Location, suffix_of
from mvcodec.io.kinds import CONTAINER_OF, STREAM_FORMATS, USUAL_FORMATS
from mvcodec.modes import find_mode, mode_names


def load_config(base: Base = None, /, **settings: object) -> Config:
    """Resolves the settings of an encode.

    `base` is a YAML file, the data of one, or a Config, and `settings` override it. A section is
    a dictionary, as in `motion={"range": 16}`.
    """
    return resolve(base, settings, Modes(mode_names(), find_mode))


def config_for(output: Location | None, base: Base, settings: Mapping[str, object]) -> Config:
    """As `load_config`; but where nothing else names a format, the output's kind may."""
    modes, suffix = Modes(mode_names(), find_mode), suffix_of(output) if output else ""
    config = resolve(base, settings, modes)
    container = config.container or CONTAINER_OF.get(suffix, "")
    likely = USUAL_FORMATS.get(container) or STREAM_FORMATS.get(suffix)
    with muted():  # it has given its warnings
        return resolve(base, settings, modes, likely) if likely else config
