"""A foreground given by the user: a rectangle, an image or a mask video."""

import re
from dataclasses import replace

import numpy as np

from mvcodec.config import Config
from mvcodec.errors import ConfigError, InputError, log
from mvcodec.io.conform.layout import upright
from mvcodec.io.conform.stage import Needs, conformed
from mvcodec.io.read.source import open_source
from mvcodec.motion.regions import Mask
from mvcodec.video import Plane, Video, VideoInfo

_COMMAS = re.compile(r"(?P<x>\d+), *(?P<y>\d+), *(?P<width>\d+), *(?P<height>\d+)")
_GEOMETRY = re.compile(r"(?P<width>\d+)x(?P<height>\d+)\+(?P<x>\d+)\+(?P<y>\d+)")


def touched_blocks(luma: Plane) -> Mask:
    """The macroblocks that have any pixel brighter than middle grey."""
    rows = np.maximum.reduceat(luma, range(0, luma.shape[0], 16), axis=0)
    return np.maximum.reduceat(rows, range(0, luma.shape[1], 16), axis=1) >= 128


def _mask_video(name: str, info: VideoInfo, config: Config) -> Video:
    """A mask that is not of the coded size is taken to be of the source's, and conformed alike."""
    timed = config.start or config.rate
    raw_size = config.size or info.size if name.endswith((".yuv", ".gray")) else None
    fps = config.fps if timed else info.fps
    reading = Config(size=raw_size, fps=fps, start=config.start, rate=config.rate)
    source = open_source(name, reading)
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
            if self._read >= 0:
                self._masks[self._read] = self._last
            self._read += 1
        return self._masks.pop(index, self._last)
