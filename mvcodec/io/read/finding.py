"""Finds the elementary stream in a file that is to be decoded, whatever it is packed in."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from mvcodec.errors import StreamError, UnsupportedError
from mvcodec.io import kinds, y4m
from mvcodec.io.files import Input, suffix_of
from mvcodec.io.read.track import Track
from mvcodec.sprite import MAGIC as SPRITE_MAGIC
from mvcodec.syntax import formats

if TYPE_CHECKING:
    from mvcodec.io.read.ledger import Ledger

HEAD_BYTES = 1 << 16
#: The first header of a stream that was cut is sought this far.
_CUT_HEAD_BYTES = 1 << 22
#: FFmpeg's names for the bare streams that we parse.
_BARE_FORMATS = ("mpegvideo", "m4v", "h263")
_BARE_SUFFIXES = (*kinds.STREAM_FORMATS, ".h263", ".263")


@contextmanager
def _unpacked(source: Input, ledger: Ledger | None, format: str | None = None) -> Iterator[Track]:
    from mvcodec.io.read.demux import demux

    with demux(source, format, ledger) as track:
        yield track


@contextmanager
def _unrecognised(source: Input, ledger: Ledger | None) -> Iterator[Track]:
    """A container that only PyAV knows, another codec's stream, or one of ours that was cut."""
    from mvcodec.io.libav import has_av, probe

    head = source.peek(_CUT_HEAD_BYTES)
    bare = Track(head, source.chunks(), midway=True)
    if suffix_of(source.name) in _BARE_SUFFIXES and formats.syntax_of(head):
        yield bare
    elif has_av():
        format = probe(source)
        if format is None or format in _BARE_FORMATS:
            yield bare
        else:
            with _unpacked(source, ledger, format) as track:
                yield track
    elif kinds.is_other_codec(source) and formats.syntax_of(head) in (None, "h263"):
        raise formats.other_codec("another codec's")
    else:
        try:
            yield bare
        except UnsupportedError:
            raise
        except StreamError as error:
            hint = "if it is in a container, that needs PyAV: pip install 'mvcodec[media]'"
            raise StreamError(f"{error}; {hint}") from None


@contextmanager
def find_track(source: Input, ledger: Ledger | None = None) -> Iterator[Track]:
    """PyAV is slow to import, so what starts as a bare stream is spared that."""
    head = source.peek(HEAD_BYTES)
    if head.startswith(y4m.MAGIC):
        raise StreamError("it is Y4M, which is not coded")
    if kinds.is_container(source):
        with _unpacked(source, ledger) as track:
            yield track
    elif (
        SPRITE_MAGIC in head
        or kinds.is_stream(source)
        or (not formats.starts_midway(head) and formats.syntax_of(head))
    ):
        yield Track(head, source.chunks())
    else:
        with _unrecognised(source, ledger) as track:
            yield track
