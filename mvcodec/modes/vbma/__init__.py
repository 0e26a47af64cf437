"""Variable-size block matching in the active regions only, as MPEG-4.

Yunjung Choi and Kwanghoon Sohn, "New variable size motion estimation technique by selecting the
active motion region". The choices made here are on docs/modes/vbma.md.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mvcodec.config.schema import Config
from mvcodec.engine.decoder import Decoded
from mvcodec.engine.picture.coder import motion_bits
from mvcodec.engine.picture.plan import PicturePlan
from mvcodec.modes.base import Mode, Regions
from mvcodec.modes.vbma.activity import Selector, VbmaOptions, region_means
from mvcodec.modes.vbma.quadtree import Partition, Search, grow_and_prune
from mvcodec.motion.regions import Mask
from mvcodec.motion.search import whole_blocks
from mvcodec.native.analysis import Vectors
from mvcodec.native.layout import Kind, Permit, PictureType
from mvcodec.video import VideoInfo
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


def _following(draft: PicturePlan, partition: Partition, smallest: int) -> PicturePlan:
    """Leaves become macroblocks with one vector, or with four."""
    (rows, columns), factor = draft.source.grid, smallest // 8
    sides = enlarged(partition.sides, factor)[: 2 * rows : 2, : 2 * columns : 2]
    vectors = _by_macroblock(enlarged(partition.vectors, factor)[: 2 * rows, : 2 * columns])
    plan = draft.but(hints=(vectors[:, :, 0].copy(),), block_hints=vectors)
    return plan.restricted(sides != 8, ~Permit.FOUR)


class Vbma(Mode):
    Options = VbmaOptions
    region_names = ("block of one vector", "active")
    formats = ("mpeg4", "mpeg4-asp")

    def __init__(self, config: Config, info: VideoInfo) -> None:
        super().__init__(config, info)
        self._options: VbmaOptions = config.options
        region = self._options.region
        self._sides = [side for side in (region, region // 2, region // 4) if side >= 8]

    def watcher(self) -> Selector:
        return Selector(self._options)

    def plan(self, draft: PicturePlan) -> PicturePlan:
        plan, options = draft, self._options
        if draft.active is None:
            return plan
        if options.search and draft.type == PictureType.P:
            plan = _following(
                draft, self._tree(draft, draft.active, options.search), self._sides[-1]
            )
        if not options.refine:
            plan = plan.restricted(draft.active, ~Permit.SEARCH)
        if options.drift_limit:
            return plan
        # The engine would mend an inactive region that is too coarse. The paper never does.
        return plan.restricted(~draft.active, _INACTIVE).but(active=None)

    def _tree(self, draft: PicturePlan, active: Mask, method: str) -> Partition:
        region, step = self._options.region, self._options.region // 16
        current, previous = (
            whole_blocks(p.planes, region) for p in (draft.source, *draft.references)
        )
        # Where the coder refines the vectors, it takes the half-pel steps itself.
        search = Search(method, self.config.motion.range, not self._options.refine)
        # Each region takes the lambda and the hint of its first macroblock.
        lagrangian, hints = draft.lagrangian[::step, ::step], draft.hints[0][::step, ::step].copy()
        regions = region_means(active, step) > 0
        return grow_and_prune(
            (current, previous), regions, self._sides, search, lagrangian, _real_bits, hints
        )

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
