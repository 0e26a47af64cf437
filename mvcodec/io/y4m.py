"""YUV4MPEG2: raw frames behind a one-line header."""

from collections.abc import Iterator
from fractions import Fraction

from mvcodec.errors import InputError, log
from mvcodec.io.files import Input
from mvcodec.io.raw import warn_of_leftover
from mvcodec.video import DEFAULT_FPS, MAX_SIDE, Frame, Size, Video, VideoInfo

MAGIC = b"YUV4MPEG2"
FRAME_LINE = b"FRAME\n"
MAX_HEADER_BYTES = 65536


def header(info: VideoInfo) -> bytes:
    fps, aspect = info.fps, info.pixel_aspect
    return (
        f"YUV4MPEG2 W{info.width} H{info.height} F{fps.numerator}:{fps.denominator} Ip "
        f"A{aspect.numerator}:{aspect.denominator} C420jpeg\n"
    ).encode()


def _ratio(text: str) -> Fraction | None:
    """None where the header says 0:0, which means unknown."""
    numerator, denominator = map(int, text.split(":"))
    return Fraction(numerator, denominator) if numerator > 0 and denominator > 0 else None


def _frames(source: Input, size: Size) -> Iterator[Frame]:
    count = 0
    while line := source.read(len(FRAME_LINE)):
        if not FRAME_LINE.startswith(line[:5]):
            raise InputError(f"{source.name}: frame {count} does not start with FRAME")
        if line != FRAME_LINE:
            line += source.line(MAX_HEADER_BYTES)
        data = source.read(size.frame_bytes)
        if len(data) < size.frame_bytes:
            warn_of_leftover(source.name, len(line) + len(data), count, size)
            return
        count += 1
        yield Frame.from_i420(data, *size)


def read_y4m(source: Input, fps: Fraction | None) -> Video:
    """`fps` overrides the header's rate."""
    line = source.line(MAX_HEADER_BYTES)
    if not line.endswith(b"\n"):
        raise InputError(f"{source.name}: the Y4M header has no end within {len(line)} bytes")
    tags = {word[0]: word[1:] for word in line.decode("latin-1").split()[1:]}
    try:
        size = Size(int(tags["W"]), int(tags["H"]))
        fps = fps or _ratio(tags.get("F", "0:0"))
        aspect = _ratio(tags.get("A", "0:0")) or Fraction(1)
    except (KeyError, ValueError):
        raise InputError(f"{source.name}: the Y4M header's W, H, F or A is malformed") from None
    if not size.supported:
        raise InputError(f"{source.name}: it is {size}, and each side must be 1 to {MAX_SIDE}")
    if tags.get("C", "420") not in ("420", "420jpeg", "420mpeg2", "420paldv"):
        raise InputError(f"{source.name}: it is C{tags['C']}; convert it to 8-bit 4:2:0")
    if fps is None:
        log.info(f"{source.name}: no frame rate given; assuming {DEFAULT_FPS} (set --fps)")
    length = source.length and (source.length - len(line)) // (len(FRAME_LINE) + size.frame_bytes)
    info = VideoInfo(*size, fps or DEFAULT_FPS, aspect, length)
    return Video(info, _frames(source, size), source.close)
