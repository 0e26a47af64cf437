"""Takes the video stream out of a container, through PyAV. The decoding stays ours."""

import re
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import chain
from typing import Any

from mvcodec.errors import InputError, StreamError, UnsupportedError
from mvcodec.io.files import Input
from mvcodec.io.libav import open_container, reading
from mvcodec.io.read.ledger import Ledger
from mvcodec.io.read.stated import stated_by
from mvcodec.io.read.track import Pictures, Track
from mvcodec.syntax.formats import other_codec, starts_midway
from mvcodec.syntax.pictures import CodedPicture
from mvcodec.syntax.units import PREFIX

#: By FFmpeg's name for each of our codecs: where a picture, or the headers before one, can start.
_MPEG12_START = re.compile(rb"\x00\x00\x01[\x00\xb3\xb8]")
_STARTS = {
    "mpeg1video": _MPEG12_START,
    "mpeg2video": _MPEG12_START,
    "mpeg4": re.compile(rb"\x00\x00\x01[\x00-\x2f\xb0-\xb6]|\A\x00\x00[\x80-\x83]"),
    "h263": re.compile(rb"\x00\x00[\x80-\x83]"),
}
_JOINED_BYTES = 1 << 16


class _Breaks:
    """The places in the video stream at which the container says that data is lost."""

    def __init__(self) -> None:
        self._places: deque[int] = deque(maxlen=1024)
        self._ahead = self.seen = False

    def announce(self) -> None:
        """Of the next chunk."""
        self._ahead = self.seen = True

    def counted(self, chunks: Iterator[bytes]) -> Iterator[bytes]:
        place = 0
        for chunk in chunks:
            if self._ahead:
                self._places.append(place)
            place, self._ahead = place + len(chunk), False
            yield chunk

    def marked(self, pictures: Pictures) -> Pictures:
        places = self._places
        for coded in pictures:
            if isinstance(coded, CodedPicture) and places and places[0] < coded.offset + coded.size:
                places.popleft()
                yield replace(coded, at_break=True)
            else:
                yield coded


def _packets(
    container: Any, stream: Any, name: str, breaks: _Breaks, ledger: Ledger | None
) -> Iterator[bytes]:
    count, cut = 0, False
    try:
        # After the last packet, PyAV trips over any stream that turned up on the way.
        with reading(name), suppress(IndexError):
            for packet in container.demux(stream):
                if data := bytes(packet):
                    if packet.is_corrupt:
                        breaks.announce()
                    if ledger:
                        ledger.note(packet, data)
                    yield data
                    count, cut = count + 1, packet.is_corrupt
    except InputError as error:
        raise StreamError(str(error).removeprefix(f"{name}: ")) from None
    indexed = "mp4" in container.format.name  # which lists every picture in advance
    if indexed and not cut and count < min(stream.frames, len(stream.index_entries)):
        raise StreamError(f"picture {count}: the container ends early")


def _joined(packets: Iterator[bytes]) -> Iterator[bytes]:
    """Fewer and longer chunks are quicker to cut. An error waits for those before it."""
    held, length = list[bytes](), 0
    try:
        for data in packets:
            held.append(data)
            if (length := length + len(data)) > _JOINED_BYTES:
                yield b"".join(held)
                held, length = [], 0
    except StreamError:
        yield b"".join(held)
        raise
    yield b"".join(held)


def _opening(packets: Iterator[bytes], start: re.Pattern[bytes]) -> tuple[bytes, bool]:
    """The first packet in which a picture starts, from there; and whether anything came before."""
    for number, data in enumerate(packets):
        if found := start.search(data):
            cut = any(data[: found.start()])
            return data[found.start() :] if cut else data, cut or number > 0
    return b"", False


def _fourcc(codec: Any) -> str:
    with suppress(UnicodeDecodeError):
        if (tag := str(codec.codec_tag)).isprintable():
            return tag.upper()
    return ""


@contextmanager
def demux(
    source: Input, format: str | None = None, ledger: Ledger | None = None
) -> Iterator[Track]:
    """`format` is FFmpeg's name for the container, if that is known."""
    with open_container(source, format) as container:
        stream = container.streams.best("video")
        if not (codec := stream.codec_context):
            raise UnsupportedError("its video is of an unknown kind")
        if codec.name not in _STARTS:
            raise other_codec(codec.name)
        breaks, stated = _Breaks(), stated_by(stream)
        packets = _packets(container, stream, source.name, breaks, ledger)
        head, midway = _opening(packets, _STARTS[codec.name])
        # Some containers keep the headers apart; from the others, FFmpeg gives the first it finds.
        _, prefix, rest = (codec.extradata or b"").partition(PREFIX)
        if container.format.name in ("mpeg", "mpegts"):
            midway = midway or starts_midway(head)
        if codec.name != "h263" and not head.startswith((prefix + rest)[:4]):
            head = prefix + rest + head
        if ledger:
            ledger.start(head, format, stream.index)
        chunks = breaks.counted(chain([head], packets))
        if source.path:
            chunks = _joined(chunks)
        yield Track(
            head,
            chunks,
            midway,
            _fourcc(codec),
            lambda found: stated.applied(breaks.marked(found)),
            lambda: breaks.seen,
        )
