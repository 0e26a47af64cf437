"""Draws a picture's macroblock decisions on its frame."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mvcodec.inspection.pictures import PictureReport
from mvcodec.video import Frame
from mvcodec.video.colour import from_rgb, to_rgb
from mvcodec.video.grids import enlarged

#: RGB, indexed [row, column, channel].
Canvas = NDArray[np.float32]

_RED, _GREEN, _BLUE = (255, 40, 40), (30, 220, 60), (60, 120, 255)
_YELLOW, _CYAN, _MAGENTA = (255, 230, 0), (0, 230, 255), (255, 60, 255)
#: By macroblock type: intra, forward, backward, both.
_TYPE_COLOURS = np.array([_RED, _GREEN, _BLUE, _YELLOW], np.float32)
_TINT = 0.35


def _on_canvas(blocks: NDArray[Any], canvas: Canvas) -> NDArray[Any]:
    """One value for each pixel, from a grid of macroblocks or of some fraction of one."""
    height, width = canvas.shape[:2]
    side = 16 * ((height + 15) // 16) // blocks.shape[0]
    return enlarged(blocks, side)[:height, :width]


def _tint(canvas: Canvas, colours: NDArray[Any], where: NDArray[Any]) -> None:
    colours = _on_canvas(np.broadcast_to(colours, (*where.shape, 3)), canvas)
    canvas += _TINT * _on_canvas(where, canvas)[..., None] * (colours - canvas)


def _draw_types(canvas: Canvas, picture: PictureReport) -> None:
    arrays = picture.arrays()
    _tint(canvas, _TYPE_COLOURS[arrays["type"]], ~arrays["skipped"])


def _draw_qp(canvas: Canvas, picture: PictureReport) -> None:
    """From blue at quantiser 1, through green and yellow, to red at 31."""
    qp = picture.arrays()["qp"]
    stops = zip(_BLUE, _GREEN, _YELLOW, _RED, strict=True)
    colours = np.dstack([np.interp(qp, (1, 4, 11, 31), channel) for channel in stops])
    _tint(canvas, colours, np.ones(qp.shape))


def _draw_regions(canvas: Canvas, picture: PictureReport) -> None:
    if regions := picture.regions():
        _tint(canvas, np.array(_MAGENTA), regions.highlighted)
        labels = _on_canvas(regions.labels, canvas)
        canvas[1:][labels[1:] != labels[:-1]] = 255
        canvas[:, 1:][labels[:, 1:] != labels[:, :-1]] = 255


def _draw_vectors(canvas: Canvas, picture: PictureReport) -> None:
    """A line from each block's centre, marked with a dot, to where it is predicted from."""
    arrays = picture.arrays()
    for direction, colour in enumerate((_YELLOW, _CYAN)):
        used = arrays["reference"][..., direction] >= 0
        centres, moves = np.argwhere(used) * 16 + 8, arrays["vectors"][used, direction, ::-1]
        along = np.linspace(0, 1, int(np.abs(moves).max(initial=0)) + 2)[:, None, None]
        dots = centres + np.array([[0, 0], [0, -1], [-1, 0], [-1, -1]])[:, None]
        points = np.concatenate([np.rint(centres + along * moves).astype(int), dots]).reshape(-1, 2)
        inside = ((points >= 0) & (points < canvas.shape[:2])).all(axis=1)
        canvas[tuple(points[inside].T)] = colour


#: In the order in which they are drawn.
OVERLAYS: dict[str, Callable[[Canvas, PictureReport], None]] = {
    "qp": _draw_qp,
    "types": _draw_types,
    "regions": _draw_regions,
    "vectors": _draw_vectors,
}


def overlaid(picture: PictureReport, names: Iterable[str]) -> Frame:
    canvas = to_rgb(picture.frame, picture.info.colour).astype(np.float32)
    for name, draw in OVERLAYS.items():
        if name in names:
            draw(canvas, picture)
    return from_rgb(canvas, picture.info.colour)
