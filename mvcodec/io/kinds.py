"""Tells what a file is from how it starts."""

import re

from mvcodec.io.files import Input
from mvcodec.sprite import MAGIC as SPRITE_MAGIC

#: As a coded stream must begin, and uncompressed video in practice never does.
_STREAM = re.compile(
    rb"\x00{2,}\x01(\xb3|\xb0|[\x00-\x1f]\x00\x00\x01[\x20-\x2f])|" + re.escape(SPRITE_MAGIC)
)
_CONTAINER = re.compile(
    rb"....(ftyp|moov|mdat|wide|free)|\x1a\x45\xdf\xa3|RIFF....AVI |FLV\x01|OggS"
    rb"|\x30\x26\xb2\x75|DKIF|RIFF....CDXA",
    re.DOTALL,
)
_TRANSPORT_PACKET = 188

#: The containers that are written, by suffix, under FFmpeg's names.
CONTAINERS = {
    ".mpg": "mpeg",
    ".mpeg": "mpeg",
    ".ts": "mpegts",
    ".mp4": "mp4",
    ".mkv": "matroska",
    ".avi": "avi",
}

#: What only a container library can read, where the content does not say so.
MEDIA_SUFFIXES = {
    *(
        ".mp4",
        ".m4v",
        ".mov",
        ".mkv",
        ".webm",
        ".avi",
        ".3gp",
        ".flv",
        ".wmv",
        ".mxf",
        ".nut",
        ".dv",
    ),
    *(".mpg", ".mpeg", ".vob", ".ts", ".mts", ".m2ts", ".ogv", ".ivf", ".obu", ".mjpeg", ".mjpg"),
    *(".264", ".h264", ".avc", ".265", ".h265", ".hevc", ".263", ".h263", ".m1v", ".m2v", ".gif"),
}


def is_stream(source: Input) -> bool:
    return bool(_STREAM.match(source.peek(64)))


def mpeg_container(source: Input) -> str | None:
    """FFmpeg's name for a program or transport stream, which it may miss in a short file."""
    head = source.peek(8 * _TRANSPORT_PACKET)
    if head.startswith(b"\0\0\1\xba"):
        return "mpeg"
    # Every transport packet starts with G. So may raw video, but without both 0 and 255 near.
    syncs = head[::_TRANSPORT_PACKET]
    return "mpegts" if len(syncs) > 2 and set(syncs) == {0x47} and {0, 255} <= set(head) else None


def is_container(source: Input) -> bool:
    return bool(_CONTAINER.match(source.peek(16)) or mpeg_container(source))
