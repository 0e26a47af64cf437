"""The picture plan: the seam between the modes and the picture coder."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mvcodec.engine.picture.source import SourcePicture
from mvcodec.engine.scheduler import Job, Scheduler
from mvcodec.native.analysis import Vectors
from mvcodec.native.deciding import Stiffness
from mvcodec.native.layout import Permit, PictureType
from mvcodec.video import Frame

#: The squared error that one bit is worth, over the quantiser squared.
LAMBDA_PER_QP_SQUARED = 0.7


_TYPES = tuple(PictureType)


@lru_cache(maxsize=16)
def level_grid(grid: tuple[int, int], value: float, dtype: type) -> NDArray[Any]:
    """One value throughout. Plans share it, and so it is read-only."""
    array: NDArray[Any] = np.full(grid, value, dtype)
    array.flags.writeable = False
    return array


class Solution(NamedTuple):
    """What the pictures that are predicted from an anchor want of it; see `PicturePlan`."""

    target: Frame
    emphasis: Stiffness | None


class Heirs(NamedTuple):
    """A `Solution` that may still be in the making."""

    job: Job[Solution]
    scheduler: Scheduler


@dataclass(frozen=True)
class PicturePlan:
    """How one picture is to be coded. Each array is indexed [macroblock row, column]."""

    source: SourcePicture
    #: None for an I picture, the anchor before for a P, and that and the one after for a B.
    references: tuple[SourcePicture, ...]
    #: The quantiser. It may be fractional or out of range: the coder rounds and limits it.
    qp: NDArray[np.float32]
    #: Lambda: the squared error that one bit is worth.
    lagrangian: NDArray[np.float32]
    #: `Permit` flags.
    permit: NDArray[np.uint8]
    #: Suggested vectors towards each reference. The search starts from them.
    hints: tuple[Vectors, ...]
    #: Whether the coder may use another quantiser where that costs less at the same lambda.
    free_qp: bool = False
    #: Suggested forward vectors for each luma block, indexed [row, column, block].
    block_hints: Vectors | None = None
    #: In a sprite shot, bit k allows `Layer` k; None allows all.
    layers: NDArray[np.uint8] | None = None
    #: Carried with the picture. It must never hold 23 zero bits in a row.
    user_data: bytes = b""
    #: See `blended`.
    heirs: Heirs | None = None
    #: What the coder aims for, if not the source.
    target: Frame | None = None
    #: How much error counts in each block and at each frequency, if not alike in all.
    emphasis: Stiffness | None = None
    #: Of a P picture: the B pictures shown before it, and their lambda over its own.
    between: tuple[tuple[SourcePicture, ...], NDArray[np.float32]] | None = None
    #: The macroblocks to decide, if not all. The rest repeat the earlier reference, unread.
    active: NDArray[np.bool_] | None = None

    @classmethod
    def uniform(
        cls,
        source: SourcePicture,
        references: tuple[SourcePicture, ...],
        qp: float,
        hints: tuple[Vectors, ...] | None = None,
    ) -> PicturePlan:
        """One quantiser, and every choice left to the coder."""
        return cls(**vars(draft_for(source, references, qp, hints).writable()))

    @property
    def type(self) -> PictureType:
        return _TYPES[len(self.references)]

    def but(self, **changes: object) -> PicturePlan:
        """As `dataclasses.replace`, in a fifth of the time."""
        plan = object.__new__(type(self))
        members = plan.__dict__
        members.update(self.__dict__, **changes)
        if len(members) > len(self.__dict__):
            raise TypeError(f"a plan has no {min(changes.keys() - vars(self).keys())}")
        return plan

    def writable(self) -> PicturePlan:
        """With grids of its own, in place of any that are shared."""
        return self.but(
            qp=np.array(self.qp), lagrangian=np.array(self.lagrangian), permit=np.array(self.permit)
        )

    def blended(self) -> PicturePlan:
        """With the target that serves its heirs best, unless it has been given another."""
        if not self.heirs or self.target:
            return self
        target, emphasis = self.heirs.scheduler.wait(self.heirs.job)
        return self.but(target=target, emphasis=emphasis)

    def coarsened(self, factor: ArrayLike) -> PicturePlan:
        """With the quantiser multiplied by `factor`, a number or a grid, and lambda to match."""
        factor = np.asarray(factor, np.float32)
        return self.but(qp=self.qp * factor, lagrangian=self.lagrangian * factor * factor)

    def restricted(self, where: NDArray[np.bool_], permit: Permit) -> PicturePlan:
        """With only `permit` left to the macroblocks in `where`."""
        return self.but(permit=np.where(where, self.permit & np.uint8(permit), self.permit))

    def as_intra(self) -> PicturePlan:
        """This P picture as an I picture."""
        return self.but(references=(), hints=(), active=None)


def draft_for(
    source: SourcePicture,
    references: tuple[SourcePicture, ...],
    qp: float,
    hints: tuple[Vectors, ...] | None = None,
    *,
    free_qp: bool = False,
) -> PicturePlan:
    """As `PicturePlan.uniform`, but quicker, since its grids are shared."""
    return PicturePlan(
        source,
        references,
        qp=level_grid(source.grid, qp, np.float32),
        lagrangian=level_grid(source.grid, LAMBDA_PER_QP_SQUARED * qp * qp, np.float32),
        permit=level_grid(source.grid, Permit.ALL, np.uint8),
        hints=hints or tuple(map(source.hints, references)),
        free_qp=free_qp,
        active=source.active_since(references),
    )
