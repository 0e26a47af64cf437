"""What MPEG-4 Advanced Simple Profile adds to the coding of a picture."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from mvcodec.config.layers import with_preset
from mvcodec.config.schema import Config
from mvcodec.engine.picture.coder import PictureCoder, effort_of
from mvcodec.engine.picture.plan import PicturePlan
from mvcodec.motion.camera import fit_camera
from mvcodec.native.coding import GlobalMotion, Macroblocks, Parameters, Picture
from mvcodec.native.conveyor import decide
from mvcodec.native.deciding import Request, Task, still_errors
from mvcodec.native.layout import Kind, PictureType
from mvcodec.syntax.mpeg4.trajectory import FINEST, global_motion
from mvcodec.video import Frame, Size

#: A B macroblock that may be coded takes about so many bits to say how. Its error and residual
#: then cost, in bits, this many times the logarithm of 1 + error / (this many lambdas).
_FREEDOM_BITS, _RESIDUAL_BITS = 3, 60
#: The camera is still if fewer than this share of the suggested vectors are not zero.
_MOVING = 0.4
#: In half-pels; a warping point that moves further has been misjudged.
_FURTHEST = 2000


def skip_penalty(plan: PicturePlan, reference: Frame) -> NDArray[np.int16] | None:
    """What each macroblock of a P-VOP costs the B-VOPs before it, in bits, by not being coded.

    They must then show the earlier anchor there, which is free, whatever they should show.
    """
    if not plan.between:
        return None
    pictures, ratio = plan.between
    per_error, total = 1 / (plan.lagrangian * ratio), np.zeros(plan.source.grid, np.float32)
    for picture in pictures:
        held = still_errors(picture.planes, reference, reference, plan.active) * per_error
        freed = _FREEDOM_BITS + _RESIDUAL_BITS * np.log1p(held / _RESIDUAL_BITS)
        total += np.maximum(held - freed, -1)  # at best it saves the one bit of direct mode
    return np.minimum(total, 1000).astype(np.int16)


def _camera(records: Macroblocks, size: Size, per_pixel: int) -> GlobalMotion | None:
    """The warp that most of these macroblocks' vectors agree on."""
    vectors = records["mv"][:, :, 0] / np.float32(per_pixel)
    transform = fit_camera(vectors, (records["kind"] != Kind.INTRA).astype(np.float32))
    corners = np.array([[0, 0, 1], [size.width, 0, 1], [0, size.height, 1]])
    moves = np.rint(2 * (corners @ transform.T - corners)[:, :2])
    moves[1:] -= moves[0]
    if not (moves.any() and np.abs(moves).max() < min(_FURTHEST, *size)):
        return None
    return global_motion(tuple((int(x), int(y)) for x, y in moves), size, FINEST)


class AdvancedCoder(PictureCoder):
    def __init__(self, config: Config, matrices: bytes, *, reconstruct_all: bool) -> None:
        super().__init__(config, matrices, reconstruct_all=reconstruct_all)
        self.prepares_ahead = False  # its tools are chosen by a look at the references
        self._tools, self._quarter_pel = config.asp, config.asp.quarter_pel is not False
        quick = with_preset(config, "fast", "decision", "motion")
        self._quick = effort_of(
            replace(quick, motion=replace(quick.motion, range=config.motion.range))
        )

    def _request(self, plan: PicturePlan) -> Request:
        """A plan's vectors are in half-pels, whatever the format's are."""
        request, two = super()._request(plan), np.int16(2)
        if not self._quarter_pel:
            return request
        return request._replace(
            hints=[two * each for each in request.hints],
            block_hints=None if request.block_hints is None else two * request.block_hints,
        )

    def _with_tools(
        self,
        parameters: Parameters,
        plan: PicturePlan,
        request: Request,
        references: Sequence[Picture],
    ) -> Parameters:
        mpeg_quant = bool(self._tools.mpeg_quantisation)
        parameters = replace(parameters, quarter_sample=self._quarter_pel, mpeg_quant=mpeg_quant)
        if plan.type == PictureType.B:
            return replace(parameters, later=references[1].macroblocks)
        if plan.type == PictureType.I:
            return parameters
        plain = replace(parameters, skip_penalty=skip_penalty(plan, references[0].planes))
        if self._tools.global_motion and plan.hints[0].any(axis=2).mean() > _MOVING:
            return self._cheaper(plain, request, references)
        return plain

    def _cheaper(
        self, plain: Parameters, request: Request, references: Sequence[Picture]
    ) -> Parameters:
        """Of a P-VOP and an S-VOP, by quick trials. The first also shows how the camera moves."""

        def tried(parameters: Parameters) -> tuple[float, Macroblocks]:
            decided = decide(Task(parameters, request, references, self._quick, reconstruct=False))
            return decided.cost(request.lagrangian), decided.picture.macroblocks

        cost, records = tried(plain)
        if not (motion := _camera(records, plain.size, 4 if self._quarter_pel else 2)):
            return plain
        warped = replace(plain, global_motion=motion, skip_penalty=None)
        header_bits = sum(2 * abs(n).bit_length() + 3 for point in motion.trajectory for n in point)
        return warped if tried(warped)[0] + header_bits < cost else plain


def coder_for(config: Config, matrices: bytes, *, reconstruct_all: bool) -> PictureCoder:
    kind = AdvancedCoder if config.format == "mpeg4-asp" else PictureCoder
    return kind(config, matrices, reconstruct_all=reconstruct_all)
