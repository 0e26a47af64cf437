"""Tells when raw video is plainly not in the pixel format that it is read as.

Each sample is most like its own component's neighbours. So the distance at which bytes best
match shows how the components alternate, and the distance at which frames do shows their length.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mvcodec.io.files import Input
from mvcodec.video import Size
from mvcodec.video.pixels import PixelFormat, find_format

_HEAD_BYTES = 1 << 16
#: One mean step between samples is plainly less than another if it is under this share of it.
_PLAINLY = 0.5
#: Steps this small, in levels, tell nothing.
_FLAT = 1.0
#: Frames that differ by more, in levels, are as good as unrelated.
_UNRELATED = 12.0
_PLANAR = ("yuv420p", "yuv422p", "yuv444p", "gray")

Samples = NDArray[np.int16]


class Suspicion(NamedTuple):
    #: What it looks like, for a message; and the likeliest format of that kind.
    kind: str
    pix_fmt: str


def _step(samples: Samples, lag: int, every: int = 1, first: int = 0) -> float:
    steps = np.abs(samples[lag:] - samples[:-lag])[first::every]
    return float(steps.mean()) if steps.size else 0.0


def _plainly_less(small: float, large: float) -> bool:
    return large > _FLAT and small < _PLAINLY * large


def _at(source: Input, offset: int, count: int) -> Samples:
    if not source.path:
        return np.frombuffer(source.peek(offset + count)[offset:], np.uint8).astype(np.int16)
    with source.path.open("rb") as file:
        file.seek(offset)
        return np.frombuffer(file.read(count), np.uint8).astype(np.int16)


def looks_deep(source: Input) -> str | None:
    """The format of samples in 16-bit words, whose every other byte is nearly empty."""
    head = source.peek(_HEAD_BYTES)
    even, odd = np.frombuffer(head[: len(head) // 2 * 2], np.uint8).reshape(-1, 2).T
    if len(even) < 64:
        return None
    if odd.max() < 4 and even.max() > 15:
        return "yuv420p10le"
    if even.max() < 4 and odd.max() > 15:
        return "yuv420p10be"
    return "p010le" if not (even & 63).any() and len(np.unique(odd)) > 16 else None


def _packed(samples: Samples) -> tuple[Suspicion, tuple[str, ...]] | None:
    """With the orders of the formats that would look the same."""
    one, two, three, four = (_step(samples, lag) for lag in (1, 2, 3, 4))
    if _plainly_less(three, min(one, two, four)):
        return Suspicion("packed RGB", "rgb24"), ("r+g+b", "b+g+r")
    if not _plainly_less(four, min(one, three)):
        return None
    if any(not np.ptp(lane := samples[n::4]) and lane[0] in (0, 255) for n in range(4)):
        return Suspicion("RGB with a fourth byte", "rgba"), ("r+g+b+", "b+g+r+", "+r+g+b", "+b+g+r")
    # Luma is like the luma two bytes on, whereas Cb need not be like Cr.
    name = "yuyv422" if _step(samples, 2, 2) <= _step(samples, 2, 2, 1) else "uyvy422"
    return Suspicion("packed 4:2:2", name), ("y+u+y", "y+v+y", "u+y+v", "r+g+b+a", "b+g+r+a")


def packed_otherwise(source: Input, size: Size | None, layout: PixelFormat) -> Suspicion | None:
    """Looks at what should be luma; if it can, below any black bar."""
    luma = size.width * size.height if size else min(source.length or 0, _HEAD_BYTES) // 4
    found = (
        _packed(_at(source, luma // 24 * 12, min(luma // 2, _HEAD_BYTES))) if luma > 255 else None
    )
    if layout.depth > 8 or not found or any(order in layout.order for order in found[1]):
        return None
    return found[0]


def _chroma_otherwise(source: Input, size: Size, layout: PixelFormat) -> Suspicion | None:
    luma = size.width * size.height
    chroma = _at(source, luma, luma // 2)
    one, two = _step(chroma, 1), _step(chroma, 2)
    if "+" not in layout.order and _plainly_less(two, 1.5 * one):
        return Suspicion("video whose chroma samples alternate", "nv12")
    if "+" in layout.order and one > _FLAT / 4 and two > 1.3 * one:
        return Suspicion("video with separate chroma planes", "yuv420p")
    return None


def _length_otherwise(source: Input, size: Size, layout: PixelFormat) -> Suspicion | None:
    """Needs a file of two frames or more."""
    luma = size.width * size.height
    start, count = luma // 4, min(luma // 2, _HEAD_BYTES)
    first = _at(source, start, count)

    def mismatch(format: PixelFormat | None) -> float:
        assert format
        second = _at(source, format.frame_bytes(size) + start, count)
        return float(np.abs(second - first).mean()) if len(second) == count else np.inf

    best = min(_PLANAR, key=lambda name: mismatch(find_format(name)))
    own, least = mismatch(layout), mismatch(find_format(best))
    if np.isfinite(own) and own > _UNRELATED and _plainly_less(2 * least, own):
        return Suspicion("video with frames of another length", best)
    return None


def planar_otherwise(source: Input, size: Size, layout: PixelFormat) -> Suspicion | None:
    if layout.depth > 8 or layout.order.split()[0] != "y" or min(size) < 16:
        return None
    found = _chroma_otherwise(source, size, layout) if layout.sampling else None
    return found or (_length_otherwise(source, size, layout) if source.path else None)
