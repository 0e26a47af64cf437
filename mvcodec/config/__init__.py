"""Typed, checked settings, resolved from layers of YAML. The modes are only known as `Modes`."""

from mvcodec.config.schema import Config

__all__ = ["Config"]
