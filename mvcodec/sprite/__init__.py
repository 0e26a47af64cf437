"""The sprite format: its container, coder and decoder. docs/sprite-format.md specifies it.

Which shots use a sprite, and what it shows, is for `modes.sprite` to decide.
"""

MAGIC = b"\x89MVSP\n"
