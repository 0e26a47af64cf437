"""The lettering on an overlay: the frame's number and type, and the legends."""

from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from mvcodec.inspection.layers import Key, Legend

_INK, _FAINT, _PAPER = (255, 255, 255), (185, 185, 185), (0, 0, 0, 205)
#: The least height of a letter that can be read, in pixels.
_SMALLEST = 9
#: Legends cover no more than this share of the picture's height.
_MOST_COVERED = 0.3


@lru_cache(maxsize=8)
def _font(em: int) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    return ImageFont.load_default(em)


def _line(width: float, em: int) -> tuple[Image.Image, ImageDraw.ImageDraw]:
    image = Image.new("RGBA", (round(width), round(1.35 * em)), _PAPER)
    return image, ImageDraw.Draw(image)


def _text(text: str, em: int, indent: float = 0.4, ink: tuple[int, ...] = _INK) -> Image.Image:
    image, pen = _line(_font(em).getlength(text) + (indent + 0.4) * em, em)
    pen.text((indent * em, image.height / 2), text, ink, _font(em), "lm")
    return image


def _key(key: Key, em: int) -> Image.Image:
    image = _text(key.label, em, indent=1.4)
    pen, left, right, middle = ImageDraw.Draw(image), 0.3 * em, 1.1 * em, image.height // 2
    stroke, half = max(1, em // 9), round(0.4 * em)
    box = left, middle - half, right, middle + half
    if key.shape == "square":
        pen.rectangle(box, key.colour, _FAINT)
    elif key.shape == "outline":
        pen.rectangle(box, None, key.colour, stroke)
    else:
        back, wing = right - 0.4 * em, round(0.25 * em)
        head = [(back, middle - wing), (right, middle), (back, middle + wing)]
        pen.line([(left - 0.2 * em, middle), (right, middle)], key.colour, stroke)
        if key.shape == "arrow":
            pen.polygon(head, key.colour)
        else:
            pen.line(head, key.colour, stroke)
    return image


def _ramp(keys: Sequence[Key], em: int) -> Image.Image:
    """A bar of the scale's colours, with each value written at its place."""
    step = max(_font(em).getlength(key.label) for key in keys) + 0.5 * em
    image, pen = _line(step * len(keys), em)
    places = step * (np.arange(len(keys)) + 0.5)
    colours = np.array([key.colour for key in keys])
    row = np.dstack([np.interp(range(image.width), places, channel) for channel in colours.T])
    image.paste(Image.fromarray(row.astype(np.uint8).repeat(image.height - 2, axis=0)), (0, 1))
    for place, key, colour in zip(places, keys, colours, strict=True):
        ink = (0, 0, 0) if colour @ (0.3, 0.6, 0.1) > 130 else _INK
        pen.text((place, image.height / 2), key.label, ink, _font(em), "mm")
    return image


def _pieces(legend: Legend, em: int) -> list[Image.Image]:
    keys = [_ramp(legend.keys, em)] if legend.ramp else [_key(key, em) for key in legend.keys]
    return [_text(f"{legend.title}:", em, ink=_FAINT), *keys]


def _wrapped(legends: Sequence[Legend], em: int, width: int) -> Iterator[list[Image.Image]]:
    """Lines of pieces. A legend is broken only if it is longer than a line."""
    line: list[Image.Image] = []
    for pieces in (_pieces(legend, em) for legend in legends):
        for index, piece in enumerate(pieces):
            coming = [piece] if index else pieces
            if line and sum(each.width for each in line + coming) > width:
                yield line
                line = []
            line.append(piece)
    yield line


def _em_for(size: tuple[int, int]) -> int:
    return max(_SMALLEST, min(size[0] // 44, size[1] // 26))


@lru_cache(maxsize=4)
def _legend_lines(legends: tuple[Legend, ...], size: tuple[int, int]) -> list[list[Image.Image]]:
    """In the largest lettering that fits; nothing if the picture is too small for any."""
    for em in range(_em_for(size), _SMALLEST - 1, -1):
        lines = list(_wrapped(legends, em, size[0]))
        wide = max(sum(piece.width for piece in line) for line in lines)
        if wide <= size[0] and len(lines) * lines[0][0].height <= _MOST_COVERED * size[1]:
            return lines
    return []


def legends_fit(legends: tuple[Legend, ...], size: tuple[int, int]) -> bool:
    return bool(_legend_lines(legends, size))


def draw_captions(canvas: Image.Image, heading: str, legends: tuple[Legend, ...]) -> None:
    """The heading at the top left, and the legends along the bottom."""
    title = _text(heading, _em_for(canvas.size))
    canvas.paste(title, (0, 0), title)
    for number, line in enumerate(reversed(_legend_lines(legends, canvas.size)), 1):
        x = 0
        for piece in line:
            canvas.paste(piece, (x, canvas.height - number * piece.height), piece)
            x += piece.width
