"""What a raw file's name says about it."""

import re
from fractions import Fraction
from typing import NamedTuple

from mvcodec.config.values import Expected, frame_rate
from mvcodec.video import MAX_SOURCE_SIDE, Size
from mvcodec.video.pixels import find_format

NAMED_SIZES = {
    "sqcif": Size(128, 96),
    "qcif": Size(176, 144),
    "cif": Size(352, 288),
    "4cif": Size(704, 576),
    "qsif": Size(176, 120),
    "sif": Size(352, 240),
    "4sif": Size(704, 480),
    "qvga": Size(320, 240),
    "vga": Size(640, 480),
    "720p": Size(1280, 720),
    "1080p": Size(1920, 1080),
    "2160p": Size(3840, 2160),
}

# A word stands between characters that are neither letters nor digits.
_START, _END = r"(?<![a-z0-9])", r"(?![a-z0-9])"
_RATE = r"(\d{1,3}(?:\.\d+)?)"
_SIZE = re.compile(rf"(?<![0-9])(\d{{1,4}})x(\d{{1,4}})(?:p{_RATE}?)?(?![0-9])")
_SIZE_WORD = re.compile(
    rf"(?:{_START}|(?<=[a-z])(?=\d+p))({'|'.join(NAMED_SIZES)})(?:(?<=p){_RATE})?{_END}"
)
_RATE_WITH_UNIT = re.compile(rf"(?<![0-9.]){_RATE}_?(?:fps|hz){_END}")
_BARE_RATE = re.compile(rf"[_@]{_RATE}{_END}")

#: A number with no unit might be a take or a frame count, so only these are read as rates.
_USUAL_RATES = {"15", "20", "23.976", "23.98", "24", "25", "29.97", "30", "50", "59.94", "60"}


class NameHints(NamedTuple):
    size: Size | None
    fps: Fraction | None
    pix_fmt: str | None = None


def _pix_fmt(name: str) -> str | None:
    """A format's own name as a word, or else words such as 422, P444 and 10bit."""
    words = re.split(r"[^a-z0-9]+", name)
    # A bare "rgb" is as likely to tell what was filmed, unless it is the suffix.
    known = [w for w in words if find_format(w) and (w not in ("rgb", "bgr") or w == words[-1])]
    named = next((w for w in reversed(known) if w not in ("rgb", "bgr")), next(iter(known), None))
    depth = re.search(r"(?<![0-9])(10|12|16)[-_]?b(it|its|pp)?(?![a-z0-9])", name)
    if named and not (depth and find_format(named + depth[1])):
        return named
    sampling = re.search(rf"{_START}(?:p|yuv|i)?(420|422|444)p?{_END}", name)
    if not (depth or sampling):
        return None
    return (named or f"yuv{sampling[1] if sampling else 420}p") + (f"{depth[1]}le" if depth else "")


def name_hints(name: str) -> NameHints:
    """Reads names such as foreman_cif, city_704x576_30, park_720p50_nv12 or bus_qcif_7.5fps."""
    stem = re.sub(r"\.[a-z][a-z0-9]*$", "", name.lower())
    size, rates = None, _RATE_WITH_UNIT.findall(stem)
    if found := _SIZE.search(stem):
        size = Size(int(found[1]), int(found[2]))
        rates.append(found[3])
    elif found := _SIZE_WORD.search(stem):
        size = NAMED_SIZES[found[1]]
        rates.append(found[2])
    rates += [rate for rate in _BARE_RATE.findall(stem) if rate in _USUAL_RATES]
    try:
        fps = next((frame_rate(rate) for rate in rates if rate), None)
    except Expected:
        fps = None
    return NameHints(
        size if size and 0 < min(size) <= max(size) <= MAX_SOURCE_SIDE else None,
        fps,
        _pix_fmt(name.lower()),
    )
