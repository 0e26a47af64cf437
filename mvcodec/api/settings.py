"""Where a config meets its mode."""

from mvcodec.config import Config
from mvcodec.config.layers import Base, Modes, resolve
from mvcodec.modes import find_mode, mode_names


def load_config(base: Base = None, /, **settings: object) -> Config:
    """Resolves the settings of an encode.

    `base` is a YAML file, the data of one, or a Config, and `settings` override it. A section is
    a dictionary, as in `motion={"range": 16}`.
    """
    return resolve(base, settings, Modes(mode_names(), find_mode))
