"""Draws a scene's frames, and works out their true motion."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import count, cycle, islice, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mvcodec import Frame, Video, VideoInfo
from mvcodec.lab.motion import Flow, Transform, shift
from mvcodec.video import Size
from mvcodec.video.colour import from_rgb
from mveval.synth.scene import Layer, Scene, load_scene
from mveval.synth.textures import shades

Values = NDArray[np.float32]

#: The direction in RGB in which a texture's tint varies.
_TINT = np.array([0.35, -0.1, -0.35], np.float32)
_LINE_PERIOD = 12


def _turned(degrees: float, scale: float) -> Transform:
    cos, sin = scale * math.cos(math.radians(degrees)), scale * math.sin(math.radians(degrees))
    return np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])


def _placements(layer: Layer, size: Size) -> Iterator[Transform]:
    """For each frame, from a pixel to the layer's own coordinates. Objects bounce off the edges."""
    sides = np.array(size, float)
    position, angle, scale = sides * layer.at, layer.angle, 1.0
    for frame in count():
        if layer.shape:
            seen = sides - np.abs(position % (2 * sides) - sides)
            yield _turned(-angle, 1 / scale) @ shift(*-seen)
        else:  # the speeds are the camera's
            yield shift(*position) @ _turned(angle, 1 / scale) @ shift(*-sides / 2)
        speed = [each for each in layer.speeds if each.start <= frame][-1]
        swing = math.cos(2 * math.pi * frame / layer.sway) if layer.sway else 1
        gained = np.multiply(speed.acceleration, frame - speed.start)
        position = position + swing * (speed.velocity + gained)
        angle, scale = angle + swing * speed.spin, min(max(scale * speed.zoom**swing, 0.01), 100)


def _outside(layer: Layer, size: Size, x: Values, y: Values) -> Values:
    """The distance from the shape's edge; negative within it."""
    half_width, half_height = (share * min(size) / 2 for share in layer.size)
    if layer.shape == "circle":
        return np.hypot(x, y * (half_width / half_height)) - half_width
    if layer.shape == "polygon":
        turns = [2 * math.pi * n / layer.sides for n in range(layer.sides)]
        reach = np.max([x * math.sin(turn) + y * math.cos(turn) for turn in turns], axis=0)
        return reach - half_width * math.cos(math.pi / layer.sides)
    box = np.maximum(np.abs(x) - half_width, np.abs(y) - half_height)
    if layer.shape == "lines":
        return np.maximum(box, np.abs(x % _LINE_PERIOD - _LINE_PERIOD / 2) - _LINE_PERIOD / 4)
    return box


def _moved(transform: Transform, x: Values, y: Values) -> tuple[Values, Values]:
    (a, b, c), (d, e, f), _ = transform.tolist()
    return a * x + (b * y + c), d * x + (e * y + f)


class _Moment(NamedTuple):
    #: Counts the shots shown; each has textures of its own.
    shot: int
    layers: tuple[Layer, ...]
    placements: tuple[Transform, ...]


@dataclass(frozen=True)
class Clip:
    scene: Scene

    @cached_property
    def _pixels(self) -> tuple[Values, Values]:
        """Their centres, as a row and a column."""
        x, y = (np.arange(side, dtype=np.float32) + 0.5 for side in self.scene.size)
        return x[None], y[:, None]

    def _moments(self) -> Iterator[_Moment]:
        moments = (
            _Moment(number, shot.layers, placements)
            for number, shot in enumerate(cycle(self.scene.shots))
            for placements in islice(
                zip(*(_placements(layer, self.scene.size) for layer in shot.layers), strict=True),
                shot.frames,
            )
        )
        return islice(moments, self.scene.frames)

    def _draw(self, moment: _Moment) -> Frame:
        canvas = np.zeros((*self.scene.size[::-1], 3), np.float32)
        for depth, (layer, placement) in enumerate(zip(*moment[1:], strict=True)):
            x, y = _moved(placement, *self._pixels)
            cover = np.ones_like(x)
            if layer.shape:
                cover = np.clip(0.5 - _outside(layer, self.scene.size, x, y), 0, 1)
            where = cover > 0 if layer.shape else ...
            seed = (self.scene.seed * 1000 + moment.shot) * 256 + depth
            shade = shades(layer.texture, seed, x[where] / layer.scale, y[where] / layer.scale)
            shade = layer.contrast * shade[..., None]
            paint = shade.real + shade.imag * _TINT + np.array(layer.colour, np.float32)
            canvas[where] += cover[where][..., None] * (paint - canvas[where])
        return from_rgb(canvas.clip(0, 255))

    def _with_noise(self, index: int, frame: Frame) -> Frame:
        """It is added to the luma."""
        random, shape = np.random.default_rng([self.scene.seed, index]), frame.y.shape
        noises = [
            each.level * random.standard_normal(shape)
            if each.kind == "gaussian"
            else each.level * random.uniform(-(3**0.5), 3**0.5, shape)
            for each in self.scene.noise
            if index in each.frames
        ]
        luma = np.rint(sum(noises, frame.y)).clip(0, 255).astype(np.uint8) if noises else frame.y
        return frame._replace(y=luma)

    def video(self) -> Video:
        info = VideoInfo(*self.scene.size, self.scene.fps, frames=self.scene.frames)
        drawn = enumerate(map(self._draw, self._moments()))
        return Video(info, (self._with_noise(index, frame) for index, frame in drawn))

    def _owners(self, moment: _Moment) -> NDArray[np.uint8]:
        owners = np.zeros(self.scene.size[::-1], np.uint8)
        for depth in range(1, len(moment.layers)):
            places = _moved(moment.placements[depth], *self._pixels)
            owners[_outside(moment.layers[depth], self.scene.size, *places) < 0] = depth
        return owners

    def objects(self) -> Iterator[NDArray[np.uint8]]:
        """For each frame, the number of the object at each pixel; 0 for the background."""
        return map(self._owners, self._moments())

    def cameras(self) -> Iterator[Transform]:
        """For each frame, from a point, measured from the top left edge, to the background."""
        return (moment.placements[0] for moment in self._moments())

    def _flow(self, before: _Moment, now: _Moment) -> Flow:
        width, height = self.scene.size
        flow = np.full((height, width, 2), np.nan, np.float32)
        if before.shot != now.shot:
            return flow
        owners, earlier = self._owners(now), self._owners(before)
        for depth, (old, new) in enumerate(zip(before.placements, now.placements, strict=True)):
            x, y = _moved(np.linalg.inv(old) @ new, *self._pixels)
            there = earlier[y.astype(int).clip(0, height - 1), x.astype(int).clip(0, width - 1)]
            inside = (x >= 0) & (x < width) & (y >= 0) & (y < height)
            known = (owners == depth) & (there == depth) & inside
            flow[known] = np.dstack([x - self._pixels[0], y - self._pixels[1]])[known]
        return flow

    def flows(self) -> Iterator[Flow]:
        """For each frame, from each pixel to its place in the frame before; NaN if it has none."""
        yield np.full((*self.scene.size[::-1], 2), np.nan, np.float32)
        yield from (self._flow(*pair) for pair in pairwise(self._moments()))


def generate(name: str, **changes: object) -> list[Frame]:
    """The frames of a scene, as `load_scene` takes it."""
    return list(Clip(load_scene(name, **changes)).video())
