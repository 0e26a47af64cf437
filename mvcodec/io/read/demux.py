"""Takes the video stream out of a container, through PyAV. The decoding stays ours."""

from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

from mvcodec.errors import InputError, StreamError, UnsupportedError
from mvcodec.io.files import Input
from mvcodec.io.libav import nominal_rate, open_container, reading

_CODECS = ("mpeg1video", "mpeg2video", "mpeg4")


def _packets(container: Any, stream: Any, name: str) -> Iterator[bytes]:
    """Some containers keep the headers apart from the first picture."""
    headers, count, cut = stream.codec_context.extradata or b"", 0, False
    try:
        with reading(name):
            for packet in container.demux(stream):
                if data := bytes(packet):
                    yield data if data.startswith(headers[:4]) else headers + data
                    headers, count, cut = b"", count + 1, packet.is_corrupt
    except InputError as error:
        raise StreamError(str(error).removeprefix(f"{name}: ")) from None
    indexed = "mp4" in container.format.name  # which lists every picture in advance
    if indexed and not cut and count < min(stream.frames, len(stream.index_entries)):
        raise StreamError(f"picture {count}: the container ends early")


@contextmanager
def demux(source: Input) -> Iterator[tuple[Iterator[bytes], Fraction | None]]:
    """Gives the elementary stream; and for MPEG-4, whose own clock is often wrong, its rate."""
    with open_container(source) as container:
        stream = container.streams.best("video")
        codec = stream.codec_context.name if stream.codec_context else "of an unknown kind"
        if codec == "h263":
            raise UnsupportedError("H.263 (MPEG-4 with the short header) is not supported")
        if codec not in _CODECS:
            raise UnsupportedError(
                f"its video is {codec}; only MPEG-1, MPEG-2 and MPEG-4 are supported"
            )
        yield (
            _packets(container, stream, source.name),
            nominal_rate(stream) if codec == "mpeg4" else None,
        )
