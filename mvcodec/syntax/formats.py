"""The stream formats: how each is written, and how each is recognised."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from importlib import import_module
from typing import TYPE_CHECKING

from mvcodec.errors import UnsupportedError
from mvcodec.video import VideoInfo

if TYPE_CHECKING:
    from mvcodec.config.schema import Config
    from mvcodec.syntax.pictures import CodedPicture, Loss
    from mvcodec.syntax.writer import Writer


def suited(config: Config, info: VideoInfo) -> Config:
    """With the settings that the format needs for this video."""
    if config.format == "mpeg4":
        return config
    from mvcodec.syntax.mpeg12 import writer

    return writer.suited(config, info)


def make_writer(info: VideoInfo, config: Config) -> Writer:
    if config.format == "mpeg4":
        from mvcodec.syntax.mpeg4.writer import Mpeg4Writer

        return Mpeg4Writer(info, config)
    from mvcodec.syntax.mpeg12.writer import Mpeg12Writer

    return Mpeg12Writer(info, config)


#: The first header that tells the syntaxes apart. An MPEG-4 group header has the start code of
#: an MPEG-1 sequence header, but is too short for one.
_FIRST_HEADER = re.compile(
    rb"\x00\x00\x01(?:(?P<mpeg4>[\xb0\xb6])|(?P<mpeg12>\xb3...(?!\x00\x00\x01)))", re.DOTALL
)
_SHORT_HEADER = re.compile(rb"(?:\x00\x00\x01[\x00-\x1f])?\x00\x00[\x80-\x83]")


def read_pictures(head: bytes, chunks: Iterable[bytes]) -> Iterator[CodedPicture | Loss]:
    """The pictures of a stream that begins with `head`, in coding order."""
    if _SHORT_HEADER.match(head):
        raise UnsupportedError("H.263 (MPEG-4 with the short header) is not supported")
    found = _FIRST_HEADER.search(head)
    syntax = found.lastgroup if found else "mpeg12"
    pictures: Iterator[CodedPicture | Loss] = import_module(
        f"mvcodec.syntax.{syntax}.reader"
    ).read_pictures(chunks)
    return pictures
