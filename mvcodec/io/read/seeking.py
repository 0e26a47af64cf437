"""Decodes any picture of a catalogue, by way of only the anchors that it needs."""

from __future__ import annotations

from mvcodec.engine.decoder import Decoded, decode_in_turn, read_records
from mvcodec.io.read.catalogue import Catalogue
from mvcodec.io.read.ledger import Elementary
from mvcodec.io.read.streams import named
from mvcodec.native.chains import Chain
from mvcodec.native.layout import PictureType
from mvcodec.syntax.pictures import CodedPicture

#: The two around a B picture, and one more, so that going on in order decodes none twice.
_KEPT_ANCHORS = 3


class Cursor:
    """It keeps the last few pictures, and so goes on from where it is. For one thread."""

    def __init__(self, catalogue: Catalogue) -> None:
        self._catalogue = catalogue
        self._stream = Elementary(catalogue.stored, catalogue.ledger)
        #: By number, the latest last. Those read without pixels are kept apart.
        self._decoded: dict[int, Decoded] = {}
        self._records: dict[int, Decoded] = {}
        self._chain: Chain | None = None

    def coded(self, picture: int) -> CodedPicture:
        return self._catalogue.coded(picture, self._stream.read)

    def _keep(self, kept: dict[int, Decoded], picture: int, decoded: Decoded) -> Decoded:
        if decoded.damage and not self._catalogue.conceal:
            raise decoded.damage.error(picture)
        kept.pop(picture, None)
        kept[picture], is_anchor = decoded, self._catalogue.is_anchor
        anchor = is_anchor(picture)
        alike = [number for number in kept if is_anchor(number) == anchor]
        for stale in alike[: -_KEPT_ANCHORS if anchor else -1]:
            del kept[stale]
        return decoded

    def _with_pixels(self, picture: int) -> Decoded:
        chain, kept, anchors_of = [picture], self._decoded, self._catalogue.anchors
        if picture in kept:
            return self._keep(kept, picture, kept[picture])
        while len(anchors := anchors_of(chain[-1])) == 1 and anchors[0] not in kept:
            chain += anchors
        references = [self._with_pixels(anchor) for anchor in anchors]
        if len(chain) > 2 and (before := self._through(chain[:0:-1], references)):
            chain, references = [picture], [before]
        for number in reversed(chain):
            decoded = decode_in_turn(self.coded(number), references)
            references = [self._keep(kept, number, decoded)]
        return decoded

    def _through(self, chain: list[int], first: list[Decoded]) -> Decoded | None:
        """Only the pixels of the last of some anchors. None unless all are plain and sound."""
        catalogue, read = self._catalogue, self._stream.read
        headers = [catalogue.headers(number) for number in chain]
        needs_first = headers[0].parameters.type != PictureType.I
        if needs_first != bool(first) or any(type(each) is not CodedPicture for each in headers):
            return None
        self._chain = self._chain or Chain(headers[0].parameters.grid)
        pictures = (
            (each.parameters, catalogue.data(number, read))
            for each, number in zip(headers, chain, strict=True)
        )
        last = self._chain.read(pictures, len(chain), first[0].picture if first else None)
        return Decoded(headers[-1], last) if last else None

    def _without_pixels(self, picture: int) -> Decoded:
        if not (decoded := self._records.get(picture)):
            anchors = self._catalogue.anchors(picture)
            later = self._without_pixels(anchors[1]).picture if len(anchors) == 2 else None
            decoded = read_records(self.coded(picture), later, self._catalogue.conceal)
        return self._keep(self._records, picture, decoded)

    def frame(self, number: int, pixels: bool = True) -> Decoded:
        """By its number in display order."""
        frames = self._catalogue.frames
        with named(self._catalogue.stored.name):
            decoded = (self._with_pixels if pixels else self._without_pixels)(frames[number])
        repeat = number > 0 and frames[number - 1] == frames[number]
        return decoded._replace(repeat=True) if repeat else decoded

    def close(self) -> None:
        self._stream.close()
