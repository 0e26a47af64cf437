"""Codes a sprite in pieces, and the frames that are predicted from it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mvcodec.config.schema import Config
from mvcodec.engine.picture.coder import Coded, PictureCoder, effort_of, first_qscale
from mvcodec.engine.picture.plan import LAMBDA_PER_QP_SQUARED, PicturePlan
from mvcodec.native.coding import LayerChoice, Request, decide, write_macroblocks
from mvcodec.native.layout import Layer, Permit
from mvcodec.native.warping import Mesh
from mvcodec.sprite import mask as masks
from mvcodec.sprite.geometry import mesh_of
from mvcodec.sprite.headers import Corners, ShotHeader, SpriteFrame
from mvcodec.sprite.layers import Sprite, newly_needed
from mvcodec.syntax.mpeg4.headers import MATRICES
from mvcodec.video import Frame
from mvcodec.video.grids import cells

ALL_LAYERS = (1 << len(Layer)) - 1


class Piece(NamedTuple):
    qscale: int = 1
    data: bytes = b""


class Track:
    """Where each coded frame of a shot lies in its sprite, and which piece it brings."""

    def __init__(self, header: ShotHeader, corners: Sequence[Corners]) -> None:
        self.header = header
        self.corners = corners
        self.meshes: list[Mesh] = [mesh_of(each, header.info.size.grid) for each in corners]
        sent = np.zeros(header.sprite_grid, bool)
        self.places = [newly_needed(mesh, sent) for mesh in self.meshes]


@dataclass(frozen=True)
class CodedSprite:
    track: Track
    #: Whole. No frame reads a part that has not been sent by then, so it serves them all.
    decoded: Sprite
    pieces: list[Piece]

    @property
    def bits(self) -> int:
        return 8 * sum(len(piece.data) for piece in self.pieces)


def code_sprite(
    source: Frame, track: Track, qp: NDArray[np.float32], unseen: NDArray[np.bool_], config: Config
) -> CodedSprite:
    """`unseen` macroblocks are sent only for the filters' sake, as cheaply as can be."""
    sprite, effort = Sprite(track.header), effort_of(config)
    varied = bool(np.ptp(qp))
    lagrangian = np.where(unseen, 1e5, LAMBDA_PER_QP_SQUARED * qp * qp).astype(np.float32)

    def code_piece(places: NDArray[np.int32]) -> Piece:
        where = np.divmod(places, qp.shape[1])
        sides = zip(source, (16, 8, 8), strict=True)
        column = Frame(*(cells(plane, side)[where].reshape(-1, side) for plane, side in sides))
        planned, permit = qp[where][:, None], np.full((places.size, 1), Permit.INTRA, np.uint8)
        request = Request(column, planned, lagrangian[where][:, None], permit, (), varied)
        parameters = replace(sprite.piece(places), qscale=first_qscale(planned))
        picture, levels = decide(parameters, request, (), effort, reconstruct=True)
        sprite.paste(places, picture.planes)
        return Piece(parameters.qscale, write_macroblocks(parameters, picture.macroblocks, levels))

    pieces = [code_piece(places) if places.size else Piece() for places in track.places]
    return CodedSprite(track, sprite, pieces)


class SpriteCoder(PictureCoder):
    """Its data is a whole FRAME payload, and its memory the counts of the mask's code.

    No intra refresh is needed, since this format's inverse transform is exact.
    """

    def __init__(self, config: Config, sprite: CodedSprite, shown: Sequence[int]) -> None:
        super().__init__(config, MATRICES, reconstruct_all=True)
        self._sprite = sprite
        self._shown = shown

    def code(self, plan: PicturePlan, references: Sequence[Coded]) -> Coded:
        index, grid, track = plan.source.index, plan.source.grid, self._sprite.track
        before = references[0] if references else None
        permit = np.full(grid, ALL_LAYERS, np.uint8) if plan.layers is None else plan.layers
        if not before:  # the sprite is all there is to predict from
            permit = np.full(grid, 1 << Layer.SPRITE, np.uint8) if plan.layers is None else permit
            plan = replace(plan, references=(plan.source,), hints=(np.zeros((*grid, 2), np.int16),))
        permitted = np.bitwise_or.reduce(permit, axis=None)
        layers = self._sprite.decoded.layers(
            track.meshes[index],
            track.corners[index],
            (before.picture, track.corners[index - 1]) if before else None,
            [layer for layer in Layer if permitted >> layer & 1],
        )
        counts = before.memory if before else masks.first_counts()
        choice = LayerChoice(permit, masks.prices(counts))
        parameters, data, picture = self._code(plan, layers, before, choice)
        mask = picture.macroblocks["layer"]
        frame = SpriteFrame(
            self._shown[index],
            track.corners[index],
            parameters.qscale,
            parameters.f_codes[0],
            parameters.round_down,
            *self._sprite.pieces[index],
            masks.write_mask(mask, counts),
            data,
        )
        payload = frame.write(track.corners[max(index - 2, 0) : index])
        return Coded(parameters, payload, picture, masks.learnt(counts, mask))
