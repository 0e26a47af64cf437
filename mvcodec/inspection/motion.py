"""Motion for each pixel, and that motion followed back to the I picture."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mvcodec.engine.decoder import Decoded, read_records
from mvcodec.errors import MvcodecError
from mvcodec.inspection.fields import by_line, directions, field_motion, has_fields
from mvcodec.native.coding import GlobalMotion
from mvcodec.native.layout import GLOBAL_BITS, Motion, PictureType
from mvcodec.native.records import Shifts, accumulated, block_vectors
from mvcodec.syntax.pictures import CodedPicture
from mvcodec.video.grids import enlarged

#: The coded anchors that reading in order keeps of one GOP, each counted with its headers.
_MOST_BYTES, _HEADER_BYTES = 16 << 20, 1024


def starts_afresh(coded: CodedPicture) -> bool:
    """Whether it counts as an I picture. A pair of fields does by its first."""
    return PictureType.I in (coded.type, coded.parameters.type)


def _places(shape: tuple[int, ...]) -> NDArray[np.int32]:
    """Each pixel's x and y."""
    return np.moveaxis(np.indices(shape[:2], np.int32)[::-1], 0, -1)


def _warp(motion: GlobalMotion, shape: tuple[int, ...]) -> Shifts:
    places, bits = _places(shape), motion.accuracy + 1
    steps = np.array([motion.across, motion.down], np.int64)
    return np.float32((places @ steps + motion.origins[:2] >> GLOBAL_BITS) / (1 << bits) - places)  # type: ignore[return-value]


def _add_camera(out: Shifts, decoded: Decoded, anchors: tuple[CodedPicture | None, ...]) -> None:
    """In a sprite shot, most layers move with the camera, and vectors are relative to that."""
    from mvcodec.native.warping import MESH_UNIT
    from mvcodec.sprite.decoder import LayeredPicture
    from mvcodec.sprite.geometry import mesh_of, seen_from

    coded, records = decoded.coded, decoded.picture.macroblocks
    rows, columns = grid = coded.parameters.grid
    for direction, anchor in enumerate(anchors):
        if not (isinstance(coded, LayeredPicture) and isinstance(anchor, LayeredPicture)):
            continue
        mesh = mesh_of(seen_from(anchor.corners, coded.corners, grid), grid) / MESH_UNIT
        moves = mesh - 16 * _places(mesh.shape)
        across, down = (
            np.maximum(1 - abs((np.arange(16 * n)[:, None] + 0.5) / 16 - np.arange(n + 1)), 0)
            for n in (columns, rows)
        )
        camera = np.stack([down @ moves[..., axis] @ across.T for axis in (0, 1)], axis=-1)
        moved = (records["layer"] > 0) & directions(records)[..., direction]
        out[:, :, direction] += enlarged(moved, 16)[..., None] * camera


class Dense(NamedTuple):
    """Indexed [row, column, direction]."""

    vectors: Shifts
    used: NDArray[np.bool_]
    #: Indexed [row, column]: what a second field predicts from the first. None if there is none.
    within_frame: NDArray[np.bool_] | None


def dense_motion(decoded: Decoded, anchors: tuple[CodedPicture | None, ...]) -> Dense:
    """`anchors` are by direction."""
    coded, records = decoded.coded, decoded.picture.macroblocks
    parameters, (width, height) = coded.parameters, coded.info.size
    later = decoded.references[-1].picture.macroblocks if parameters.is_b_vop else None
    blocks, (rows, columns) = block_vectors(parameters, records, later), records.shape
    in_place = blocks.reshape(2, rows, columns, 2, 2, 2).transpose(1, 3, 2, 4, 0, 5)
    out = enlarged(in_place.reshape(2 * rows, 2 * columns, 2, 2), 8)
    used, within = directions(records), None
    if has_fields(parameters):
        fields = field_motion(records, used, parameters, coded.type != PictureType.B)
        whole = np.moveaxis(blocks[:, :, :, :1], 0, 2)
        parts = np.where(fields.select[..., None] < 0, whole, fields.vectors)
        out = by_line(parts.swapaxes(2, 3), parameters)
        within = by_line(fields.within_frame[:, :, 0], parameters)[:height, :width]
        used = by_line(np.stack([used, used], axis=2), parameters)
    else:
        used = enlarged(used, 16)
    if parameters.global_motion:
        warped = enlarged(records["motion"] == Motion.GLOBAL, 16)
        out[warped, 0] = _warp(parameters.global_motion, out.shape)[warped]
    if not coded.overlaps:
        _add_camera(out, decoded, anchors)
    return Dense(np.ascontiguousarray(out[:height, :width]), used[:height, :width], within)


class Lineage:
    """An I picture and the P pictures that descend from it, still coded until they are needed."""

    def __init__(self, keyframe: int, bounded: bool) -> None:
        #: The I picture's frame.
        self.keyframe = keyframe
        self.anchors: list[CodedPicture] = []
        #: How many it has been given. If it is `bounded`, it keeps only the first.
        self.length = 0
        self._room = _MOST_BYTES if bounded else float("inf")
        #: The last that were worked out, by depth.
        self._known: dict[int, Shifts] = {}

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_known": {}}

    def append(self, coded: CodedPicture) -> None:
        self.length += 1
        self._room -= coded.size + _HEADER_BYTES
        if self._room > 0 or not self.anchors:
            self.anchors.append(coded)

    def accumulated(self, depth: int) -> Shifts:
        """Of the anchor that is so many steps from the I picture."""
        if depth >= len(self.anchors):
            raise MvcodecError(
                f"the I picture, frame {self.keyframe}, is too far back for inspect to follow "
                "motion to it; use mvcodec.open(...).report(n)"
            )
        known = self._known
        start = max((each for each in known if each <= depth), default=0)
        shape = (*self.anchors[0].info.size[::-1], 2)
        total = known[start] if start else np.zeros(shape, np.float32)
        for step in range(start + 1, depth + 1):
            decoded = read_records(self.anchors[step], None, conceal=True)
            dense = dense_motion(decoded, (self.anchors[step - 1],))
            motion, earlier = dense.vectors[:, :, 0], total
            total = accumulated(motion, earlier)
            if dense.within_frame is not None:
                total[dense.within_frame] = accumulated(motion, total)[dense.within_frame]
            self._known = {step - 1: earlier, step: total}
        total.flags.writeable = False
        return total


class Descent(NamedTuple):
    """Where a picture stands: as an anchor of a lineage, or as a B picture after one."""

    lineage: Lineage
    depth: int


def two_way_motion(dense: Dense, since: int, until: int) -> Shifts:
    """A B picture's motion to the anchor `since` frames back. Where it has only that to the one
    `until` frames on, the motion is taken to be steady."""
    mirrored = dense.vectors[:, :, 1] * np.float32(-since / until) + np.float32(0)
    return np.where(dense.used[:, :, :1], dense.vectors[:, :, 0], mirrored)
