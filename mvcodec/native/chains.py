"""Decoding anchors one after another, where only the last is wanted."""

from collections.abc import Iterable
from ctypes import byref, c_size_t
from itertools import islice

from mvcodec.native.coding import Parameters, Picture, c_picture
from mvcodec.native.layout import CPicture, CReadPosition, Format
from mvcodec.native.library import kernels

#: Python is much slower once C has had the cache, so it readies this many at a time.
_AT_ONCE = 16
_MOST_KNOWN = 256
_MPEG4 = int(Format.MPEG4)


class Chain:
    """Pictures of one size pass through the same two buffers, which stay in the cache."""

    def __init__(self, grid: tuple[int, int]) -> None:
        self._grid, self._spare = grid, (Picture.blank(grid), Picture.blank(grid))
        self._stop = byref(CReadPosition())
        #: By the identity of their parameters, which are kept so that it stays theirs.
        self._known: dict[int, tuple[Parameters, CPicture]] = {}

    def _headers(self, parameters: Parameters) -> CPicture:
        if len(self._known) == _MOST_KNOWN:
            self._known.clear()
        picture = c_picture(parameters, self._spare[0].macroblocks)  # which checks its size
        self._known[id(parameters)] = parameters, picture
        return picture

    def read(
        self, pictures: Iterable[tuple[Parameters, bytes]], count: int, first: Picture | None
    ) -> Picture | None:
        """The last of `count` I and P pictures, without its records; None if any is damaged.

        Each predicts from the one before, or from the `first`.
        """
        library, numbered, last = kernels(), enumerate(pictures, 1), Picture.blank(self._grid)
        before, rows = (
            first if first and first.grid == self._grid else self._spare[0],
            self._grid[0],
        )
        while ready := list(islice(numbered, _AT_ONCE)):
            for number, (parameters, data) in ready:
                known = self._known.get(id(parameters))
                picture = known[1] if known else self._headers(parameters)
                out = last if number == count else self._spare[number & 1]
                picture.decoded, picture.reference[0] = out.addresses, before.addresses
                read = library.mv_read_mpeg4 if picture.format == _MPEG4 else library.mv_read_mpeg12
                fault = read(
                    byref(picture), data, c_size_t(len(data)), parameters.first_bit, self._stop
                )
                out.rows_done.value, before = rows, out
                if fault:
                    return None
        return last
