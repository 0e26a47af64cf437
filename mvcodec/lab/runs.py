"""What a measurement must know of the machine and the mode that it runs."""

from mvcodec.config.document import CONFIGS
from mvcodec.config.plugins import forget_plugins, is_installed
from mvcodec.config.schema import PRESETS
from mvcodec.engine.scheduler import usable_cores
from mvcodec.modes import find_mode, mode_names
from mvcodec.native.library import simd_level

__all__ = [
    "CONFIGS",
    "PRESETS",
    "find_mode",
    "forget_plugins",
    "is_installed",
    "mode_names",
    "simd_level",
    "usable_cores",
]
