"""Typed, checked settings, resolved from layers of YAML."""

from mvcodec.config.layers import load_config
from mvcodec.config.schema import Config

__all__ = ["Config", "load_config"]
