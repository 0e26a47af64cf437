"""The size and shape of the frames to code, and where in them each source picture goes."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

from mvcodec.config import Config
from mvcodec.config.targets import load_target
from mvcodec.errors import ConfigError
from mvcodec.io.timed import Look
from mvcodec.video import Box, Size

#: Shapes that differ by less than this share are taken to be one.
_ALIKE = 0.01
#: Some take the 4:3 of television to span 720 samples, and some 704.
_ALIKE_ON_TELEVISION = 0.03


class Canvas(NamedTuple):
    size: Size
    pixel_aspect: Fraction
    fit: str

    @property
    def shape(self) -> Fraction:
        return self.pixel_aspect * Fraction(*self.size)


class Layout(NamedTuple):
    #: The part of the stored picture that is used, and its size once scaled but not yet turned.
    cut: Box
    scaled: Size
    #: Where that lies on the canvas, upright.
    place: Box


def _even(length: Fraction) -> int:
    return max(2 * round(length / 2), 2)


def _turned(size: Size, look: Look) -> Size:
    return Size(*size[::-1]) if look.orientation.transpose else size


def upright(look: Look) -> tuple[Size, Fraction]:
    """The size and the pixel aspect of what a player shows."""
    size = _turned(look.visible.size if look.visible else look.size, look)
    return size, 1 / look.pixel_aspect if look.orientation.transpose else look.pixel_aspect


def _stored(box: Box, look: Look) -> Box:
    """Where a part of the upright picture lies in the stored one."""
    (width, height), (transpose, flip_x, flip_y) = upright(look)[0], look.orientation
    x = width - box.x - box.width if flip_x else box.x
    y = height - box.y - box.height if flip_y else box.y
    x, y = (y, x) if transpose else (x, y)
    left, top = look.visible[:2] if look.visible else (0, 0)
    return Box(left + x, top + y, *_turned(box.size, look))


def _target_shape(config: Config, shape: Fraction) -> Fraction:
    """Of those that the target plays, the nearest to the source's."""
    shapes = map(Fraction, load_target(config.target).plays["aspect"])
    return config.aspect or min(shapes, key=lambda each: max(each / shape, shape / each))


def _for_target(canvas: Canvas, config: Config, picture: Size | None) -> Canvas:
    """`picture` is the only size that the target plays at this rate, if there is one."""
    plays, (width, height) = load_target(config.target).plays, canvas.size
    if picture:
        shape = _target_shape(config, canvas.shape)
        # Video of just that size was made for it, and need not say that its pixels are not square.
        alike = canvas.pixel_aspect == 1 or abs(canvas.shape / shape - 1) < _ALIKE_ON_TELEVISION
        fit = "stretch" if picture == canvas.size and alike and not config.fit else canvas.fit
        return Canvas(picture, shape / Fraction(*picture), fit)
    if "pixel_aspect" in plays and abs(canvas.pixel_aspect - 1) > _ALIKE:
        canvas = Canvas(Size(_even(width * canvas.pixel_aspect), height), Fraction(1), canvas.fit)
    padding = -canvas.size.width % plays.get("width", {"multiple": 1})["multiple"]
    return canvas._replace(size=Size(canvas.size.width + padding, height))


def canvas_for(look: Look, config: Config, picture: Size | None) -> Canvas:
    size, pixel_aspect = upright(look)
    if crop := config.crop:
        if crop.x + crop.width > size.width or crop.y + crop.height > size.height:
            raise ConfigError(f"crop: {crop} reaches outside the picture, which is {size}")
        size = crop.size
    shape = config.aspect or pixel_aspect * Fraction(*size)
    fit = config.fit or ("stretch" if config.aspect else "contain")
    if not config.scale:
        return _for_target(Canvas(size, shape / Fraction(*size), fit), config, picture)
    width, height = config.scale
    size = Size(width or _even(height * shape), height or _even(width / shape))
    shown_as = config.aspect if width and height else None
    if size == picture:
        shown_as = _target_shape(config, shape)
    return Canvas(size, shown_as / Fraction(*size) if shown_as else Fraction(1), fit)


def _within(outer: Size, width: Fraction, height: Fraction) -> Box:
    """The middle of `outer`, with at most these shares of its sides; on whole chroma samples."""
    sides = [
        side if share > 1 - _ALIKE or side * (1 - share) < 2 else _even(side * share)
        for side, share in zip(outer, (width, height), strict=True)
    ]
    return Box((outer.width - sides[0]) // 4 * 2, (outer.height - sides[1]) // 4 * 2, *sides)


def layout_for(look: Look, first: Look, crop: Box | None, canvas: Canvas) -> Layout:
    """`crop` is of the `first` picture, and grows or shrinks with a later one."""
    size, pixel_aspect = upright(look)
    part = Box(0, 0, *size)
    if crop:
        scales = 2 * [Fraction(new, old) for new, old in zip(size, upright(first)[0], strict=True)]
        x, y, width, height = (int(n * scale) for n, scale in zip(crop, scales, strict=True))
        part = Box(x, y, max(width, 1), max(height, 1))
    place = Box(0, 0, *canvas.size)
    wider = pixel_aspect * Fraction(*part.size) / canvas.shape
    if canvas.size in (part.size, Size(part.width + 1, part.height)) and (
        canvas.fit == "stretch" or pixel_aspect == canvas.pixel_aspect
    ):
        place = Box(0, 0, *part.size)  # a column of padding is better than scaling
    elif canvas.fit == "contain":
        place = _within(canvas.size, wider, 1 / wider)
    elif canvas.fit == "cover":
        middle = _within(part.size, 1 / wider, wider)
        part = middle._replace(x=part.x + middle.x, y=part.y + middle.y)
    return Layout(_stored(part, look), _turned(place.size, look), place)
