"""The stream formats: how each is written, and how each is recognised."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from fractions import Fraction
from importlib import import_module
from typing import TYPE_CHECKING

from mvcodec.config.schema import Config, short_name
from mvcodec.errors import UnsupportedError
from mvcodec.video import VideoInfo

if TYPE_CHECKING:
    from mvcodec.syntax.label import Label
    from mvcodec.syntax.pictures import CodedPicture, Loss
    from mvcodec.syntax.writer import Writer


def suited(config: Config, info: VideoInfo) -> Config:
    """With the settings that the format needs for this video."""
    if config.format == "mpeg4":
        return config
    from mvcodec.syntax.mpeg12 import writer

    return writer.suited(config, info)


def signalled_rates(config: Config) -> tuple[Fraction, ...]:
    """Empty if the format can signal any."""
    if config.format == "mpeg4":
        return ()
    from mvcodec.syntax.mpeg12.headers import PICTURE_RATES

    return tuple(PICTURE_RATES.values())


def signalled_aspect(info: VideoInfo, config: Config) -> Fraction:
    """The pixel aspect that a decoder will take the stream to have."""
    if config.format == "mpeg4":
        return info.pixel_aspect
    from mvcodec.syntax.mpeg12.writer import nearest_aspect

    return nearest_aspect(info, config)[1]


def make_writer(info: VideoInfo, config: Config, words: Label | None = None) -> Writer:
    """`words` are added to the stream's label."""
    label = {"mode": short_name(config.mode), **(words or {})}
    if config.format == "mpeg4":
        from mvcodec.syntax.mpeg4.writer import Mpeg4Writer

        return Mpeg4Writer(info, config, label)
    from mvcodec.syntax.mpeg12.writer import Mpeg12Writer

    return Mpeg12Writer(info, config, label)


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
