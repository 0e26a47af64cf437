"""The container of sprite mode. docs/sprite-format.md specifies it."""

MAGIC = b"\x89MVSP\n"
