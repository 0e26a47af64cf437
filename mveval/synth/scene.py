"""Reads and checks the description of a scene. docs/synth.md describes the file."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

from mvcodec import ConfigError
from mvcodec.errors import log
from mvcodec.lab import documents
from mvcodec.lab.documents import Expected, Parser, Section, choice, integer, number, read_document
from mvcodec.video import DEFAULT_FPS, Size
from mveval.synth.textures import TEXTURES

SCENE_VERSION = 1
SHAPES = ("circle", "bar", "polygon", "lines")

_BUILT_IN = Path(__file__).with_name("scenes")
_MOST_FRAMES = 10**6
_MOST_OBJECTS = 250
_FRAME = integer(0, _MOST_FRAMES)

Pair = tuple[float, ...]


@dataclass(frozen=True)
class Speed:
    """For each frame, from frame `start` of its shot on."""

    start: int
    velocity: Pair  # pixels
    acceleration: Pair
    spin: float  # degrees, clockwise
    zoom: float  # a factor


@dataclass(frozen=True)
class Layer:
    """An object; or, without a shape, the background."""

    shape: str | None
    at: Pair  # shares of the width and the height
    size: Pair  # shares of the picture's shorter side
    angle: float
    sides: int
    colour: Pair
    texture: str
    contrast: float
    scale: float
    #: The frames in which its speeds swing to their opposites and back; 0 for steady motion.
    sway: float
    speeds: tuple[Speed, ...]


@dataclass(frozen=True)
class Shot:
    frames: int
    layers: tuple[Layer, ...]


@dataclass(frozen=True)
class Noise:
    kind: str
    #: The standard deviation, for either kind.
    level: float
    frames: range


@dataclass(frozen=True)
class Scene:
    size: Size
    fps: Fraction
    frames: int
    seed: int
    #: They repeat if the scene is longer than they are.
    shots: tuple[Shot, ...]
    noise: tuple[Noise, ...]


def _numbers(count: int, low: float, high: float) -> Parser[Pair]:
    def parse(value: object) -> Pair:
        listed = value if isinstance(value, list | tuple) else [value] * count
        if len(listed) != count:
            raise Expected(f"a list of {count} numbers")
        return tuple(map(number(low, high), listed))

    return parse


def _speed(entry: Section, start: int, before: Speed) -> Speed:
    return Speed(
        start,
        entry.take("velocity", _numbers(2, -1000, 1000), before.velocity),
        entry.take("acceleration", _numbers(2, -100, 100), before.acceleration),
        entry.take("spin", number(-180, 180), before.spin),
        entry.take("zoom", number(0.5, 2), before.zoom),
    )


def _layer(look: Section, motion: Section, shape: str | None) -> Layer:
    speeds = [_speed(motion, 0, Speed(0, (0, 0), (0, 0), 0, 1))]
    for change in motion.take_sections("changes"):
        speeds.append(_speed(change, change.take("frame", _FRAME), speeds[-1]))
        change.finish()
    layer = Layer(
        shape,
        look.take("at", _numbers(2, 0, 1), (0.5, 0.5)),
        look.take("size", _numbers(2, 0.001, 10), (0.3, 0.3)),
        look.take("angle", number(-360, 360), 0.0),
        look.take("sides", integer(3, 64), 5),
        look.take("colour", _numbers(3, 0, 255), (128, 128, 128)),
        look.take("texture", choice(*TEXTURES), "clouds"),
        look.take("contrast", number(0, 128), 35.0),
        look.take("scale", number(0.1, 100), 1.0),
        motion.take("sway", number(0, _MOST_FRAMES), 0.0),
        tuple(sorted(speeds, key=lambda speed: speed.start)),
    )
    look.finish()
    motion.finish()
    return layer


def _shot(entry: Section, frames: int) -> Shot:
    background = _layer(entry.take_section("background"), entry.take_section("camera"), None)
    objects = entry.take_sections("objects")
    if len(objects) > _MOST_OBJECTS:
        raise entry.error(f"objects: expected at most {_MOST_OBJECTS}")
    layers = (_layer(each, each, each.take("shape", choice(*SHAPES))) for each in objects)
    shot = Shot(entry.take("frames", integer(1, _MOST_FRAMES), frames), (background, *layers))
    entry.finish()
    return shot


def _noise(entry: Section) -> Noise:
    first, last = entry.take("from", _FRAME, 0), entry.take("to", _FRAME, _MOST_FRAMES)
    kind = entry.take("kind", choice("gaussian", "uniform"), "gaussian")
    noise = Noise(kind, entry.take("level", number(0, 128)), range(first, last + 1))
    entry.finish()
    return noise


def parse_scene(data: Mapping[Any, Any], origin: str) -> Scene:
    """A scene of one shot has that shot's keys at the top."""
    top = Section(data, origin)
    top.take("version", integer(1, SCENE_VERSION), SCENE_VERSION)
    size = top.take("size", documents.size, Size(352, 288))
    fps = top.take("fps", documents.frame_rate, DEFAULT_FPS)
    frames = top.take("frames", integer(1, _MOST_FRAMES), 0)
    seed = top.take("seed", integer(0, 2**32), 0)
    noise = tuple(map(_noise, top.take_sections("noise")))
    shots = tuple(_shot(each, frames or 30) for each in top.take_sections("shots") or [top])
    top.finish()
    return Scene(size, fps, frames or sum(shot.frames for shot in shots), seed, shots, noise)


def scene_names() -> list[str]:
    return sorted(path.stem for path in _BUILT_IN.glob("*.yaml"))


def load_scene(name: str, **changes: object) -> Scene:
    """A built-in scene or a YAML file, with `changes` to its top-level keys."""
    path = _BUILT_IN / f"{name}.yaml" if name in scene_names() else Path(name)
    if not path.exists():
        names = scene_names()
        expected = f"expected a YAML file or one of {', '.join(names)}"
        raise ConfigError(f"{name}: {expected}{documents.suggestion(name, names)}")
    given = {key: value for key, value in changes.items() if value is not None}
    if not (described := read_document(path)):
        log.warning(f"{name}: it describes nothing, so the clip is a still background")
    return parse_scene(described | given, name)
