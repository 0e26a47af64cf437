"""Any frame of raw video or Y4M."""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from contextlib import closing

import numpy as np

from mvcodec.config import Config
from mvcodec.errors import InputError
from mvcodec.io import kinds, y4m
from mvcodec.io.files import Input, suffix_of
from mvcodec.io.numbering import IMAGE_SUFFIXES
from mvcodec.io.read.raw import describe_raw, warn_of_leftover
from mvcodec.io.read.source import is_h263, recognised
from mvcodec.io.read.stored import Stored
from mvcodec.io.read.unpack import unpack
from mvcodec.io.read.y4m import MAX_HEADER_BYTES, describe_y4m, frame_line
from mvcodec.sprite import MAGIC as SPRITE_MAGIC
from mvcodec.syntax.formats import syntax_of
from mvcodec.video import Frame, VideoInfo

#: A stream that was cut shows its first header within this.
_HEAD_BYTES = 1 << 20
_RAW_SUFFIXES = (".yuv", ".raw", ".rgb", ".cif", ".qcif", ".sif")


def is_plain(source: Input, config: Config) -> bool:
    """Whether it is raw video or Y4M, and not for the decoder."""
    suffix, head = suffix_of(source.name), source.peek(_HEAD_BYTES)
    if head.startswith(y4m.MAGIC):
        return True
    if kinds.is_stream(source) or kinds.is_container(source) or is_h263(source):
        return False
    if suffix in (*IMAGE_SUFFIXES, ".gif") or kinds.is_image(source) or kinds.is_animation(source):
        raise InputError(f"{source.name}: images have no random access; use read_video")
    if suffix in kinds.MEDIA_SUFFIXES:
        return False
    if config.size or config.pix_fmt or suffix in _RAW_SUFFIXES:
        return not recognised(source)
    return not (syntax_of(head) or SPRITE_MAGIC in head or recognised(source))


class PlainVideo:
    """Its frames become 8-bit 4:2:0, and are otherwise as they are stored."""

    def __init__(self, stored: Stored, config: Config) -> None:
        self.stored = stored
        with closing(stored.as_input()) as source:
            framed = source.peek(len(y4m.MAGIC)) == y4m.MAGIC
            header = source.line(MAX_HEADER_BYTES) if framed else b""
            look, fps, self._layout = (
                describe_y4m(source, header, config.fps) if framed else describe_raw(source, config)
            )
            self._length = length = self._layout.frame_bytes(look.size)
            #: Where each frame's samples start.
            self._places: Sequence[int] = range(0, stored.length - length + 1, length)
            if framed:
                self._places = self._after_lines(source, len(header))
        count = len(self._places)
        leftover = stored.length - (self._places[-1] + length if count else len(header))
        if leftover or not count:
            warn_of_leftover(stored.name, leftover, count, look.size)
        self.info = VideoInfo(
            *look.size, fps, look.pixel_aspect, count, look.colour, look.first_field
        )

    def _after_lines(self, source: Input, start: int) -> Sequence[int]:
        """Lines with parameters are rare, and only then must each be read."""
        lead, end = len(y4m.FRAME_LINE), self.stored.length - self._length + 1
        steady = range(start + lead, end, lead + self._length)
        if steady and self.stored.read(steady[-1] - lead, lead) == y4m.FRAME_LINE:
            return steady
        places = array("q")
        while (line := frame_line(source, len(places))) and start + len(line) < end:
            places.append(start + len(line))
            source.seek(start := places[-1] + self._length)
        return places

    def frame(self, number: int) -> Frame:
        place, places = self._places[number], self._places
        lead = places.step - self._length if isinstance(places, range) else 0
        data = self.stored.read(place - lead, lead + self._length)
        if data[:lead] != y4m.FRAME_LINE[:lead]:
            raise InputError(f"{self.stored.name}: frame {number} does not start with FRAME")
        samples = np.frombuffer(data, np.uint8, offset=lead)
        pixels, _ = unpack(samples, self.info.size, self._layout, self.stored.name)
        return pixels if isinstance(pixels, Frame) else Frame.from_rgb(pixels[..., :3])
