"""Checked YAML documents, read as configs are."""

from mvcodec.config.document import read_document
from mvcodec.config.layers import with_files_in
from mvcodec.config.section import Section
from mvcodec.config.values import (
    Expected,
    Parser,
    boolean,
    choice,
    frame_rate,
    integer,
    number,
    optional,
    size,
    suggestion,
    text,
)

__all__ = [
    "Expected",
    "Parser",
    "Section",
    "boolean",
    "choice",
    "frame_rate",
    "integer",
    "number",
    "optional",
    "read_document",
    "size",
    "suggestion",
    "text",
    "with_files_in",
]
