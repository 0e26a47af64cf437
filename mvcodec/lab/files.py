"""Files that appear only once they are whole, and their names."""

from mvcodec.io.files import Location, path_of, suffix_of
from mvcodec.io.numbering import NUMBER_FIELD
from mvcodec.io.outputs import open_output

__all__ = ["NUMBER_FIELD", "Location", "open_output", "path_of", "suffix_of"]
