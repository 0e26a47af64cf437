"""A foreground given by the user: a rectangle, an image, a mask video or an array."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mvcodec.config import Config
from mvcodec.config.values import Expected, Held, text
from mvcodec.errors import ConfigError, InputError, log
from mvcodec.io.conform.layout import upright
from mvcodec.io.conform.stage import Needs, conformed
from mvcodec.io.read.source import open_source
from mvcodec.io.timed import Source
from mvcodec.motion.regions import Mask
from mvcodec.video import Frame, Plane, Size, Video, VideoInfo

_COMMAS = re.compile(r"(?P<x>\d+), *(?P<y>\d+), *(?P<width>\d+), *(?P<height>\d+)")
_GEOMETRY = re.compile(r"(?P<width>\d+)x(?P<height>\d+)\+(?P<x>\d+)\+(?P<y>\d+)")


def touched_blocks(luma: Plane) -> Mask:
    """The macroblocks that have any pixel brighter than middle grey."""
    rows = np.maximum.reduceat(luma, range(0, luma.shape[0], 16), axis=0)
    return np.maximum.reduceat(rows, range(0, luma.shape[1], 16), axis=1) >= 128


class _Packed(NamedTuple):
    """An array of masks as a plain value, so that configs compare and pickle."""

    size: Size
    frames: tuple[bytes, ...]


def foreground(value: object) -> str:
    """Parses the setting. An array is bright from 128, or from 0.5 if it goes no higher than 1."""
    if not (isinstance(value, tuple | list) or hasattr(value, "__array__")):
        return text(value)
    expected = Expected("a rectangle, or masks shaped (height, width) or (frames, height, width)")
    try:
        array = np.asarray(value)
    except ValueError:
        raise expected from None
    if array.shape == (4,) and array.dtype.kind in "ui":
        return ",".join(map(str, array))
    if array.ndim not in (2, 3) or array.dtype.kind not in "buif" or not array.size:
        raise expected
    masks = array.reshape(-1, *array.shape[-2:]) >= (128 if np.nanmax(array) > 1 else 0.5)
    if array.any() and not masks.any():
        raise Expected("masks of booleans, of 0 to 1 or of 0 to 255; for labels, give labels > 0")
    frames = tuple(np.packbits(mask).tobytes() for mask in masks)
    return Held(_Packed(Size(masks.shape[2], masks.shape[1]), frames), "mask")


def _array_source(packed: _Packed, info: VideoInfo, config: Config) -> Source:
    """One value for each macroblock stands for all its pixels."""
    if len(packed.frames) > 1 and config.rate and not config.fps:
        raise ConfigError("an array of masks has no frame rate to resample; set fps too")
    shape = packed.size[::-1]
    size, scale = (info.size, 16) if shape == info.size.grid else (packed.size, 1)
    grey = np.full(size.chroma[::-1], 128, np.uint8)

    def frame(bits: bytes) -> Frame:
        mask = np.unpackbits(np.frombuffer(bits, np.uint8), count=shape[0] * shape[1])
        luma = (255 * mask).reshape(shape).repeat(scale, 0).repeat(scale, 1)
        return Frame(luma[: size.height, : size.width], grey, grey)

    fps = config.fps if config.rate and config.fps else info.fps
    described = VideoInfo(*size, fps, frames=len(packed.frames))
    return Source.of(Video(described, map(frame, packed.frames)), "the mask")


def _mask_video(name: str, info: VideoInfo, config: Config) -> Video:
    """A mask that is not of the coded size is taken to be of the source's, and conformed alike."""
    timed = config.start or config.rate
    raw_size = config.size or info.size if name.endswith((".yuv", ".gray")) else None
    fps = config.fps if timed else info.fps
    reading = Config(size=raw_size, fps=fps, start=config.start, rate=config.rate)
    held = isinstance(name, Held) and name.value
    source = _array_source(held, info, config) if held else open_source(name, reading)
    if source.length == 1:  # a still holds throughout
        reading = replace(reading, start=0.0, rate=None)
    if upright(source.look)[0] != info.size:
        geometry = ("crop", "scale", "fit", "aspect", "target")
        reading = replace(reading, **{key: getattr(config, key) for key in geometry})
    return conformed(source, reading, Needs(bt601=False, as_stored=not timed))


class Roi:
    """The mask of each frame. The last one holds once the masks run out."""

    def __init__(self, source: str, info: VideoInfo, config: Config) -> None:
        self._name, size = source, info.size
        self._last: Mask = np.zeros(size.grid, bool)
        self._read = -config.skip
        self._masks: dict[int, Mask] = {}
        self._video = None
        if box := _COMMAS.fullmatch(source) or _GEOMETRY.fullmatch(source):
            x, y, width, height = (int(box[key]) for key in ("x", "y", "width", "height"))
            if not (width and height and x < size.width and y < size.height):
                raise ConfigError(f"the rectangle {source} covers nothing of a {size} picture")
            self._last[y // 16 : (y + height + 15) // 16, x // 16 : (x + width + 15) // 16] = True
            return
        self._video = _mask_video(source, info, config)
        self._first = self._read
        if self._video.info.size != size:
            self._video.close()
            raise InputError(f"{source}: the mask is {self._video.info.size}, the video {size}")

    def mask(self, index: int) -> Mask:
        """Asked once for each frame, in coding order."""
        while self._video and self._read <= index:
            if (frame := next(self._video, None)) is None:
                if (count := self._read - self._first) > 1:
                    log.warning(f"{self._name}: it ends after {count} frames; its last mask holds")
                self._video = None
                break
            self._last = touched_blocks(frame.y)
            if self._read == self._first and np.ptp(frame.y) and not self._last.any():
                log.warning(f"{self._name}: its first mask is nowhere brighter than middle grey")
            if self._read >= 0:
                self._masks[self._read] = self._last
            self._read += 1
        return self._masks.pop(index, self._last)
