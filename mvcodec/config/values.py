"""The types of settings. A parser takes what YAML or a flag gave, and returns the value."""

import os
import re
import reprlib
from collections.abc import Callable, Iterable
from dataclasses import Field, field
from fractions import Fraction
from typing import Any, NamedTuple, TypeVar

from mvcodec.video import MAX_SIDE, MAX_SOURCE_SIDE, Box, Size
from mvcodec.video.pixels import find_format

T = TypeVar("T")
Parser = Callable[[object], T]

#: A bare number below this could as well mean kilobits.
_PLAIN_BITS = 50_000


class Expected(Exception):
    """A value is not what its setting takes. The text says what it takes."""

    def __init__(self, what: str, hint: str = "") -> None:
        super().__init__(what)
        self._hint = hint

    def message(self, key: str, value: object) -> str:
        found = "nothing" if value is None else reprlib.repr(value)
        return f"{key}: expected {self}, found {found}{self._hint}"


class Held(str):
    """An object that was given in place of a name: a class, a function or a mask.

    As text, in messages and files, it is `<name>`. It pickles if the object does.
    """

    value: Any

    def __new__(cls, value: Any, name: str | None = None) -> "Held":
        name = name or getattr(value, "__name__", type(value).__name__).strip("<>")
        held = super().__new__(cls, f"<{name}>")
        held.value = value
        return held

    def __reduce__(self) -> tuple[Any, ...]:
        return Held, (self.value, self[1:-1])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Held) and bool(self.value == other.value)

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = str.__hash__


def setting(default: T, parse: Parser[T]) -> T:
    """Declares a field of a config dataclass."""
    return field(default=default, metadata={"parse": parse})


def suggestion(word: str, known: Iterable[str]) -> str:
    """A "did you mean" to end a message with, or nothing."""
    from difflib import get_close_matches

    close = get_close_matches(word.lower(), list(known), n=1)
    return f"; did you mean {close[0]}?" if close else ""


def _fraction(value: object) -> Fraction | None:
    """Reads 2, 2.5, "2.5" or "5/2". Exponents are kept short: they expand to integers."""
    spelt = str(value).strip()
    if not re.fullmatch(r"[-+]?[\d./]{1,40}(e[-+]?\d\d?)?", spelt):
        return None
    try:
        return Fraction(spelt)
    except (ValueError, ZeroDivisionError):
        return None


def integer(low: int, high: int) -> Parser[int]:
    def parse(value: object) -> int:
        exact = _fraction(value)
        if exact is None or exact.denominator != 1 or not low <= exact <= high:
            raise Expected(f"a whole number from {low} to {high}")
        return int(exact)

    return parse


def number(low: float, high: float) -> Parser[float]:
    def parse(value: object) -> float:
        exact = _fraction(value)
        if exact is None or not low <= float(exact) <= high:
            raise Expected(f"a number from {low:g} to {high:g}")
        return float(exact)

    return parse


def boolean(value: object) -> bool:
    word = str(value).strip().lower()
    if word not in ("true", "yes", "on", "1", "false", "no", "off", "0"):
        raise Expected("true or false")
    return word in ("true", "yes", "on", "1")


def text(value: object) -> str:
    if not isinstance(value, str | int | float | os.PathLike):
        raise Expected("text")
    return value if isinstance(value, str) else str(value)


def parser_of(item: "Field[Any]") -> Parser[object] | None:
    """A field that is not declared with `setting` takes whatever is of its default's type."""
    plain: dict[type, Parser[object]] = {
        bool: boolean,
        int: integer(-(10**9), 10**9),
        float: number(-1e9, 1e9),
        str: text,
    }
    return item.metadata.get("parse") or plain.get(type(item.default))


def choice(*names: str) -> Parser[str]:
    def parse(value: object) -> str:
        word = str(value).strip().lower()
        if word not in names:
            raise Expected(f"one of {', '.join(names)}", suggestion(word, names))
        return word

    return parse


def one_of(parse: Parser[T], *allowed: T) -> Parser[T]:
    def parse_allowed(value: object) -> T:
        if (parsed := parse(value)) not in allowed:
            raise Expected(f"one of {', '.join(map(str, allowed))}")
        return parsed

    return parse_allowed


def optional(parse: Parser[T]) -> Parser[T | None]:
    return lambda value: None if value is None else parse(value)


def bits(most: int) -> Parser[int]:
    """A number of bits, or of bits per second: 384k, 1.5M or 384000."""

    def parse(value: object) -> int:
        spelt = str(value).strip().lower()
        found = re.fullmatch(r"([\d.]{1,20}) ?([km]?)(b|bits?|bps|b/s|bit/s)?", spelt)
        amount = _fraction(found[1]) if found else None
        if found and amount and not found[2] and not found[3] and amount < _PLAIN_BITS:
            raise Expected("a unit", f", which is ambiguous; did you mean {spelt}k?")
        count = found and amount and round(amount * {"": 1, "k": 10**3, "m": 10**6}[found[2]])
        if not count or not 1000 <= count <= most:
            raise Expected(f"a value such as 384k or 1.5M, from 1k to {most / 10**6:.3g}M")
        return count

    return parse


