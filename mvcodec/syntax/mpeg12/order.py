"""Where each frame stands in display order, by its temporal_reference."""

from mvcodec.native.layout import PictureType, Structure

_MODULUS = 1024
_B, _FRAME = PictureType.B, Structure.FRAME


class DisplayOrder:
    """temporal_reference restarts with each group, and wraps. These positions do neither."""

    def __init__(self) -> None:
        self._origin = self._end = 0
        self._anchor: int | None = None
        #: The temporal_reference, structure and position of a field that awaits its second.
        self._open: tuple[int, Structure, int] | None = None

    def start_group(self) -> None:
        self._origin, self._anchor, self._open = self._end, None, None

    def position(self, temporal_reference: int, kind: PictureType, structure: Structure) -> int:
        """Of the next picture in coding order. The two fields of a frame have the same."""
        first, self._open = self._open, None
        if structure == _FRAME:
            return self._of_frame(temporal_reference, kind)
        if first and first[0] == temporal_reference and first[1] != structure:
            return first[2]
        self._open = temporal_reference, structure, self._of_frame(temporal_reference, kind)
        return self._open[2]

    def _of_frame(self, temporal_reference: int, kind: PictureType) -> int:
        position = self._origin + temporal_reference
        if self._anchor is not None:
            ahead = (position - self._anchor + _MODULUS // 2) % _MODULUS - _MODULUS // 2
            position = self._anchor + ahead
            if kind != _B and ahead <= 0:  # a group has begun without its header
                self.start_group()
                position = self._origin + temporal_reference
        if kind != _B:
            self._anchor = position
        if position >= self._end:
            self._end = position + 1
        return position
