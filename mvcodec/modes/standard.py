"""Our best coder: the engine's draft unchanged, with all of its look-ahead switched on."""

from mvcodec.modes.base import Mode

MODE = Mode
