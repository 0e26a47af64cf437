"""Tells what a file is from how it starts, and what its suffix promises."""

import re

import numpy as np

from mvcodec.io.files import Input
from mvcodec.io.multiplex import multiplex_of
from mvcodec.sprite import MAGIC as SPRITE_MAGIC
from mvcodec.video.containers import CONTAINERS

#: As a coded stream must begin, and uncompressed video in practice never does.
_STREAM = re.compile(
    rb"\x00{2,}\x01(\xb3|\xb0|[\x00-\x1f]\x00\x00\x01[\x20-\x2f])|" + re.escape(SPRITE_MAGIC)
)
_CONTAINER = re.compile(
    rb"....(ftyp|moov|mdat|wide|free)|\x1a\x45\xdf\xa3|RIFF....AVI |FLV\x01|OggS"
    rb"|\x30\x26\xb2\x75|DKIF|RIFF....CDXA|nut/multimedia|\x06\x0e\x2b\x34\x02\x05|\.RMF\x00",
    re.DOTALL,
)
#: What another codec's bare stream, or a series of images, starts with: H.264 and its successors,
#: VC-1, JPEG, PNG, PPM, DV, AV1 and H.263.
_OTHER_CODEC = (
    rb"(?s)\x00{2,3}\x01|\xff\xd8\xff|\x89PNG|P[56]\s+\d+\s|BM....\x00{4}|\x1f\x07\x00|\x12\x00\x0a"
    rb"|\x00\x00[\x80-\x83]"
)
#: Images that may hold an animation or pages, and that only Pillow reads whole.
_ANIMATION = rb"(?s)GIF8[79]a|RIFF....WEBP|II[*+]\x00|MM\x00[*+]|\x89PNG(?:(?!IDAT).)*acTL"

#: The mean step between bytes: random ones have 85, and camera video under 20.
_ROUGH = 30

#: The containers that are written, by suffix, under the names that the config gives them.
CONTAINER_OF = {f".{name}": name for name in CONTAINERS if name != "bare"}
CONTAINER_OF |= {".mpeg": "mpg", ".mts": "m2ts"}
#: MP4 and its kin, which can state a pixel's shape, and have an index that a pipe cannot take.
ISO_CONTAINERS = ("mp4", "mov", "3gp")
#: The format that a bare stream's suffix promises ...
STREAM_FORMATS = {".m1v": "mpeg1", ".m2v": "mpeg2", ".m4v": "mpeg4"}
#: ... and the one that a container is known for, if not MPEG-1.
USUAL_FORMATS = {"vob": "mpeg2", "m2ts": "mpeg2", "3gp": "mpeg4"}

#: Suffixes of video that only a container library reads, and that we never write.
FOREIGN_SUFFIXES = {
    *(".webm", ".flv", ".wmv", ".asf", ".mxf", ".nut", ".dv", ".ogv", ".ogg", ".ivf", ".obu"),
    *(".mjpeg", ".mjpg", ".264", ".h264", ".avc", ".265", ".h265", ".hevc", ".263", ".h263"),
    *(".rm", ".rmvb", ".3g2", ".f4v", ".avif", ".heic", ".apng"),
    *(".mp3", ".mp2", ".wav", ".aac", ".m4a", ".flac", ".opus"),
}
#: What must be read as coded video, whatever the content seems to be.
MEDIA_SUFFIXES = {*FOREIGN_SUFFIXES, *CONTAINER_OF, *STREAM_FORMATS, ".gif"}


def is_animation(source: Input) -> bool:
    return bool(re.match(_ANIMATION, source.peek(1 << 16 if source.peek(4) == b"\x89PNG" else 16)))


def is_image(source: Input) -> bool:
    return source.peek(4).startswith((b"\x89PNG", b"\xff\xd8\xff"))


def is_other_codec(source: Input) -> bool:
    return bool(re.match(_OTHER_CODEC, source.peek(32)))


def may_be_coded(source: Input) -> bool:
    """False where it is plainly samples: in those, each is like the same one of the next pixel."""
    if is_other_codec(source):
        return True
    samples = np.frombuffer(source.peek(1 << 16), np.uint8).astype(np.int16)
    steps = (np.abs(samples[lag:] - samples[:-lag]) for lag in (1, 3, 4, 6))
    return all(step.sum() > _ROUGH * step.size for step in steps)


def is_stream(source: Input) -> bool:
    """Whether it is a bare stream from its start. A container may be cut just before one."""
    return bool(_STREAM.match(source.peek(64))) and not multiplex_of(source)


def mpeg_container(source: Input) -> str | None:
    """FFmpeg's name for a program or transport stream, which it may miss in a short file."""
    return None if _CONTAINER.match(source.peek(16)) else multiplex_of(source)


def is_container(source: Input) -> bool:
    return bool(_CONTAINER.match(source.peek(16)) or multiplex_of(source))
