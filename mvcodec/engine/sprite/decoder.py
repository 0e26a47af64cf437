"""Decodes one frame of a sprite shot."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mvcodec.engine.sprite.geometry import mesh_of
from mvcodec.engine.sprite.layers import Sprite, newly_needed
from mvcodec.errors import StreamError
from mvcodec.native.coding import Damage, Picture, read_macroblocks
from mvcodec.syntax.pictures import CodedPicture
from mvcodec.syntax.sprite import mask as masks
from mvcodec.syntax.sprite.headers import Corners
from mvcodec.video import Frame


class ShotState(NamedTuple):
    """What a frame leaves for the next. The sprite is shared, and grows."""

    sprite: Sprite
    counts: masks.Counts
    last: tuple[Picture, Corners] | None = None


def decode_frame(
    coded: CodedPicture, state: ShotState | None, backdrop: Frame | None
) -> tuple[Picture, Damage | None, ShotState]:
    assert coded.shot and coded.sprite
    sprite, counts, last = state or ShotState(Sprite(coded.shot), masks.first_counts())
    frame, grid = coded.sprite, coded.parameters.grid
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
        coded.parameters, coded.data, layers, mask, backdrop=backdrop
    )
    return picture, damage, ShotState(sprite, masks.learnt(counts, mask), (picture, frame.corners))
