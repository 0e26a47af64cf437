"""What one pass over a stream's headers tells: each frame's picture, and where that lies.

The pass is the decoder's own, less the macroblocks. So its frames are the decoder's too, whatever
is repeated, left out or reordered, and a picture keeps the headers that were in force for it.
"""

from __future__ import annotations

from array import array
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import replace

from mvcodec.engine.decoder import Decoded, Linked, linked, read_records
from mvcodec.engine.display import Display
from mvcodec.errors import StreamError, UnsupportedError
from mvcodec.io.read.ledger import Ledger
from mvcodec.io.read.stored import Stored
from mvcodec.io.read.streams import at_least_one, coded_pictures
from mvcodec.native.coding import Picture
from mvcodec.native.layout import PictureType
from mvcodec.native.records import blank_records
from mvcodec.syntax.mpeg12.fields import FieldPair
from mvcodec.syntax.pictures import CodedPicture, Loss

_NONE = -1
#: A place is the number of some headers, their offset, and the offset and length of the data.
_PLACE = 4
_NO_PLACE = (_NONE,) * _PLACE
#: A row has a picture's place, that of its second field, and its two anchors.
_ROW = 2 * _PLACE + 2


class Catalogue:
    """Pictures are numbered in coding order, and frames in display order."""

    def __init__(self, stored: Stored, conceal: bool) -> None:
        self.stored, self.conceal, self.ledger = stored, conceal, Ledger()
        #: Pictures without their data. Most share one with many others.
        self._headers: list[CodedPicture] = []
        self._rows = array("q")
        #: The picture that each frame shows.
        self.frames = array("i")
        with coded_pictures(stored.as_input(), self.ledger) as pictures:
            self._scan(pictures)
        self.info = replace(self.headers(self.frames[0]).info, frames=len(self.frames))

    def _scan(self, pictures: Iterable[CodedPicture | Loss]) -> None:
        try:
            with closing(linked(pictures, self.conceal)) as links:
                shown = at_least_one(iter(Display(self._entered(links), self.conceal)))
                self.frames.extend(each.state for each in shown)
        except StreamError as error:
            if self.conceal or isinstance(error, UnsupportedError) or not self._rows:
                raise
            raise StreamError(f"{error}; conceal=True opens it all the same") from None

    def _entered(self, links: Iterable[Linked | Loss]) -> Iterator[Decoded | Loss]:
        """Each has its number for a state. Damage moves frames, so to conceal it must be found."""
        known: dict[object, int] = {}
        later = unread = Picture.bare(blank_records((0, 0), conceal=False))
        for link in links:
            if isinstance(link, Loss):
                yield link
                continue
            coded, number, anchors = link
            damage = None
            if self.conceal:
                read = read_records(coded, later if anchors else None, conceal=True)
                damage, later = read.damage, later if read.references else read.picture
            if anchors and not damage and coded.stands_alone():
                anchors = ()
            second = coded.second if isinstance(coded, FieldPair) else None
            places = (
                *self._place(coded, known),
                *(self._place(second, known) if second else _NO_PLACE),
            )
            self._rows.extend((*places, *anchors, _NONE, _NONE)[:_ROW])
            yield Decoded(coded, unread, False, number, damage)

    def _place(self, coded: CodedPicture, known: dict[object, int]) -> tuple[int, ...]:
        """A sprite container's pictures have too much of their own to share their headers."""
        number = len(self._headers)
        if coded.overlaps:
            pair = isinstance(coded, FieldPair) and (coded.follows_anchor, coded.type)
            key = coded.parameters, coded.info, coded.user_data, pair, *coded.label.items()
            number = known.setdefault(key, number)
        if number == len(self._headers):
            hollow = coded.but(data=b"")
            if isinstance(coded, FieldPair) and coded.second:
                hollow = hollow.but(second=coded.second.but(data=b""))
            self._headers.append(hollow)
        return number, coded.offset, coded.data_offset, len(coded.data)

    def headers(self, picture: int) -> CodedPicture:
        """Those of a picture like it: its type and its coding, but not its place or its time."""
        return self._headers[self._rows[_ROW * picture]]

    def is_anchor(self, picture: int) -> bool:
        return self.headers(picture).type != PictureType.B

    def anchors(self, picture: int) -> list[int]:
        """The pictures that must be decoded first."""
        end = _ROW * (picture + 1)
        return [anchor for anchor in self._rows[end - 2 : end] if anchor != _NONE]

    def data(self, picture: int, read: Callable[[int, int], bytes]) -> bytes:
        """Of one that is not in a sprite container; see `coded`."""
        return read(self._rows[_ROW * picture + 2], self._rows[_ROW * picture + 3])

    def coded(self, picture: int, read: Callable[[int, int], bytes]) -> CodedPicture:
        """`read` gives so many bytes from an offset in the elementary stream."""

        row = self._rows[_ROW * picture : _ROW * (picture + 1)]
        coded = self._whole(read, *row[:_PLACE])
        if not isinstance(coded, FieldPair):
            return coded
        return coded.but(
            second=None if row[_PLACE] == _NONE else self._whole(read, *row[_PLACE:-2])
        )

    def _whole(
        self,
        read: Callable[[int, int], bytes],
        number: int,
        offset: int,
        data_offset: int,
        length: int,
    ) -> CodedPicture:
        headers = self._headers[number]
        data = read(data_offset - headers.trailer, length)
        return headers.but(data=data, offset=offset, data_offset=data_offset)
