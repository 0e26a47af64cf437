"""The pictures of the container, and the decoding of one frame of a sprite shot."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from mvcodec.errors import StreamError
from mvcodec.native.coding import Picture, read_macroblocks
from mvcodec.native.layout import PictureType
from mvcodec.sprite import mask as masks
from mvcodec.sprite.geometry import mesh_of
from mvcodec.sprite.headers import Corners, ShotHeader, SpriteFrame
from mvcodec.sprite.layers import Sprite, newly_needed
from mvcodec.syntax.pictures import CodedPicture, Reading
from mvcodec.video import Frame


class ShotState(NamedTuple):
    """What a frame leaves for the next. The sprite is shared, and grows."""

    sprite: Sprite
    counts: masks.Counts
    last: tuple[Picture, Corners] | None = None


@dataclass(frozen=True)
class ShotPicture(CodedPicture):
    """A picture of a normal shot: plain MPEG-4."""

    overlaps = False


@dataclass(frozen=True, kw_only=True)
class LayeredPicture(ShotPicture):
    """A picture of a sprite shot. It brings a piece of the sprite, which it needs at once."""

    shot: ShotHeader
    sprite: SpriteFrame
    opens_shot: bool

    @property
    def type(self) -> PictureType:
        return PictureType.I if self.opens_shot else PictureType.P

    def read(self, references: Sequence[Reading], backdrop: Frame | None = None) -> Reading:
        state = references[0].state if references else None
        sprite, counts, last = state or ShotState(Sprite(self.shot), masks.first_counts())
        frame, grid = self.sprite, self.parameters.grid
        mesh = mesh_of(frame.corners, grid)
        if (places := newly_needed(mesh, sprite.sent)).size:
            piece = replace(sprite.piece(places), qscale=frame.piece_qscale)
            decoded, damage = read_macroblocks(piece, frame.piece, [])
            if damage:
                raise StreamError(f"{damage.cause} in a piece of the sprite")
            sprite.paste(places, decoded.planes)
        mask = masks.read_mask(frame.mask, grid, counts)
        used = np.flatnonzero(np.bincount(mask.ravel())).tolist()
        layers = sprite.layers(mesh, frame.corners, last, used)
        picture, damage = read_macroblocks(
            self.parameters, self.data, layers, mask, backdrop=backdrop
        )
        state = ShotState(sprite, masks.learnt(counts, mask), (picture, frame.corners))
        return Reading(picture, damage, state)
