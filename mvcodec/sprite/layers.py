"""The sprite as a decoder has it, and the layers that a frame is predicted from."""

from collections.abc import Container, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mvcodec.native.coding import Parameters, Picture, Placement
from mvcodec.native.layout import EDGES, MACROBLOCK, Format, Layer, PictureType
from mvcodec.native.warping import MESH_UNIT, REACH, Mesh, warp
from mvcodec.sprite.geometry import mesh_of, seen_from, touched
from mvcodec.sprite.headers import Corners, Margins, ShotHeader
from mvcodec.syntax.mpeg4.headers import MATRICES
from mvcodec.video import Frame, Plane, Size
from mvcodec.video.grids import cells

_BLACK = (16, 128, 128)
_SIDES = (16, 8, 8)


def black_frame(grid: tuple[int, int]) -> Frame:
    shapes = ((side * grid[0], side * grid[1]) for side in _SIDES)
    return Frame(*(np.full(s, level, np.uint8) for s, level in zip(shapes, _BLACK, strict=True)))


def warped(source: Frame, mesh: Mesh) -> Frame:
    return Frame(*(warp(plane, mesh, chroma=n > 0) for n, plane in enumerate(source)))


def bordered(plane: Plane, size: Size, margins: Margins, shift: int = 0) -> Plane:
    """The picture within its margins, with its edges repeated for `REACH` samples beyond it.

    The line next to a margin is often half dark, and is left out too. `shift` is 1 for chroma.
    """
    top, bottom, left, right = (margin + (margin > 0) for margin in margins)
    top, left, border = top + shift >> shift, left + shift >> shift, REACH >> shift
    bottom = max(size.height - bottom >> shift, top + 1)
    right = max(size.width - right >> shift, left + 1)
    out = np.empty((plane.shape[0] + 2 * border, plane.shape[1] + 2 * border), np.uint8)
    inner, middle = plane[top:bottom, left:right], out[border + top : border + bottom]
    middle[:, border + left : border + right] = inner
    middle[:, : border + left], middle[:, border + right :] = inner[:, :1], inner[:, -1:]
    out[: border + top], out[border + bottom :] = middle[0], middle[-1]
    return out


def bordered_frame(frame: Frame, size: Size, margins: Margins) -> Frame:
    return Frame(*(bordered(plane, size, margins, n > 0) for n, plane in enumerate(frame)))


def keep_margins(
    frame: Sequence[Plane], before: Sequence[Plane], size: Size, margins: Margins
) -> None:
    """Copies the margins' luma, and the chroma that lies wholly within them, from `before`."""
    for shift, plane, old in zip((0, 1, 1), frame, before, strict=False):
        bottom = size.height - margins.bottom + shift >> shift if margins.bottom else len(plane)
        right = size.width - margins.right + shift >> shift if margins.right else plane.shape[1]
        top, left = margins.top >> shift, margins.left >> shift
        for strip in np.s_[:top], np.s_[bottom:], np.s_[:, :left], np.s_[:, right:]:
            plane[strip] = old[strip]


def newly_needed(mesh: Mesh, sent: NDArray[np.bool_]) -> NDArray[np.int32]:
    """The addresses of the sprite's macroblocks that a frame brings. They are marked as `sent`."""
    places = np.flatnonzero(touched(mesh, (sent.shape[0], sent.shape[1]), REACH + 1) & ~sent)
    sent.flat[places] = True
    return places.astype(np.int32)


class Anchor(NamedTuple):
    picture: Picture
    corners: Corners


class Sprite:
    """Black at first. Each frame brings the macroblocks that it is the first to need."""

    def __init__(self, header: ShotHeader) -> None:
        self.header = header
        self.planes = black_frame(header.sprite_grid)
        self.sent = np.zeros(header.sprite_grid, bool)
        self._edges = np.zeros((*header.sprite_grid, *EDGES), np.int16)
        self._last_view: tuple[Corners, Frame] | None = None

    def piece(self, places: NDArray[np.int32]) -> Parameters:
        """The picture, one macroblock wide, that holds the macroblocks at these addresses."""
        size, placement = Size(16, 16 * places.size), Placement(places, self._edges)
        return Parameters(
            Format.MPEG4,
            PictureType.I,
            size,
            MATRICES,
            mpeg_quant=self.header.mpeg_quant,
            placement=placement,
        )

    def paste(self, places: NDArray[np.int32], decoded: Frame) -> None:
        where = np.divmod(places, self.header.sprite_grid[1])
        for plane, column, side in zip(self.planes, decoded, _SIDES, strict=True):
            cells(plane, side)[where] = column.reshape(-1, side, side)

    def _seen_at(self, corners: Corners) -> Frame:
        """A still camera sees the same again and again."""
        last = self._last_view  # read once, as another thread may replace it
        if not last or last[0] != corners:
            view = warped(self.planes, mesh_of(corners, self.header.info.size.grid))
            last = self._last_view = corners, view
        return last[1]

    def _followed(self, anchor: Anchor, corners: Corners) -> Frame:
        size, margins, planes = self.header.info.size, self.header.margins, anchor.picture.planes
        if anchor.corners == corners and not any(margins) and planes.size == size:
            return planes
        moves = mesh_of(seen_from(anchor.corners, corners, size.grid), size.grid)
        return warped(bordered_frame(planes, size, margins), moves + REACH * MESH_UNIT)

    def _with_margins(self, layer: Frame, anchor: Frame) -> Frame:
        if any(self.header.margins):
            layer = Frame(*(plane.copy() for plane in layer))
            keep_margins(layer, anchor, self.header.info.size, self.header.margins)
        return layer

    def layers(
        self, corners: Corners, anchors: Sequence[Anchor], wanted: Container[int]
    ) -> list[Picture]:
        """By anchor, and then by `Layer`. Those not `wanted` are left as their anchor.

        The frame that opens a shot has no anchors, and is given a black one.
        """
        if not anchors:
            grid = self.header.info.size.grid
            anchors = [Anchor(Picture(black_frame(grid), np.zeros(grid, MACROBLOCK)), corners)]
        mixed, pictures = Layer.MIXED in wanted, []
        view = self._seen_at(corners) if mixed or Layer.SPRITE in wanted else None
        for anchor in anchors:
            found = [plain := anchor.picture.planes] * len(Layer)
            if view:
                found[Layer.SPRITE] = self._with_margins(view, plain)
            if mixed or Layer.FOLLOWED in wanted:
                found[Layer.FOLLOWED] = self._with_margins(self._followed(anchor, corners), plain)
            if mixed:
                pairs = zip(found[Layer.SPRITE], found[Layer.FOLLOWED], strict=True)
                found[Layer.MIXED] = Frame(*((a | b) - ((a ^ b) >> 1) for a, b in pairs))
            records = anchor.picture.macroblocks
            pictures += [anchor.picture if f is plain else Picture(f, records) for f in found]
        return pictures
