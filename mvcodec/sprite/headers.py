"""The headers of a shot, a segment and a frame, written and parsed side by side."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

from mvcodec.errors import StreamError
from mvcodec.syntax.bits import BitReader, BitWriter
from mvcodec.video import VideoInfo

#: In macroblocks: 8192 samples a side, and 2^25 in all.
MAX_SPRITE_SIDE = 512
MAX_SPRITE_AREA = 1 << 17
MAX_SHOWN = 64
MAX_B_FRAMES = 16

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
    #: The tools of a sprite shot's macroblocks.
    quarter_sample: bool = False
    mpeg_quant: bool = False

    def write(self) -> bytes:
        info = self.info
        ratios = (*info.fps.as_integer_ratio(), *info.pixel_aspect.as_integer_ratio())
        sprite = (
            *self.sprite_grid,
            self.quarter_turns,
            *self.margins,
            self.quarter_sample,
            self.mpeg_quant,
        )
        return _numbers([self.number, self.first_frame, *info.size, *ratios, *self.vbv, *sprite])

    @classmethod
    def parse(cls, payload: bytes, version: int) -> ShotHeader:
        count = 17 if version == 1 else 19
        number, first_frame, width, height, *rest = _parse_numbers(payload, count)
        ratios, (maxrate, bufsize, rows, columns, turns) = rest[:4], rest[4:9]
        margins, tools = Margins(*rest[9:13]), map(bool, rest[13:])
        if 0 in ratios:
            raise StreamError("a shot's frame rate or pixel aspect is zero")
        info = VideoInfo(width, height, Fraction(*ratios[:2]), Fraction(*ratios[2:]))
        if not info.size.supported or 4 * max(margins[:2]) > height or 4 * max(margins[2:]) > width:
            raise StreamError(f"a shot's size of {info.size}, or its margins, are out of range")
        if max(rows, columns) > MAX_SPRITE_SIDE or rows * columns > MAX_SPRITE_AREA:
            raise StreamError(f"a sprite of {16 * columns}x{16 * rows} is over the limit")
        return cls(
            number, first_frame, info, (maxrate, bufsize), (rows, columns), turns, margins, *tools
        )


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


def _put_corners(bits: BitWriter, corners: Corners, earlier: Sequence[Corners]) -> None:
    misses = [a - b for a, b in zip(corners, _expected(earlier), strict=True)]
    for index, miss in enumerate(misses):
        bits.put_signed(miss - _from_other_corners(misses[:index]))


def _get_corners(bits: BitReader, earlier: Sequence[Corners]) -> Corners:
    misses: list[int] = []
    for _ in range(8):
        misses.append(bits.get_signed() + _from_other_corners(misses))
    return tuple(a + b for a, b in zip(misses, _expected(earlier), strict=True))


def _get_count(bits: BitReader, most: int) -> int:
    if (count := bits.get_unsigned() + 1) > most:
        raise StreamError("a frame's duration, or its run of B frames, is too long")
    return count


def _get_positive(bits: BitReader, length: int) -> int:
    if not (value := bits.get(length)):
        raise StreamError("a frame's quantiser or vector range is zero")
    return value


class Piece(NamedTuple):
    """The macroblocks of the sprite that a frame is the first to need."""

    qscale: int = 1
    data: bytes = b""


class View(NamedTuple):
    """What a frame sees of the sprite."""

    #: For how many frame periods it stays on show.
    shown: int
    corners: Corners
    piece: Piece


@dataclass(frozen=True)
class SpriteFrame:
    """The payload of a FRAME chunk."""

    #: An anchor has those of the B frames before it, and then its own. A B frame has none.
    views: Sequence[View]
    qscale: int
    f_codes: tuple[int, int]
    round_down: bool
    mask: bytes
    macroblocks: bytes

    def write(self, earlier: Sequence[Corners]) -> bytes:
        """`earlier` has the corners of the shot's last two views."""
        bits = BitWriter()
        if self.views:
            bits.put_unsigned(len(self.views) - 1)
        for shown, corners, piece in self.views:
            _put_corners(bits.put_unsigned(shown - 1), corners, earlier)
            earlier = [*earlier[-1:], corners]
            bits.put_unsigned(len(piece.data))
            if piece.data:
                bits.put(piece.qscale, 5)
        bits.put(self.qscale, 5).put(self.f_codes[0], 3)
        bits.put(*((self.round_down, 1) if self.views else (self.f_codes[1], 3)))
        bits.put_unsigned(len(self.mask))
        pieces = (view.piece.data for view in self.views)
        return b"".join([bits.tobytes(), *pieces, self.mask, self.macroblocks])

    @classmethod
    def parse(cls, payload: bytes, earlier: Sequence[Corners], anchor: bool) -> SpriteFrame:
        bits, heads, sizes = BitReader(payload), [], []
        for _ in range(_get_count(bits, MAX_B_FRAMES + 1) if anchor else 0):
            shown, corners = _get_count(bits, MAX_SHOWN), _get_corners(bits, earlier)
            earlier = [*earlier[-1:], corners]
            sizes.append(bits.get_unsigned())
            heads.append((shown, corners, _get_positive(bits, 5) if sizes[-1] else 1))
        qscale, forward = _get_positive(bits, 5), _get_positive(bits, 3)
        round_down, backward = (bits.flag(), 1) if anchor else (False, _get_positive(bits, 3))
        sizes.append(bits.get_unsigned())
        *pieces, mask, macroblocks = _parts(payload, bits, sizes)
        views = [
            View(shown, corners, Piece(first, data))
            for (shown, corners, first), data in zip(heads, pieces, strict=True)
        ]
        return cls(views, qscale, (forward, backward), round_down, mask, macroblocks)

    @classmethod
    def parse_version_1(cls, payload: bytes, earlier: Sequence[Corners]) -> SpriteFrame:
        bits = BitReader(payload)
        shown, corners = _get_count(bits, MAX_SHOWN), _get_corners(bits, earlier)
        qscale, f_code, round_down = _get_positive(bits, 5), _get_positive(bits, 3), bits.flag()
        mask_bytes, piece_bytes = bits.get_unsigned(), bits.get_unsigned()
        first = _get_positive(bits, 5) if piece_bytes else 1
        piece, mask, macroblocks = _parts(payload, bits, (piece_bytes, mask_bytes))
        view = View(shown, corners, Piece(first, piece))
        return cls([view], qscale, (f_code, 1), round_down, mask, macroblocks)


def _parts(payload: bytes, header: BitReader, sizes: Sequence[int]) -> list[bytes]:
    """From the next whole byte: one of each size, and the rest."""
    starts = accumulate(sizes, initial=(header.position + 7) // 8)
    return [payload[start:end] for start, end in pairwise([*starts, len(payload)])]
