"""Steps towards the target that serves an anchor and its heirs best."""

from collections.abc import Sequence
from ctypes import addressof, byref
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mvcodec.errors import InputError
from mvcodec.native.coding import Macroblocks, Parameters, Picture, Pinned, c_frame, c_picture
from mvcodec.native.deciding import Stiffness
from mvcodec.native.layout import STIFFNESS, CFrame, CHeir, CSolving
from mvcodec.native.library import address, fresh, kernels, mask_address
from mvcodec.video import Frame


class Heir(NamedTuple):
    """A picture that is predicted from the anchor. Its arrays are indexed by macroblock."""

    parameters: Parameters
    #: As the decision left them.
    macroblocks: Macroblocks
    #: By direction. None stands for the anchor.
    references: tuple[Frame | None, ...]
    wanted: Frame
    weights: NDArray[np.float32]
    #: The square of the residual coefficient that counts for half as much.
    tolerances: NDArray[np.float32]


def _c_heir(heir: Heir, grid: tuple[int, int]) -> CHeir:
    if heir.parameters.grid != grid or len(heir.references) != heir.parameters.type - 1:
        raise InputError("an heir does not suit its anchor")
    if heir.parameters.is_b_vop and heir.parameters.later is None:
        raise InputError("a B-VOP needs the macroblocks of its later anchor")
    picture, anchor = c_picture(heir.parameters, heir.macroblocks), 0
    for direction, reference in enumerate(heir.references):
        if reference:
            picture.reference[direction] = c_frame(reference, grid)
        else:
            anchor = direction
    by_macroblock = (address(each, np.float32, grid) for each in (heir.weights, heir.tolerances))
    return CHeir(picture, anchor, c_frame(heir.wanted, grid), *by_macroblock)


class Descent:
    """Its `target` starts as the source. The first step adds the heirs to its `stiffness`."""

    def __init__(
        self, source: Frame, heirs: Sequence[Heir], active: NDArray[np.bool_] | None = None
    ) -> None:
        grid = source.size.grid
        self.target = source
        self.stiffness: Stiffness = np.zeros((*grid, *STIFFNESS), np.float32)
        self.stiffness[..., 0] = 1
        self._out = Picture.blank(grid)
        self._sums = [np.zeros(plane.shape, np.float32) for plane in (*source, *source)]
        self._heirs = (CHeir * len(heirs))(*(_c_heir(heir, grid) for heir in heirs))
        self._kept_alive = source, heirs, active
        job = self._job = CSolving(heirs=addressof(self._heirs), count=len(heirs), stiffen=True)
        job.anchor.mb_height, job.anchor.mb_width = grid
        job.anchor.decoded = self._out.addresses
        job.source = job.target = c_frame(source, grid)
        sums = [fresh(plane).value for plane in self._sums]
        job.pull[:], job.load[:] = sums[:3], sums[3:]
        job.active = mask_address(active, grid)
        job.stiffness = address(self.stiffness, np.float32, self.stiffness.shape)

    def step(self) -> None:
        job = self._job
        for heir in self._heirs:
            heir.pic.reference[heir.direction] = job.target
        kernels().mv_solve_step(byref(job))
        self.target = Pinned.of(self._out.planes, CFrame(*self._out.addresses[:3]))
        job.target, job.stiffen = self._out.addresses, False
