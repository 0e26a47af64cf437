"""The sprite as a decoder has it, and the four references that a frame is predicted from."""

from collections.abc import Container, Sequence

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


class Sprite:
    """Black at first. Each frame brings the macroblocks that it is the first to need."""

    def __init__(self, header: ShotHeader) -> None:
        self.header = header
        self.planes = black_frame(header.sprite_grid)
        self.sent = np.zeros(header.sprite_grid, bool)
        self._edges = np.zeros((*header.sprite_grid, *EDGES), np.int16)

    def piece(self, places: NDArray[np.int32]) -> Parameters:
        """The picture, one macroblock wide, that holds the macroblocks at these addresses."""
        size, placement = Size(16, 16 * places.size), Placement(places, self._edges)
        return Parameters(Format.MPEG4, PictureType.I, size, MATRICES, placement=placement)

    def paste(self, places: NDArray[np.int32], decoded: Frame) -> None:
        where = np.divmod(places, self.header.sprite_grid[1])
        for plane, column, side in zip(self.planes, decoded, _SIDES, strict=True):
            cells(plane, side)[where] = column.reshape(-1, side, side)

    def layers(
        self,
        mesh: Mesh,
        corners: Corners,
        before: tuple[Picture, Corners] | None,
        wanted: Container[int],
    ) -> list[Picture]:
        """By `Layer`. Those not `wanted` are left as the frame `before`, which starts black."""
        size, margins = self.header.info.size, self.header.margins
        blank = np.zeros(size.grid, MACROBLOCK)
        previous, followed = before or (Picture(black_frame(size.grid), blank), corners)
        found = [previous.planes] * len(Layer)
        if Layer.SPRITE in wanted or Layer.MIXED in wanted:
            found[Layer.SPRITE] = warped(self.planes, mesh)
            keep_margins(found[Layer.SPRITE], previous.planes, size, margins)
        if Layer.FOLLOWED in wanted or Layer.MIXED in wanted:
            moves = mesh_of(seen_from(followed, corners, size.grid), size.grid) + REACH * MESH_UNIT
            found[Layer.FOLLOWED] = warped(bordered_frame(previous.planes, size, margins), moves)
            keep_margins(found[Layer.FOLLOWED], previous.planes, size, margins)
        if Layer.MIXED in wanted:
            pairs = zip(found[Layer.SPRITE], found[Layer.FOLLOWED], strict=True)
            found[Layer.MIXED] = Frame(*((a | b) - ((a ^ b) >> 1) for a, b in pairs))
        return [Picture(f, previous.macroblocks) if f is not found[0] else previous for f in found]
