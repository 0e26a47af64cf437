"""Variable-size block matching in the active regions only, as MPEG-4 Simple Profile.

Yunjung Choi and Kwanghoon Sohn, "New variable size motion estimation technique by selecting the
active motion region". The choices made here are on docs/modes/vbma.md.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mvcodec.config.schema import Config
from mvcodec.engine.decoder import Decoded
from mvcodec.engine.picture.coder import motion_bits
from mvcodec.engine.picture.plan import PicturePlan
from mvcodec.modes.base import Mode, Regions
from mvcodec.modes.vbma.activity import VbmaOptions, active_regions, difference
from mvcodec.modes.vbma.quadtree import Partition, Search, grow_and_prune
from mvcodec.motion.regions import Mask
from mvcodec.motion.search import whole_blocks
from mvcodec.native.analysis import Vectors
from mvcodec.native.layout import Kind, Permit, PictureType
from mvcodec.video import Plane, VideoInfo
from mvcodec.video.grids import cells, enlarged

#: A macroblock with these alone has no choice but to be not coded.
_INACTIVE = Permit.FORWARD


def _by_macroblock(blocks: NDArray[Any]) -> NDArray[Any]:
    """A grid of 8x8 blocks as [macroblock row, column, block]."""
    quarters = cells(blocks, 2)
    return quarters.reshape(*quarters.shape[:2], 4, *blocks.shape[2:])


def _real_bits(side: int, vectors: Vectors) -> NDArray[Any]:
    """R: what the stream would spend on each block if all were this size."""
    if side == 8:
        return enlarged(motion_bits(_by_macroblock(vectors)) / 4, 2)
    count = side // 16
    bits = motion_bits(enlarged(vectors, count)[:, :, None])
    return bits.reshape(vectors.shape[0], count, vectors.shape[1], count).sum(axis=(1, 3))


class Vbma(Mode):
    Options = VbmaOptions
    formats = ("mpeg4",)

    def __init__(self, config: Config, info: VideoInfo) -> None:
        super().__init__(config, info)
        self._options: VbmaOptions = config.options
        region = self._options.region
        self._sides = [side for side in (region, region // 2, region // 4) if side >= 8]
        # Where the coder refines the vectors, it takes the half-pel steps itself.
        self._search = Search(self._options.search, config.motion.range, not self._options.refine)
        #: Each region as it was when it was last active: what the decoder is still showing.
        self._shown: Plane
        self._previous: Plane

    def plan(self, draft: PicturePlan) -> PicturePlan:
        region = self._options.region
        current = whole_blocks(draft.source.planes, region)
        if not draft.references:
            self._shown, self._previous = current.copy(), current
            return draft
        previous, self._previous = self._previous, current
        lagrangian = self._by_region(draft.lagrangian)
        active = active_regions(difference(current, previous, region), self._options)
        if self._options.drift_limit:
            active |= self._drifted(current, lagrangian)
            self._note_shown(current, active)
        hints = self._by_region(draft.hints[0])
        partition = grow_and_prune(
            (current, previous), active, self._sides, self._search, lagrangian, _real_bits, hints
        )
        return self._as_macroblocks(draft, partition)

    def _by_region(self, values: NDArray[Any]) -> NDArray[Any]:
        """Each region takes the value of its first macroblock."""
        step = self._options.region // 16
        return np.ascontiguousarray(values[::step, ::step])

    def _drifted(self, current: Plane, lagrangian: NDArray[Any]) -> Mask:
        """Our guard: regions whose small changes have added up to an error worth some bits."""
        drift = difference(current, self._shown, self._options.region)
        return drift.region_mean_squares > self._options.drift_limit * lagrangian

    def _note_shown(self, current: Plane, active: Mask) -> None:
        side = self._options.region
        cells(self._shown, side)[active] = cells(current, side)[active]

    def _as_macroblocks(self, draft: PicturePlan, partition: Partition) -> PicturePlan:
        rows, columns = draft.source.grid
        factor = self._sides[-1] // 8
        sides = enlarged(partition.sides, factor)[: 2 * rows : 2, : 2 * columns : 2]
        vectors = _by_macroblock(enlarged(partition.vectors, factor)[: 2 * rows, : 2 * columns])
        plan = replace(draft, hints=(vectors[:, :, 0].copy(),), block_hints=vectors)
        plan = plan.restricted(sides == 0, _INACTIVE).restricted(sides != 8, ~Permit.FOUR)
        return plan if self._options.refine else plan.restricted(sides > 0, ~Permit.SEARCH)

    @staticmethod
    def regions(decoded: Decoded) -> Regions | None:
        """What the stream shows of the tree: coded regions, and the blocks that share a vector."""
        if decoded.coded.parameters.type == PictureType.I:
            return None
        records = decoded.picture.macroblocks
        rows, columns = records.shape
        records = np.pad(records, ((0, rows % 2), (0, columns % 2)), "edge")
        quarters = _by_macroblock(records)
        active = np.asarray(~quarters["skipped"].all(axis=2))
        alike = (quarters["kind"] == Kind.FORWARD) & (
            quarters["mv"] == quarters["mv"][:, :, :1]
        ).all(axis=(3, 4))
        sides = np.where(
            enlarged(alike.all(axis=2), 2), 4, np.where(records["kind"] == Kind.FOUR, 1, 2)
        )
        sides, active = (
            grid[: 2 * rows, : 2 * columns] for grid in (enlarged(sides, 2), enlarged(active, 4))
        )
        y, x = np.indices(sides.shape)
        return Regions(np.where(active, (y - y % sides) * 2 * columns + x - x % sides, -1), active)


MODE = Vbma
