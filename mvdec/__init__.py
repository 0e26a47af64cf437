"""The `mvdec` command."""

from mvcodec.commands.process import before_imports

before_imports()
