"""Draws a picture's macroblock decisions on its frame."""

from collections.abc import Collection, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw

from mvcodec.inspection import layers
from mvcodec.inspection.captions import draw_captions
from mvcodec.inspection.layers import FILLS, Arrays, Legend, Rgb
from mvcodec.inspection.pictures import PictureReport
from mvcodec.video import Frame
from mvcodec.video.colour import from_rgb, to_rgb
from mvcodec.video.grids import enlarged

OVERLAYS = ("vectors", *FILLS, "residual", "regions")

_CORNERS = ("", " (top left)", " (top right)")
#: Arrows are drawn this much larger and then reduced, which smooths them, up to a canvas's width.
_SMOOTHING, _SMOOTH_UP_TO = 3, 2048


def _paint(canvas: Image.Image, colour: Rgb | Image.Image, opacity: NDArray[Any]) -> None:
    """`opacity` runs from 0 to 255, and may reach past the canvas."""
    mask = Image.fromarray(opacity.astype(np.uint8))
    canvas.paste(colour, (0, 0, *mask.size), mask)


def _backdrop(picture: PictureReport, arrays: Arrays, residual: bool, zoom: int) -> Image.Image:
    """In grey, so that every colour on it means something."""
    if residual:
        grey = Image.fromarray(layers.residual_levels(picture, arrays))
    else:
        grey = Image.fromarray(to_rgb(picture.frame, picture.info.colour)).convert("L")
        grey = grey.point(lambda level: round(layers.DIMMING * level))
    return Image.fromarray(enlarged(np.asarray(grey), zoom)).convert("RGB")


def _draw_fill(canvas: Image.Image, colours: NDArray[np.uint8], place: int, zoom: int) -> None:
    """Place 0 is the whole macroblock; 1 and 2 are solid squares in its upper corners."""
    side, shape = 16 * zoom, np.zeros((16 * zoom, 16 * zoom), np.uint8)
    shown = colours[..., 3] > 0
    if place:
        left = zoom if place == 1 else 10 * zoom
        shape[zoom - 1 : 6 * zoom + 1, left - 1 : left + 5 * zoom + 1] = 255
        _paint(canvas, (0, 0, 0), np.kron(shown, shape))
        shape[:] = 0
        shape[zoom : 6 * zoom, left : left + 5 * zoom] = 255
    else:
        shape[zoom > 1 :, zoom > 1 :] = round(255 * layers.TINT)  # the gap shows the grid
    _paint(canvas, Image.fromarray(enlarged(colours[..., :3], side)), np.kron(shown, shape))


def _draw_regions(canvas: Image.Image, cells: NDArray[np.uint8], side: int, hatched: bool) -> None:
    """`side` is a cell's, on the canvas. Hatching leaves a tint below it readable."""
    flags = enlarged(cells, side)
    y, x = np.ogrid[: flags.shape[0], : flags.shape[1]]
    opacity = np.where((x + y) % 12 < 2, 255, 0) if hatched else round(255 * layers.TINT / 2)
    _paint(canvas, layers.REGION_TINT, (flags >> 2) * opacity)
    stroke = 1 if side < 16 else 2
    outline = ((flags & 1 > 0) & (x % side < stroke)) | ((flags & 2 > 0) & (y % side < stroke))
    _paint(canvas, layers.REGION_OUTLINE, outline * np.uint8(255))


def _arrow_mask(
    size: tuple[int, int], arrows: NDArray[np.float32], zoom: int, open_heads: bool
) -> NDArray[np.uint8]:
    """A vector too short for a head is a dot."""
    scale = _SMOOTHING if size[0] <= _SMOOTH_UP_TO else 1
    mask = Image.new("L", (scale * size[0], scale * size[1]))
    pen, stroke = ImageDraw.Draw(mask), round(scale * (0.7 + 0.35 * zoom))
    for x, y, right, down in (scale * zoom * arrows[:, :4]).tolist():
        start, move = complex(x, y), complex(right, down)
        tip = start + move
        if abs(move) < 1.5 * stroke:
            pen.ellipse(
                [x - 0.8 * stroke, y - 0.8 * stroke, x + 0.8 * stroke, y + 0.8 * stroke], 255
            )
            continue
        back = -move / abs(move) * min(3.6 * stroke, max(0.6 * abs(move), 2.4 * stroke))
        head = [(p.real, p.imag) for p in (tip + back * (1 + 0.5j), tip, tip + back * (1 - 0.5j))]
        end = tip if open_heads else tip + back / 2
        pen.line([x, y, end.real, end.imag], 255, stroke)
        if open_heads:
            pen.line(head, 255, stroke)
        else:
            pen.polygon(head, 255)
    return np.asarray(mask.reduce(scale))


def _draw_vectors(canvas: Image.Image, arrows: NDArray[np.float32], zoom: int) -> None:
    """From each block to where it is predicted from, with a dark edge to stand out on any tint."""
    for direction, key in reversed(list(enumerate(layers.VECTORS.keys))):
        chosen = arrows[arrows[:, 4] == direction]
        if len(chosen) and key.colour:
            mask = _arrow_mask(canvas.size, chosen, zoom, key.shape == "open arrow")
            wider = np.pad(mask, 1)
            beside = wider[:-2, 1:-1], wider[2:, 1:-1], wider[1:-1, :-2], wider[1:-1, 2:]
            _paint(canvas, (0, 0, 0), np.maximum.reduce(beside) // 4 * 3)
            _paint(canvas, key.colour, mask)


def legends_of(picture: PictureReport, names: Collection[str]) -> tuple[Legend, ...]:
    fills = (fill.legend for name, fill in FILLS.items() if name in names)
    legends = [
        legend._replace(title=legend.title + corner)
        for legend, corner in zip(fills, _CORNERS, strict=False)
    ]
    others = {
        "residual": layers.RESIDUAL,
        "vectors": layers.VECTORS,
        "regions": layers.regions_legend(picture.mode),
    }
    return (*legends, *(legend for name, legend in others.items() if name in names))


def overlaid(picture: PictureReport, names: Iterable[str], zoom: int = 1) -> Frame:
    """The frame at `zoom` times its size, with the named `OVERLAYS` and their legends on it."""
    names, arrays = set(names), picture.arrays()
    canvas = _backdrop(picture, arrays, "residual" in names, zoom)
    fills = [fill.colours(arrays) for name, fill in FILLS.items() if name in names]
    if fills:
        _draw_fill(canvas, fills[0], 0, zoom)
    if "regions" in names and (cells := layers.region_cells(picture)) is not None:
        side = 16 * zoom * picture.info.size.grid[1] // cells.shape[1]
        _draw_regions(canvas, cells, side, hatched=bool(fills))
    for place, colours in enumerate(fills[1:], 1):
        _draw_fill(canvas, colours, place, zoom)
    if "vectors" in names:
        _draw_vectors(canvas, layers.arrows(arrays), zoom)
    draw_captions(canvas, f"frame {picture.index}: {picture.type}", legends_of(picture, names))
    return from_rgb(np.asarray(canvas), picture.info.colour)
