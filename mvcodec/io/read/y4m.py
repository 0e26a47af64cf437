"""YUV4MPEG2: raw frames behind a one-line header."""

import re
from collections.abc import Iterator
from fractions import Fraction

from mvcodec.errors import InputError, log
from mvcodec.io.files import Input
from mvcodec.io.read.raw import warn_of_leftover
from mvcodec.io.read.unpack import unpack
from mvcodec.io.timed import Look, Source, Timed, check_size, steadily
from mvcodec.io.y4m import FRAME_LINE
from mvcodec.video import DEFAULT_FPS, Frame, Plane, Size
from mvcodec.video.pixels import PixelFormat, find_format

MAX_HEADER_BYTES = 65536
_FIRST_FIELDS = {"t": "top", "b": "bottom", "m": "top"}


def _ratio(text: str) -> Fraction | None:
    """None where the header says 0:0, which means unknown."""
    numerator, denominator = map(int, text.split(":") if ":" in text else (text, "1"))
    return Fraction(numerator, denominator) if numerator > 0 and denominator > 0 else None


def _layout(name: str, words: list[str], tags: dict[str, str]) -> PixelFormat:
    extra = dict(word[1:].lower().partition("=")[::2] for word in words if word[0] == "X")
    spelt = tags.get("C", extra.get("yscss", "420")).lower()
    found = re.fullmatch(r"(mono|\d{3})(?:jpeg|mpeg2|paldv|(alpha)|p?(\d*))", spelt)
    layout = None
    if found:
        planes = "gray" if found[1] == "mono" else f"yuv{'a' if found[2] else ''}{found[1]}p"
        layout = find_format(planes + (found[3] or "").removeprefix("8"))
    if not layout:
        raise InputError(f"{name}: its colour space, {spelt[:20]!r}, is not one that Y4M has")
    return layout._replace(full_range=extra.get("colorrange") == "full")


def frame_line(source: Input, number: int) -> bytes:
    """Empty at the end."""
    line = source.read(len(FRAME_LINE))
    if not FRAME_LINE.startswith(line[:5]):
        raise InputError(f"{source.name}: frame {number} does not start with FRAME")
    if line != FRAME_LINE:
        line += source.line(MAX_HEADER_BYTES)
        if len(line) > MAX_HEADER_BYTES:
            raise InputError(f"{source.name}: the header of frame {number} has no end")
    return line


def _frames(
    source: Input, size: Size, layout: PixelFormat, count: int
) -> Iterator[tuple[Frame | Plane, Plane | None]]:
    length = layout.frame_bytes(size)
    while line := frame_line(source, count):
        if len(data := source.read_array(length)) < length:
            warn_of_leftover(source.name, len(line) + len(data), count, size)
            return
        count += 1
        yield unpack(data, size, layout, source.name)


def describe_y4m(
    source: Input, line: bytes, fps: Fraction | None
) -> tuple[Look, Fraction, PixelFormat]:
    """From its first `line`. `fps` overrides the rate there."""
    if not line.endswith(b"\n"):
        raise InputError(f"{source.name}: the Y4M header has no end within {len(line)} bytes")
    words = line.decode("latin-1").split()[1:]
    tags = {word[0]: word[1:] for word in words}
    try:
        size = Size(int(tags["W"]), int(tags["H"]))
        fps = fps or _ratio(tags.get("F", "0:0"))
        aspect = _ratio(tags.get("A", "0:0")) or Fraction(1)
    except (KeyError, ValueError):
        raise InputError(f"{source.name}: the Y4M header's W, H, F or A is malformed") from None
    check_size(source.name, size)
    layout = _layout(source.name, words, tags)
    if fps is None:
        log.info(f"{source.name}: no frame rate given; assuming {DEFAULT_FPS} (set --fps)")
    look = Look(size, aspect, first_field=_FIRST_FIELDS.get(tags.get("I", "p")))
    return look, fps or DEFAULT_FPS, layout


def read_y4m(source: Input, fps: Fraction | None) -> Source:
    line = source.line(MAX_HEADER_BYTES)
    look, rate, layout = describe_y4m(source, line, fps)
    size, stride = look.size, len(FRAME_LINE) + layout.frame_bytes(look.size)

    def read(start: float) -> Iterator[Timed]:
        if first := int(start * rate) if source.path else 0:
            source.seek(len(line) + first * stride)
            if source.peek(len(FRAME_LINE)) not in (FRAME_LINE, b""):  # frames have parameters
                first = 0
                source.seek(len(line))
        return steadily(_frames(source, size, layout, first), look, rate, first)

    length = source.length and (source.length - len(line)) // stride
    return Source(source.name, look, rate, read, source.close, length, raw=True)
