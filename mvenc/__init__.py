"""The `mvenc` command."""

from mvcodec.process import before_imports

before_imports()
