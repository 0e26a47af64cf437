"""The steps of the modes that the papers' experiments measure on their own."""

from mvcodec.modes.adaptive.roi import touched_blocks
from mvcodec.modes.vbma.activity import Difference, VbmaOptions, difference, is_global
from mvcodec.modes.vbma.experiment import PARTITIONS, VECTOR_CODES
from mvcodec.native.layout import Layer

__all__ = [
    "PARTITIONS",
    "VECTOR_CODES",
    "Difference",
    "Layer",
    "VbmaOptions",
    "difference",
    "is_global",
    "touched_blocks",
]
