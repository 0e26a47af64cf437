"""Files that appear only once they are whole, and their names."""

from mvcodec.io.files import Location, open_output, path_of, suffix_of
from mvcodec.io.numbering import NUMBER_FIELD

__all__ = ["NUMBER_FIELD", "Location", "open_output", "path_of", "suffix_of"]
