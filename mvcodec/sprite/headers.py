"""The headers of a shot, a segment and a frame, written and parsed side by side."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from fractions import Fraction
from typing import Any, NamedTuple

from mvcodec.errors import StreamError
from mvcodec.syntax.bits import BitReader, BitWriter
from mvcodec.video import VideoInfo

#: In macroblocks: 8192 samples a side, and 2^25 in all.
MAX_SPRITE_SIDE = 512
MAX_SPRITE_AREA = 1 << 17
MAX_SHOWN = 64

#: Where a frame's corners lie in the sprite, in 16ths of a sample: x and y of the top left, top
#: right, bottom left and bottom right.
Corners = tuple[int, ...]


def _numbers(values: Sequence[int]) -> bytes:
    bits = BitWriter()
    for value in values:
        bits.put_unsigned(value)
    return bits.tobytes()


def _parse_numbers(payload: bytes, count: int) -> list[int]:
    bits = BitReader(payload)
    return [bits.get_unsigned() for _ in range(count)]


class Margins(NamedTuple):
    """The lines of black at each edge, which stay put when the camera moves."""

    top: int = 0
    bottom: int = 0
    left: int = 0
    right: int = 0


@dataclass(frozen=True)
class ShotHeader:
    number: int
    first_frame: int
    info: VideoInfo
    #: vbv_maxrate and vbv_bufsize, or zeros.
    vbv: tuple[int, int]
    #: The sprite's rows and columns of macroblocks; zeros in a normal shot.
    sprite_grid: tuple[int, int] = (0, 0)
    #: How often the sprite was turned anticlockwise. The warps allow for it.
    quarter_turns: int = 0
    margins: Margins = Margins()  # noqa: RUF009 - a tuple

    def write(self) -> bytes:
        info = self.info
        ratios = (*info.fps.as_integer_ratio(), *info.pixel_aspect.as_integer_ratio())
        sprite = (*self.sprite_grid, self.quarter_turns, *self.margins)
        return _numbers([self.number, self.first_frame, *info.size, *ratios, *self.vbv, *sprite])

    @classmethod
    def parse(cls, payload: bytes) -> ShotHeader:
        number, first_frame, width, height, *rest = _parse_numbers(payload, 17)
        ratios, (maxrate, bufsize, rows, columns, turns) = rest[:4], rest[4:9]
        margins = Margins(*rest[9:])
        if 0 in ratios:
            raise StreamError("a shot's frame rate or pixel aspect is zero")
        info = VideoInfo(width, height, Fraction(*ratios[:2]), Fraction(*ratios[2:]))
        if not info.size.supported or 4 * max(margins[:2]) > height or 4 * max(margins[2:]) > width:
            raise StreamError(f"a shot's size of {info.size}, or its margins, are out of range")
        if max(rows, columns) > MAX_SPRITE_SIDE or rows * columns > MAX_SPRITE_AREA:
            raise StreamError(f"a sprite of {16 * columns}x{16 * rows} is over the limit")
        return cls(number, first_frame, info, (maxrate, bufsize), (rows, columns), turns, margins)


class Verdict(IntEnum):
    """Why a segment is coded normally, in the order of the tests; or that it is not."""

    SPRITE = 0
    CUT = 1
    STILL = 2
    FOREGROUND = 3
    ISOLATED = 4
    COST = 5


@dataclass(frozen=True)
class Segment:
    """A row of the paper's table 1."""

    start: int
    length: int
    verdict: Verdict
    #: The share of its macroblocks that are foreground, where it was measured.
    foreground: float = 0.0
    #: The shot that its first frame is in.
    shot: int = 0

    def as_row(self) -> dict[str, Any]:
        first = self.verdict not in (Verdict.CUT, Verdict.STILL)
        return {
            "start": self.start,
            "end": self.start + self.length - 1,
            "first": "NS"[first],
            "second": "NS"[first and self.verdict != Verdict.FOREGROUND],
            "fg_ratio": round(self.foreground, 3) if first else None,
            "final": "NS"[self.verdict == Verdict.SPRITE],
            "shot": self.shot,
            "reason": self.verdict.name.lower() if self.verdict else None,
        }

    def write(self) -> bytes:
        return _numbers([self.start, self.length, self.verdict, round(1000 * self.foreground)])

    @classmethod
    def parse(cls, payload: bytes, shot: int) -> Segment:
        start, length, verdict, thousandths = _parse_numbers(payload, 4)
        if verdict > max(Verdict):
            raise StreamError(f"invalid verdict {verdict}")
        return cls(start, length, Verdict(verdict), thousandths / 1000, shot)


def _expected(earlier: Sequence[Corners]) -> list[int]:
    """The corners if the camera keeps its speed."""
    if not earlier:
        return [0] * 8
    return [2 * last - before for before, last in zip(earlier[-2:][0], earlier[-1], strict=True)]


def _from_other_corners(misses: Sequence[int]) -> int:
    """The next miss, if those so far belong to a shift, or for the last corner an affine map."""
    index = len(misses)
    if index >= 6:
        return misses[index - 2] + misses[index - 4] - misses[index - 6]
    return misses[index % 2] if index >= 2 else 0


@dataclass(frozen=True)
class SpriteFrame:
    """The payload of a FRAME chunk."""

    #: For how many frame periods it stays on show.
    shown: int
    corners: Corners
    qscale: int
    f_code: int
    round_down: bool
    piece_qscale: int
    piece: bytes
    mask: bytes
    macroblocks: bytes

    def write(self, earlier: Sequence[Corners]) -> bytes:
        """`earlier` has the corners of the shot's frames so far."""
        bits = BitWriter().put_unsigned(self.shown - 1)
        misses = [a - b for a, b in zip(self.corners, _expected(earlier), strict=True)]
        for index, miss in enumerate(misses):
            bits.put_signed(miss - _from_other_corners(misses[:index]))
        bits.put(self.qscale, 5).put(self.f_code, 3).put(self.round_down, 1)
        bits.put_unsigned(len(self.mask)).put_unsigned(len(self.piece))
        if self.piece:
            bits.put(self.piece_qscale, 5)
        return bits.tobytes() + self.piece + self.mask + self.macroblocks

    @classmethod
    def parse(cls, payload: bytes, earlier: Sequence[Corners]) -> SpriteFrame:
        bits, misses = BitReader(payload), list[int]()
        shown = bits.get_unsigned() + 1
        for _ in range(8):
            misses.append(bits.get_signed() + _from_other_corners(misses))
        corners = tuple(a + b for a, b in zip(misses, _expected(earlier), strict=True))
        qscale, f_code, round_down = bits.get(5), bits.get(3), bits.flag()
        mask_bytes, piece_bytes = bits.get_unsigned(), bits.get_unsigned()
        piece_qscale = bits.get(5) if piece_bytes else 1
        if not (qscale and f_code and piece_qscale and shown <= MAX_SHOWN):
            raise StreamError("a frame's quantiser, vector range or duration is out of range")
        piece = (bits.position + 7) // 8
        mask, rest = piece + piece_bytes, piece + piece_bytes + mask_bytes
        parts = payload[piece:mask], payload[mask:rest], payload[rest:]
        return cls(shown, corners, qscale, f_code, round_down, piece_qscale, *parts)
