"""S pictures in place of I and P pictures.

Bruno Carpentieri, "Improving the Performance of a Software MPEG Coder by Using Efficient
Displacement Estimation", section 4. The choices made here are on docs/modes/split.md.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mvcodec.config.schema import Config
from mvcodec.config.values import boolean, number, setting
from mvcodec.engine.decoder import Decoded
from mvcodec.engine.picture.plan import PicturePlan
from mvcodec.modes.base import Mode, Regions
from mvcodec.motion.regions import Mask, connected_regions
from mvcodec.native.analysis import Vectors, match_blocks
from mvcodec.native.layout import Kind, Permit, PictureType
from mvcodec.video import VideoInfo


@dataclass(frozen=True)
class SplitOptions:
    diagonals: bool = setting(True, boolean)
    half_pel: bool = setting(False, boolean)
    bit_cost: float = setting(0.0, number(0, 1000))
    intra_share: float = setting(2 / 3, number(0, 1))
    overrule: bool = setting(False, boolean)
    inherit: bool = setting(False, boolean)


class Segmentation(NamedTuple):
    """An S picture's superblocks and splits."""

    #: A number for each superblock, shared by its macroblocks; -1 outside any.
    superblock: NDArray[np.int64]
    split: Mask

    @classmethod
    def empty(cls, grid: tuple[int, ...]) -> Segmentation:
        return cls(np.full(grid, -1), np.zeros(grid, bool))


def _vector_codes(vectors: Vectors) -> NDArray[np.int64]:
    """One number for each distinct vector."""
    return np.ascontiguousarray(vectors).view(np.uint32)[..., 0].astype(np.int64)


def superblocks(vectors: Vectors, *, diagonals: bool) -> NDArray[np.int64]:
    """First definition: a macroblock whose vector equals an adjacent one's is in a superblock."""
    labels = connected_regions(_vector_codes(vectors), diagonals=diagonals)
    return np.where(np.bincount(labels.ravel())[labels] > 1, labels, -1)


def splits(vectors: Vectors, superblock: NDArray[np.int64], previous: Segmentation) -> Mask:
    """Second definition: a macroblock that has left all its companions, or is still alone.

    Its companions are the other macroblocks of its superblock in the previous S picture.
    """
    party = previous.superblock << 32 | _vector_codes(vectors)
    _, members, sizes = np.unique(party.ravel(), return_inverse=True, return_counts=True)
    left_companions = (previous.superblock >= 0) & (sizes[members] == 1).reshape(party.shape)
    return left_companions | (previous.split & (superblock < 0))


def segment(vectors: Vectors, previous: Segmentation, *, diagonals: bool) -> Segmentation:
    superblock = superblocks(vectors, diagonals=diagonals)
    return Segmentation(superblock, splits(vectors, superblock, previous))


def _like_both_sides(codes: NDArray[np.int64]) -> Mask:
    """Within its row."""
    alike = np.ones((codes.shape[0], codes.shape[1] + 1), bool)
    alike[:, 1:-1] = codes[:, 1:] == codes[:, :-1]
    return alike[:, 1:] & alike[:, :-1]


def inheriting(draft: PicturePlan, members: Mask) -> PicturePlan:
    """The members of superblocks keep their vector. Only the rest are searched, or tried intra."""
    return draft.restricted(members, ~(Permit.SEARCH | Permit.INTRA))


class Split(Mode):
    Options = SplitOptions
    region_names = ("superblock", "split")
    formats = ("mpeg1", "mpeg2")

    def __init__(self, config: Config, info: VideoInfo) -> None:
        super().__init__(config, info)
        self._options: SplitOptions = config.options
        self._previous = Segmentation.empty(info.size.grid)

    def plan(self, draft: PicturePlan) -> PicturePlan:
        if draft.type == PictureType.B:
            return self._b_picture(draft)
        if draft.type == PictureType.P:
            draft = self._s_picture(draft)
        if draft.type == PictureType.I:
            self._previous = Segmentation.empty(draft.source.grid)
        return draft

    def _displacements(self, draft: PicturePlan) -> Vectors:
        """The look-ahead has found them already; the paper's coder matches blocks for them."""
        if self._options.inherit:
            return draft.hints[0]
        return match_blocks(
            draft.source.planes.y,
            draft.references[0].planes.y,
            block=16,
            reach=self.config.motion.range,
            bit_cost=self._options.bit_cost,
            hints=draft.hints[0],
            half_pel=self._options.half_pel,
        ).vectors

    def _s_picture(self, draft: PicturePlan) -> PicturePlan:
        """Third definition: splits are intra-coded, and superblocks are predicted."""
        options, vectors = self._options, self._displacements(draft)
        self._previous = found = segment(vectors, self._previous, diagonals=options.diagonals)
        intra = found.split & (found.superblock < 0)  # one that is both is predicted
        if intra.mean() > options.intra_share:
            return draft.as_intra()
        plan = draft.but(hints=(vectors,))
        if options.inherit:
            plan = inheriting(plan, found.superblock >= 0)
        if options.overrule:
            return plan
        return plan.restricted(intra, Permit.INTRA).restricted(~intra, ~Permit.INTRA)

    def _b_picture(self, draft: PicturePlan) -> PicturePlan:
        """Its two vectors are chosen as a pair, so only those well inside a superblock inherit."""
        if not self._options.inherit:
            return draft
        forward, backward = map(_vector_codes, draft.hints)
        return inheriting(draft, _like_both_sides(forward << 32 | backward))

    @staticmethod
    def regions(decoded: Decoded) -> Regions | None:
        """Superblocks as the coded vectors form them; intra macroblocks stand for the splits."""
        if decoded.coded.parameters.type != PictureType.P:
            return None
        records = decoded.picture.macroblocks
        intra = records["kind"] == Kind.INTRA
        labels = superblocks(records["mv"][:, :, 0], diagonals=True)
        return Regions(np.where(intra, -2, labels), intra)


MODE = Split
