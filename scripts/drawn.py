"""Generated clips of the kinds that no camera makes: cartoons and a screen recording."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw

import mvcodec
from mvcodec.video.colour import from_rgb

FRAMES, RATE = 150, Fraction(25)
_INK = (30, 20, 30)
#: A cartoon is drawn this many times too large and then shrunk, which smooths its lines.
_OVERSIZE = 2


def _landscape(width: int, height: int, seed: int) -> Image.Image:
    random = np.random.default_rng(seed)
    top, horizon = random.integers(60, 250, (2, 3))
    sky = np.linspace(top, horizon, height)[:, None].repeat(width, 1)
    draw = ImageDraw.Draw(picture := Image.fromarray(sky.astype(np.uint8)))
    for _ in range(40):
        x, y, side = random.integers([0, height // 2, 30], [width, height, 160]).tolist()
        shape = draw.ellipse if random.random() < 0.6 else draw.rectangle
        shape(
            (x - side, y - side // 2, x + side, y + side),
            tuple(random.integers(40, 230, 3)),
            _INK,
            4,
        )
    return picture


def _walker(draw: ImageDraw.ImageDraw, x: float, y: float, time: int, colour: str) -> None:
    swing, y = 40 * math.sin(time / 3), y + 8 * math.cos(time / 1.5)
    for side in (-1, 1):
        draw.line((x, y + 50, x + side * swing, y + 150), _INK, 12)
    draw.ellipse((x - 50, y - 40, x + 50, y + 90), colour, _INK, 5)
    draw.ellipse((x - 42, y - 115, x + 42, y - 30), "bisque", _INK, 5)
    for eye in (x - 10, x + 18):
        draw.ellipse((eye - 5, y - 88, eye + 5, y - 74), _INK)
    draw.ellipse((x - 8, y - 60, x + 20, y - 50 + time % 4 * 3), "firebrick", _INK, 3)


def cartoon() -> Iterator[Image.Image]:
    """Flat colours and outlines, each drawing held for two frames: a still shot, then a pan."""
    width, height = 480 * _OVERSIZE, 272 * _OVERSIZE
    still, wide = _landscape(width, height, 1), _landscape(2 * width, height, 2)
    for number in range(FRAMES):
        time, left = number // 2 * 2, max(5 * (number - FRAMES // 2), 0)
        picture = (wide if number >= FRAMES // 2 else still).crop((left, 0, left + width, height))
        draw = ImageDraw.Draw(picture)
        _walker(draw, 120 + 4.5 * time, 300, time, "royalblue")
        _walker(draw, 800 - 2.2 * time, 340, time // 3 * 2, "gold")
        yield picture.reduce(_OVERSIZE)


def dithered() -> Iterator[Image.Image]:
    """The same as a GIF would hold it: in 48 colours, with the error diffused."""
    for number, picture in enumerate(cartoon()):
        if number % (FRAMES // 2) == 0:
            palette = picture.quantize(48)
        yield picture.quantize(palette=palette).convert("RGB")


def screen() -> Iterator[Image.Image]:
    """Text is typed, then scrolled; then its window is dragged."""
    random = np.random.default_rng(3)
    page = Image.new("RGB", (400, 900), "white")
    for y in range(4, page.height, 14):
        words = ("".join(map(chr, random.integers(97, 123, n))) for n in random.integers(2, 9, 9))
        colour = random.choice(["black", "black", "navy", "darkred"])
        ImageDraw.Draw(page).text((6, y), " ".join(words), colour)
    for number in range(FRAMES):
        scrolled, dragged = 14 * (min(max(number - 50, 0), 50) // 3), max(number - 110, 0)
        window = page.crop((0, scrolled, page.width, scrolled + 280))
        ImageDraw.Draw(window).rectangle((8 * min(number, 50), 256, 400, 280), "white")
        draw = ImageDraw.Draw(picture := Image.new("RGB", (640, 360), "steelblue"))
        x, y = 20 + 5 * dragged, 30 + dragged
        draw.rectangle((x - 2, y - 20, x + 401, y + 281), "lightgrey", "black")
        picture.paste(window, (x, y))
        x, y = int(300 + 150 * math.sin(number / 17)), int(150 + 90 * math.cos(number / 11))
        draw.polygon([(x, y), (x, y + 16), (x + 11, y + 11)], "black", "white")
        yield picture


CLIPS: tuple[Callable[[], Iterator[Image.Image]], ...] = cartoon, dithered, screen


def write_clips(folder: Path) -> None:
    for clip in CLIPS:
        frames = [from_rgb(np.asarray(picture)) for picture in clip()]
        info = mvcodec.VideoInfo(*frames[0].size, RATE)
        mvcodec.write_video(mvcodec.Video(info, frames), folder / f"{clip.__name__}.y4m")
