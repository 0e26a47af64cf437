"""The `mvenc` command."""

from mvcodec.commands.process import before_imports

before_imports()