def _sides(value: object) -> tuple[int, int] | None:
    """0 for a side that is left out, as in 640x."""
    spelt = "x".join(map(str, value)) if isinstance(value, tuple | list) else str(value)
    found = re.fullmatch(r"\s*(0*[1-9]\d{0,8})?\s*[xX\u00d7]\s*(0*[1-9]\d{0,8})?\s*", spelt)
    return (int(found[1] or 0), int(found[2] or 0)) if found else None


def size(value: object, most: int = MAX_SIDE) -> Size:
    if not ((sides := _sides(value)) and min(sides) and max(sides) <= most):
        raise Expected(f"WIDTHxHEIGHT, each from 1 to {most}")
    return Size(*sides)


def source_size(value: object) -> Size:
    return size(value, MAX_SOURCE_SIDE)


class Scale(NamedTuple):
    """A size of which one side may be 0, to follow from the other."""

    width: int
    height: int

    def __str__(self) -> str:
        return f"{self.width or ''}x{self.height or ''}"


def scale(value: object) -> Scale:
    sides = value if isinstance(value, Scale) else _sides(value)
    if not (sides and 0 < max(sides) <= MAX_SIDE):
        raise Expected(f"WxH, Wx or xH, such as 640x360 or 640x, with sides from 1 to {MAX_SIDE}")
    return Scale(*sides)


def box(value: object) -> Box:
    found = re.fullmatch(r"([^+]+)\+ ?(\d{1,5}) ?\+ ?(\d{1,5})\s*", str(value))
    if not (found and (sides := _sides(found[1])) and min(sides)):
        raise Expected("WxH+X+Y, such as 640x360+0+60")
    return Box(int(found[2]), int(found[3]), *sides)


def shape(value: object) -> Fraction:
    terms = [_fraction(term) for term in str(value).split(":")]
    width, height, *rest = (*terms, Fraction(1))
    if not (width and height and len(rest) < 2 and Fraction(1, 100) <= width / height <= 100):
        raise Expected("width over height, such as 16:9 or 2.35")
    return width / height


def seconds(value: object) -> float:
    """90, 1.5, 1:30 or 0:01:30.5; 90s and 500ms too."""
    found = re.fullmatch(r"((?:\d{1,9}:){0,2})([\d.e-]{1,40}) ?(s|ms)?", str(value).strip().lower())
    if not found or (last := _fraction(found[2])) is None or not 0 <= last < 10**9:
        raise Expected("a time, such as 90, 1:30 or 0:01:30.5")
    larger = reversed(found[1].split(":")[:-1])
    total = last + sum(int(count) * 60**power for power, count in enumerate(larger, 1))
    return float(total / (1000 if found[3] == "ms" else 1))


def duration(value: object) -> float:
    if not (length := seconds(value)):
        raise Expected("a time above 0")
    return length


def colour(value: object) -> str:
    """A CSS name or hexadecimal digits, as #rrggbb."""
    digits = f"{value:06d}" if isinstance(value, int) else str(value)  # YAML drops leading zeros
    spelt = re.sub(r"^(0x)?(?=[0-9a-f]{6}$)", "#", digits.strip().lower())
    if re.fullmatch("#[0-9a-f]{6}", spelt):
        return spelt
    from PIL.ImageColor import getrgb

    try:
        return f"#{bytes(getrgb(spelt)[:3]).hex()}"
    except ValueError:
        raise Expected("a colour, such as white or '#2040c0' (with the quotes, in YAML)") from None


def sound(value: object) -> bool | str:
    """Whether to carry the source's; or else a file to take it from."""
    try:
        return boolean(value)
    except Expected:
        return text(value)


def frame_rate(value: object) -> Fraction:
    """29.97, 23.976 and their like stand for the exact NTSC rates."""
    rate = _fraction(str(value).replace(":", "/"))
    if rate is None or not Fraction(1, 100) <= rate <= 1000:
        raise Expected("frames per second, such as 25, 29.97 or 30000/1001")
    ntsc = Fraction(round(rate) * 1000, 1001)
    return ntsc if "." in str(value) and rate.denominator > 1 and abs(rate - ntsc) < 0.005 else rate


def pixel_format(value: object) -> str:
    if not find_format(name := str(value).strip().lower()):
        usual = "yuv420p, yv12, nv12, yuyv422, uyvy422, yuv422p, yuv444p, gray, yuv420p10le, rgb24"
        raise Expected(f"a name such as {usual}", suggestion(name, usual.split(", ")))
    return name
