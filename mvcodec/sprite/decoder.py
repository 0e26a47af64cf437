"""The pictures of the container, and the decoding of one frame of a sprite shot."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from mvcodec.errors import StreamError
from mvcodec.native.coding import Macroblocks, Picture, read_macroblocks
from mvcodec.native.layout import SKIPPED, PictureType
from mvcodec.native.records import blank_records, read_records
from mvcodec.sprite.geometry import mesh_of
from mvcodec.sprite.headers import Corners, ShotHeader, View
from mvcodec.sprite.layers import Anchor, Sprite, newly_needed
from mvcodec.sprite.mask import LayerMask
from mvcodec.syntax.pictures import CodedPicture, Reading
from mvcodec.video import Frame


class ShotState(NamedTuple):
    """What an anchor leaves for its heirs. The sprite is shared, and grows."""

    sprite: Sprite
    corners: Corners


@dataclass(frozen=True)
class ShotPicture(CodedPicture):
    """A picture of a normal shot: plain MPEG-4."""

    overlaps = False
    trailer = 2  # its chunk's checksum


@dataclass(frozen=True, kw_only=True)
class LayeredPicture(ShotPicture):
    """A picture of a sprite shot. An anchor brings the pieces that it and its B frames need."""

    shot: ShotHeader
    views: Sequence[View]
    corners: Corners
    mask: LayerMask
    opens_shot: bool

    @property
    def type(self) -> PictureType:
        return PictureType.I if self.opens_shot else self.parameters.type

    def _take_pieces(self, sprite: Sprite) -> None:
        for _, corners, piece in self.views:
            places = newly_needed(mesh_of(corners, self.parameters.grid), sprite.sent)
            if places.size:
                parameters = replace(sprite.piece(places), qscale=piece.qscale)
                decoded, damage = read_macroblocks(parameters, piece.data, [])
                if damage:
                    raise StreamError(f"{damage.cause} in a piece of the sprite")
                sprite.paste(places, decoded.planes)

    def read(self, references: Sequence[Reading], backdrop: Frame | None = None) -> Reading:
        sprite = references[-1].state.sprite if references else Sprite(self.shot)
        self._take_pieces(sprite)
        anchors = [Anchor(each.picture, each.state.corners) for each in references]
        used = np.flatnonzero(np.bincount(self.mask.ravel() % SKIPPED)).tolist()
        layers = sprite.layers(self.corners, anchors, used)
        picture, damage = read_macroblocks(
            self.parameters, self.data, layers, self.mask, backdrop=backdrop
        )
        return Reading(picture, damage, ShotState(sprite, self.corners))

    def read_records(self, later: Macroblocks | None = None, conceal: bool = False) -> Reading:
        records = blank_records(self.parameters.grid, conceal)
        records["skipped"], records["layer"] = np.divmod(self.mask, SKIPPED)
        damage = read_records(self.parameters, self.data, records, later, conceal)
        return Reading(Picture.bare(records), damage)
