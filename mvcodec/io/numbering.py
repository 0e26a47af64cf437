"""The names of image files, and of numbered series of files."""

import re
from pathlib import Path

IMAGE_SUFFIXES = (".png", ".jpg", ".jpeg", ".bmp", ".ppm", ".pgm", ".tif", ".tiff", ".webp", ".ras")
NUMBER_FIELD = re.compile(r"%(?:0\d{1,2}|\d)?d")


def numbered(pattern: Path, number: int) -> Path:
    """With `number` in place of a field such as %04d, if the name has one."""
    return pattern.with_name(NUMBER_FIELD.sub(lambda field: field[0] % number, pattern.name, 1))
