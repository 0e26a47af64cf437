"""Section 3.1: global motion from frame to frame, and from each frame into a shot's plane."""

import numpy as np
from numpy.typing import NDArray

from mvcodec.engine.picture.source import SourcePicture
from mvcodec.modes.sprite.options import SpriteOptions
from mvcodec.motion.camera import Transform, camera_flow, fit_camera
from mvcodec.motion.regions import Mask
from mvcodec.motion.registration import (
    Points,
    Target,
    align,
    all_corners,
    as_mesh,
    corners_of,
    knots,
    phase_correlation,
    project,
    scaling,
    shift,
)
from mvcodec.motion.search import whole_blocks
from mvcodec.native.analysis import match_blocks
from mvcodec.native.warping import warp
from mvcodec.sprite.headers import MAX_SPRITE_AREA, MAX_SPRITE_SIDE
from mvcodec.video import Plane, Size
from mvcodec.video.grids import cells

#: One block's part in the disagreement is limited to this many samples: it may be foreground.
_FURTHEST = 4.0
#: Of the format's limits on a sprite. The rest is room for its borders and its change of plane.
_USABLE = 0.6
#: A camera that seems to move its corners by fewer samples than this may be still. It is, if the
#: usual misfit is under the first of these, or no more than the second times a moved camera's.
_SLOW, _GOOD_FIT, _BETTER_FIT = 1.0, 0.02, 1.2


def bottom_up(picture: SourcePicture, before: SourcePicture) -> tuple[Transform, float]:
    """Steps 1 and 2: the motion that the block vectors agree on, and how far they miss it."""
    planes, hints = (picture.planes.y, before.planes.y), picture.hints(before)
    local = match_blocks(*planes, block=16, reach=256, bit_cost=4, hints=hints).vectors / 2
    # The vectors of flat blocks are the inaccurate ones.
    trust = np.sqrt(picture.intra_costs + 1, dtype=np.float32)
    camera = fit_camera(local.astype(np.float32), trust)
    misses = np.abs(local - camera_flow(camera, picture.grid)).sum(axis=-1)
    return shift(0.5, 0.5) @ camera @ shift(-0.5, -0.5), float(np.minimum(misses, _FURTHEST).mean())


def top_down(picture: SourcePicture, before: SourcePicture, provisional: Transform) -> Transform:
    """Step 3: from the samples themselves, first at half size."""
    small, earlier = (whole_blocks(each.half_size, 16) for each in (picture, before))
    target = Target.whole(earlier)
    starts = scaling(0.5) @ provisional @ scaling(2), phase_correlation(small, earlier)
    found = (align(small, target, start, perspective=False) for start in starts)
    coarse = scaling(2) @ min(found, key=lambda each: target.mismatch(small, each)) @ scaling(0.5)
    return align(picture.planes.y, Target.whole(before.planes.y), coarse, perspective=False)


def global_motion(
    picture: SourcePicture, before: SourcePicture, options: SpriteOptions
) -> Transform:
    """Takes a point of `picture` to its place in `before`."""
    motion, disagreement = bottom_up(picture, before)
    return top_down(picture, before, motion) if disagreement > options.disagreement else motion


class Mosaic:
    """The growing sprite's luma, in the plane of a shot's first frame. What is seen first stays."""

    def __init__(self, size: Size, most_area: float) -> None:
        beside = [min(int(most_area * side), MAX_SPRITE_SIDE) for side in size.grid]
        rows, columns = (2 * room + side for room, side in zip(beside, size.grid, strict=True))
        self._size = size
        self._origin = shift(16 * beside[1], 16 * beside[0])
        self._luma = np.zeros((16 * rows, 16 * columns), np.uint8)  # takes memory only once used
        self._filled = np.zeros((rows, columns), bool)

    def _cell(self, points: Points) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        x, y = np.moveaxis(np.clip(points // 16, 0, np.array(self._filled.shape[::-1]) - 1), -1, 0)
        return y.astype(int), x.astype(int)

    def _covers(self, points: Points) -> Mask:
        return self._filled[self._cell(points - 4)] & self._filled[self._cell(points + 4)]

    def register(
        self, luma: Plane, last: Transform, motion: Transform, perspective: bool
    ) -> Transform:
        """The pose after `last`. A camera that may be still is taken to be, unless it fits worse.

        Otherwise a large subject would drag the pose along, little by little.
        """
        target, placed, corners = (
            Target(self._luma, self._covers),
            self._origin @ last,
            corners_of(*self._size),
        )
        slow = np.abs(project(motion, corners) - corners).mean() < _SLOW
        unmoved = target.usual_misfit(luma, placed) if slow else np.inf
        if unmoved < _GOOD_FIT:
            return last
        found = align(luma, target, placed @ motion, perspective=perspective)
        if slow and unmoved <= _BETTER_FIT * target.usual_misfit(luma, found):
            return last
        return shift(*-self._origin[:2, 2]) @ found

    def add(self, luma: Plane, pose: Transform) -> None:
        placed = self._origin @ pose
        rows, columns = self._cell(project(placed, corners_of(*self._size)))
        top, left = int(rows.min()), int(columns.min())
        box = np.s_[top : rows.max() + 1, left : columns.max() + 1]
        back = np.linalg.solve(placed, shift(16 * left, 16 * top))
        points = project(back, knots(*self._filled[box].shape))
        inside = ((points >= 4) & (points <= np.array(self._size) - 4)).all(axis=-1)
        new = all_corners(inside) & ~self._filled[box]
        cells(self._luma, 16)[box][new] = cells(warp(luma, as_mesh(points), wanted=new), 16)[new]
        self._filled[box] |= new


class Tracker:
    """Follows the camera from a shot's first frame, for as long as one sprite can hold it all."""

    def __init__(self, size: Size, options: SpriteOptions) -> None:
        self._size = size
        self._options = options
        self._corners = self._seen = corners_of(*size)
        self._mosaic = Mosaic(size, options.most_area) if options.register else None
        #: From each frame into the first.
        self.poses: list[Transform] = []

    def _fits(self, pose: Transform) -> bool:
        corners = project(pose, self._corners)
        sides = np.hypot(*(corners[[1, 3, 2, 3]] - corners[[0, 2, 0, 1]]).T)
        zooms = sides / np.repeat(self._size, 2)
        extent = np.ptp([*self._seen, *corners], axis=0)
        area = min(self._options.most_area * np.prod(self._size), _USABLE * 256 * MAX_SPRITE_AREA)
        return bool(
            max(zooms.max(), 1) <= self._options.most_zoom * min(zooms.min(), 1)
            and extent.prod() <= area
            and extent.max() <= _USABLE * 16 * MAX_SPRITE_SIDE
        )

    def add(self, luma: Plane, motion: Transform) -> bool:
        """`motion` leads to the frame before. False if the frame must start a new sprite."""
        pose = self.poses[-1] @ motion if self.poses else np.eye(3)
        if self.poses and self._mosaic:
            pose = self._mosaic.register(luma, self.poses[-1], motion, self._options.perspective)
        if self.poses and not self._fits(pose):
            return False
        if self._mosaic:
            self._mosaic.add(luma, pose)
        points = np.concatenate([self._seen, project(pose, self._corners)])
        self._seen = np.array([points.min(axis=0), points.max(axis=0)])
        self.poses.append(pose / pose[2, 2])
        return True
