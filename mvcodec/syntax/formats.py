"""The stream formats: how each is written, and how each is recognised."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import TYPE_CHECKING

from mvcodec.errors import UnsupportedError
from mvcodec.video import VideoInfo

if TYPE_CHECKING:
    from mvcodec.config import Config
    from mvcodec.syntax.label import Label
    from mvcodec.syntax.pictures import CodedPicture, Loss
    from mvcodec.syntax.writer import Writer


def suited(config: Config, info: VideoInfo) -> Config:
    """With the settings that the format needs for this video."""
    if config.syntax == "mpeg4":
        from mvcodec.syntax.mpeg4.writer import suited

        return suited(config, info)
    from mvcodec.syntax.mpeg12 import writer

    return writer.suited(config, info)


def signalled_rates(config: Config) -> tuple[Fraction, ...]:
    """Empty if the format can signal any."""
    if config.syntax == "mpeg4":
        return ()
    from mvcodec.syntax.mpeg12.headers import PICTURE_RATES

    return tuple(PICTURE_RATES.values())


def signalled_aspect(info: VideoInfo, config: Config) -> Fraction:
    """The pixel aspect that a decoder will take the stream to have."""
    if config.syntax == "mpeg4":
        return info.pixel_aspect
    from mvcodec.syntax.mpeg12.writer import nearest_aspect

    return nearest_aspect(info, config)[1]


def make_writer(info: VideoInfo, config: Config, words: Label | None = None) -> Writer:
    """`words` are added to the stream's label."""
    from mvcodec.config.schema import short_name

    label = {"mode": short_name(config.mode), **(words or {})}
    if config.syntax == "mpeg4":
        from mvcodec.syntax.mpeg4.writer import Mpeg4Writer

        return Mpeg4Writer(info, config, label)
    from mvcodec.syntax.mpeg12.writer import Mpeg12Writer

    return Mpeg12Writer(info, config, label)


#: The first header that tells the syntaxes apart. An MPEG-4 group header has the start code of
#: an MPEG-1 sequence header, but is too short for one.
_FIRST_HEADER = re.compile(
    rb"\x00\x00\x01(?:(?P<mpeg4>[\xb0\xb6])|(?P<mpeg12>\xb3...(?!\x00\x00\x01)))", re.DOTALL
)
#: H.263's picture start code, temporal reference, two fixed bits and a source format.
_SHORT_HEADER = rb"\x00\x00[\x80-\x83][%s][^\x00-\x03]" % re.escape(bytes(range(2, 256, 4)))
#: What a stream with short headers never has: a layer, a sequence or group header, or a VOP.
_LONG_HEADER = re.compile(rb"\x00\x00\x01[\x20-\x2f\xb3\xb6]")
_STREAM_START = rb"(?s)\x00{2,}\x01(?:\xb3...(?!\x00\x00\x01)|[\xb0\xb5]|[\x00-\x1f]\x00\x00|\x20)"


def _has_short_headers(head: bytes) -> bool:
    """Any data has one by chance. So it must come first, or several must agree on the size."""
    if _LONG_HEADER.search(head):
        return False
    sizes = Counter(found[-1] >> 2 for found in re.findall(_SHORT_HEADER, head))
    agreed = max(sizes.values(), default=0)
    return bool(re.search(_SHORT_HEADER, head[:32])) or agreed > max(2, 0.9 * sizes.total())


def syntax_of(head: bytes) -> str | None:
    """By the headers in a stream's first bytes: "mpeg12", "mpeg4" or "h263"."""
    if _has_short_headers(head):
        return "h263"
    found = _FIRST_HEADER.search(head)
    return found.lastgroup if found else None


def starts_as_h263(head: bytes) -> bool:
    """A few bytes, which raw video may have too."""
    return bool(re.match(_SHORT_HEADER, head)) and syntax_of(head) == "h263"


def starts_midway(head: bytes) -> bool:
    """Whether it starts elsewhere than at the headers that open a stream."""
    return not (re.match(_STREAM_START, head) or starts_as_h263(head))


def other_codec(name: str) -> UnsupportedError:
    return UnsupportedError(
        f"its video is {name}, and only MPEG-1, MPEG-2, MPEG-4 Part 2 and H.263 are decoded; "
        "for motion vectors, encode it first: mvenc INPUT out.m4v, then "
        "mvdec --vectors out.npz out.m4v"
    )


def read_pictures(
    head: bytes, chunks: Iterable[bytes], fourcc: str = ""
) -> Iterator[CodedPicture | Loss]:
    """The pictures of a stream that begins with `head`, in coding order.

    `fourcc` is the container's tag for the codec, in upper case.
    """
    syntax = syntax_of(head)
    if syntax == "h263":
        from mvcodec.syntax.mpeg4 import short_header

        return short_header.read_pictures(chunks)
    if syntax == "mpeg4":
        from mvcodec.syntax.mpeg4 import reader as mpeg4

        return mpeg4.read_pictures(chunks, fourcc)
    from mvcodec.syntax.mpeg12 import reader as mpeg12

    return mpeg12.read_pictures(chunks)
