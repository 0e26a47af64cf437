"""Codes a sprite in pieces, and the frames that are predicted from it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from mvcodec.config.schema import Asp, Config
from mvcodec.engine.picture.advanced import AdvancedCoder
from mvcodec.engine.picture.coder import Coded, effort_of, first_qscale
from mvcodec.engine.picture.plan import LAMBDA_PER_QP_SQUARED, PicturePlan
from mvcodec.native.coding import Parameters, Picture
from mvcodec.native.conveyor import decide
from mvcodec.native.deciding import LayerChoice, Request, Task
from mvcodec.native.layout import SKIPPED, Layer, Permit, PictureType
from mvcodec.native.warping import Mesh
from mvcodec.sprite.chunks import VERSION
from mvcodec.sprite.geometry import mesh_of
from mvcodec.sprite.headers import Corners, Piece, ShotHeader
from mvcodec.sprite.layers import Anchor, Sprite, newly_needed
from mvcodec.sprite.mask import Odds
from mvcodec.syntax.mpeg4.headers import MATRICES
from mvcodec.video import Frame
from mvcodec.video.grids import cells

ALL_LAYERS = (1 << len(Layer)) - 1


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
        decided = decide(Task(parameters, request, (), effort, reconstruct=True))
        sprite.paste(places, decided.picture.planes)
        return Piece(parameters.qscale, decided.data)

    pieces = [code_piece(places) if places.size else Piece() for places in track.places]
    return CodedSprite(track, sprite, pieces)


class SpriteCoder(AdvancedCoder):
    """Its data is for a `SpriteShotWriter`, and its memory the counts that price an anchor's mask.

    No intra refresh is needed, since this format's inverse transform is exact.
    """

    def __init__(self, config: Config, sprite: CodedSprite) -> None:
        header = sprite.track.header
        tools = Asp(header.quarter_sample, header.mpeg_quant, global_motion=False)
        super().__init__(replace(config, asp=tools), MATRICES, reconstruct_all=True)
        self._sprite = sprite
        self._odds = Odds.first(VERSION)

    def _with_tools(
        self,
        parameters: Parameters,
        plan: PicturePlan,
        request: Request,
        references: Sequence[Picture],
    ) -> Parameters:
        # What an anchor skips does not bind its B frames here.
        plan, anchors = plan.but(between=None), references[:: len(Layer)]
        return replace(super()._with_tools(parameters, plan, request, anchors), masked_skips=True)

    def code(self, plan: PicturePlan, references: Sequence[Coded]) -> Coded:
        grid, track = plan.source.grid, self._sprite.track.corners
        corners, before = (
            track[plan.source.index],
            references[0] if plan.type == PictureType.P else None,
        )
        anchors = [
            Anchor(coded.picture, track[source.index])
            for coded, source in zip(references, plan.references, strict=True)
        ]
        usual = ALL_LAYERS if anchors else 1 << Layer.SPRITE
        permit = np.full(grid, usual, np.uint8) if plan.layers is None else plan.layers
        if not anchors:  # the sprite is all there is to predict from
            plan = plan.but(references=(plan.source,), hints=(np.zeros((*grid, 2), np.int16),))
        permitted = np.bitwise_or.reduce(permit, axis=None)
        wanted = [layer for layer in Layer if permitted >> layer & 1]
        layers = self._sprite.decoded.layers(corners, anchors, wanted)
        # B frames are coded side by side, and so cannot learn from one another.
        odds = self._odds._replace(counts=before.memory) if before else self._odds
        task = self.task_for(
            plan, layers, before and before.parameters, LayerChoice(permit, odds.prices())
        )
        parameters, picture, data, qscale, _ = decide(task)
        records = picture.macroblocks
        mask = records["layer"] + np.uint8(SKIPPED) * records["skipped"]
        return Coded(parameters, mask.tobytes() + data, picture, qscale, odds.after(mask).counts)
