"""The papers' reference coder: IBBPBB at one quantiser, which is the engine's draft unchanged."""

from mvcodec.modes.base import Mode

MODE = Mode
