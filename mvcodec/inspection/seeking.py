"""The report on any frame of a stream."""

from __future__ import annotations

from mvcodec.engine.decoder import read_records
from mvcodec.inspection.motion import Descent, Lineage, starts_afresh
from mvcodec.inspection.pictures import PictureReport, Shown, anchor_report, between_report
from mvcodec.io.read.catalogue import Catalogue
from mvcodec.io.read.seeking import Cursor


class Reporter(Cursor):
    """Its reports are those that `inspect` gives in order."""

    def __init__(self, catalogue: Catalogue) -> None:
        super().__init__(catalogue)
        #: The last lineage that was asked for, and the depth in it of each picture.
        self._lineage: Lineage | None = None
        self._depths: dict[int, int] = {}

    def _nearest_anchor(self, index: int, step: int) -> int | None:
        frames, is_anchor = self._catalogue.frames, self._catalogue.is_anchor
        others = range(index + step, len(frames) if step > 0 else -1, step)
        return next((other for other in others if is_anchor(frames[other])), None)

    def _first_shown(self, index: int) -> int:
        frames = self._catalogue.frames
        while index and frames[index - 1] == frames[index]:
            index -= 1
        return index

    def _descent(self, index: int) -> Descent:
        """Of the anchor that is shown there."""
        frames, line = self._catalogue.frames, list[int]()
        while frames[index] not in self._depths:
            line.append(frames[index])
            index = self._first_shown(index)
            earlier = self._nearest_anchor(index, -1)
            if earlier is None or starts_afresh(self._catalogue.headers(frames[index])):
                self._lineage, self._depths = Lineage(index, bounded=False), {}
                break
            index = earlier
        assert self._lineage
        for picture in reversed(line):
            self._lineage.append(self.coded(picture))
            self._depths[picture] = self._lineage.length - 1
        return Descent(self._lineage, self._depths[line[0] if line else frames[index]])

    def report(self, index: int, pixels: bool) -> PictureReport:
        decoded, catalogue = self.frame(index, pixels), self._catalogue
        earlier, own = self._nearest_anchor(index, -1), catalogue.frames[index]
        before = None if earlier is None else self._shown(earlier)
        if catalogue.is_anchor(own):
            return anchor_report(index, decoded, before, self._descent(index))
        later = self._nearest_anchor(index, 1)
        after = None if later is None else self._shown(later)
        descent = None if earlier is None else self._descent(earlier)
        return between_report(index, self._first_shown(index), decoded, before, after, descent)

    def _shown(self, index: int) -> Shown:
        """A neighbour's damage is no fault of the report."""
        picture = self._catalogue.frames[index]
        decoded = self._decoded.get(picture) or self._records.get(picture)
        return Shown(index, decoded or read_records(self.coded(picture), None, conceal=True))
