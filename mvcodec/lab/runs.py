"""What a measurement must know of the machine and the mode that it runs."""

from mvcodec.engine.scheduler import usable_cores
from mvcodec.modes import find_mode
from mvcodec.native.library import simd_level

__all__ = ["find_mode", "simd_level", "usable_cores"]
