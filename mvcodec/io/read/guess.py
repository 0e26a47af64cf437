"""Infers the size of raw I420 from its content.

Read at its true size, a video is smooth: each row resembles the next, in luma and in chroma,
and each frame resembles the next. At any other size some of that breaks. Half the width pairs
the left of the picture with its right; twice the width compares rows two apart; a wrong height
lets luma slide into the chroma planes. So each candidate is scored by its roughness.
"""

from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mvcodec.io.read.names import NAMED_SIZES
from mvcodec.video import MAX_SIDE, Size

_OTHER_COMMON_SIZES = """
    160x120 256x256 320x180 320x200 352x480 352x576 360x240 360x288 416x240 426x240 480x270
    480x360 512x512 640x272 640x360 720x480 720x486 720x576 768x576 800x600 832x480 848x480
    854x480 960x540 1024x576 1024x768 1280x960 1440x1080 1920x1088 2048x1080 2560x1440 2560x1600
    360x640 480x640 720x1280 1080x1920
"""
COMMON_SIZES = {
    *NAMED_SIZES.values(),
    *(Size(*map(int, size.split("x"))) for size in _OTHER_COMMON_SIZES.split()),
}

#: Fractions that pick the frames and rows to read. Steps of irrational length spread them
#: evenly, and never fall into step with the true frames.
_FRAME_PICKS, _ROW_PICKS = np.arange(1, 129) * np.array([[0.7548776662], [0.5698402910]]) % 1
#: The runner-up must be this many times as rough as the winner.
_MARGIN = 1.2
_CUT_MARGIN = 1.4
#: The winner's adjacent rows must differ by less than this share of what unrelated rows do.
_COHERENCE = 0.6


class Guess(NamedTuple):
    #: None where the evidence is weak.
    size: Size | None
    #: The likeliest sizes, best first.
    candidates: list[Size]


class _Fit(NamedTuple):
    roughness: float
    coherent: bool
    size: Size


def _samples(file: BinaryIO, offsets: NDArray[np.int64], count: int) -> NDArray[np.int16]:
    """`count` bytes from each offset, as the rows of an array."""
    pieces = []
    for offset in offsets.tolist():
        file.seek(offset)
        pieces.append(file.read(count).ljust(count, b"\0"))
    return np.frombuffer(b"".join(pieces), np.uint8).reshape(-1, count).astype(np.int16)


def _pick(fractions: NDArray[np.float64], count: int) -> NDArray[np.int64]:
    return (fractions * count).astype(np.int64)


def _mismatch(a: NDArray[np.int16], b: NDArray[np.int16]) -> float:
    return float(np.abs(a - b).mean())


def _fit(file: BinaryIO, length: int, size: Size) -> _Fit:
    frames = length // size.frame_bytes
    starts = _pick(_FRAME_PICKS, frames) * size.frame_bytes
    luma_rows = starts + _pick(_ROW_PICKS, size.height - 1) * size.width
    upper, lower = np.hsplit(_samples(file, luma_rows, 2 * size.width), 2)
    width, height = size.chroma
    chroma_rows = starts + size.width * size.height + _pick(_ROW_PICKS, 2 * height - 1) * width
    chroma = _mismatch(*np.hsplit(_samples(file, chroma_rows, 2 * width), 2))

    rows, unrelated = _mismatch(upper, lower), _mismatch(upper, np.roll(lower, size.width // 3))
    # A lone frame has no successor: it is taken to be as like one as its rows are to each other.
    next_rows = (luma_rows + size.frame_bytes) % (frames * size.frame_bytes)
    later = _samples(file, next_rows, size.width) if frames > 1 else lower
    # Fast motion makes frames differ at the true size too, so they weigh little.
    roughness = rows + 2 * chroma + _mismatch(upper, later) / 8
    return _Fit(roughness, rows < _COHERENCE * unrelated, size)


def _row_period(file: BinaryIO, length: int) -> int:
    """The distance at which the data best repeats its own edges: usually the width."""
    count = min(length, 1 << 15)
    edges = np.diff(_samples(file, _pick(_ROW_PICKS[:4], length - count), count)).clip(-8, 8)
    power = np.abs(np.fft.rfft(edges, 1 << 16)) ** 2
    shortest = 16
    return shortest + int(np.fft.irfft(power.sum(axis=0))[shortest : MAX_SIDE + 1].argmax())


def _candidates(file: BinaryIO, length: int) -> set[Size]:
    """Common sizes that divide the file; and, so that an unusual size or a cut file is not
    mistaken for one of those, every plausible size with the width that the rows suggest."""
    period = _row_period(file, length)
    widths = {period, 2 * period}  # the period may be the chroma planes'
    unusual = {
        Size(width, height)
        for width in {*widths, period - 1, period + 1}
        for height in range(max(width // 4, 16), 2 * width + 1)
    }
    dividing = {size for size in COMMON_SIZES | unusual if length % size.frame_bytes == 0}
    cut = {size for size in COMMON_SIZES if size.width in widths and size.frame_bytes < length}
    return {size for size in dividing | cut if size.supported}


def guess_size(path: Path, length: int, also: Size | None = None) -> Guess:
    """Ranks the sizes that the file could have, `also` among them."""
    with path.open("rb", buffering=0) as file:
        sizes = _candidates(file, length)
        if also and also.frame_bytes <= length:
            sizes.add(also)
        fits = sorted(_fit(file, length, size) for size in sizes)
    # A cut file is the rarer case: unless it clearly fits best, whole frames are believed.
    whole = [fit for fit in fits if length % fit.size.frame_bytes == 0]
    if whole and whole[0].roughness < _CUT_MARGIN * fits[0].roughness:
        fits = whole
    ranked = [fit.size for fit in fits]
    unrivalled = len(fits) == 1 or (fits and fits[1].roughness > _MARGIN * fits[0].roughness)
    return Guess(ranked[0] if unrivalled and fits[0].coherent else None, ranked[:5])
