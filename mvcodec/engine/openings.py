"""Settles what holds for a whole stream, by coding its opening frames both ways."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import fields, replace

from mvcodec.config.layers import with_preset
from mvcodec.config.schema import Config
from mvcodec.engine.packets import Packet, Pipeline
from mvcodec.video import Frame

#: Fewer where they are large.
_MOST_FRAMES, _LEAST_FRAMES, _MOST_PIXELS = 32, 8, 12_000_000
#: What the tools are taken to be until their trial. Changing one must save this share of the bits.
_PRESUMED = {"quarter_pel": True, "mpeg_quantisation": False}
_WORTHWHILE = 0.005
#: In bits for each pixel, what the quantiser 5 usually takes; and how that falls as it rises.
_USUAL_RATE, _STEEPNESS = 0.12, 1.2

Opener = Callable[[Config], Pipeline]


def undecided(config: Config) -> list[str]:
    if config.format != "mpeg4-asp":
        return []
    return [tool.name for tool in fields(config.asp) if getattr(config.asp, tool.name) is None]


def presumed(config: Config) -> Config:
    return _with(config, **{tool: _PRESUMED[tool] for tool in undecided(config)})


def _with(config: Config, **tools: bool) -> Config:
    return replace(config, asp=replace(config.asp, **tools))


def _decided(frames: Sequence[Frame], config: Config, qp: float, trial: Opener) -> Config:
    def outcome(config: Config, coarser: float = 1) -> tuple[float, float]:
        quick = with_preset(_with(config, global_motion=False), "fast", "decision")
        once = replace(quick.lookahead, trial_rounds=0, trial_preset="fast", runs_by_trial=False)
        unlimited = replace(quick, bitrate=None, vbv_maxrate=None, vbv_bufsize=None)
        loop = trial(replace(unlimited, qp=qp * coarser, lookahead=replace(once, solver_steps=1)))
        packets = [packet for frame in (*frames, None) for packet in loop.push(frame)]
        size, error = sum(len(p.data) for p in packets), sum(sum(p.errors) for p in packets)
        return math.log(size), math.log(error + 1)

    best = presumed(config)
    (size, error), (less, more) = outcome(best), outcome(best, 1.25)
    if not (less < size and more > error):
        return best
    exchange = (size - less) / (more - error)
    least = size + exchange * error
    for tool in undecided(config):
        size, error = outcome(other := _with(best, **{tool: not _PRESUMED[tool]}))
        if (cost := size + exchange * error) < least - _WORTHWHILE:
            best, least = other, cost
    return best


def likely_qp(config: Config, fps: float, pixels: int) -> float:
    if not config.bitrate:
        return config.qp
    rate = config.bitrate / fps / pixels
    return min(max(5 * float((_USUAL_RATE / rate) ** (1 / _STEEPNESS)), 1), 31)


class AfterTrials:
    """Holds the first frames back until they have decided the config of the `real` pipeline."""

    def __init__(self, config: Config, fps: float, trial: Opener, real: Opener) -> None:
        self._config, self._fps, self._trial, self._real = config, fps, trial, real
        self._frames: list[Frame] = []
        self._pipeline: Pipeline | None = None

    def push(self, frame: Frame | None) -> Iterator[Packet]:
        if self._pipeline:
            yield from self._pipeline.push(frame)
            return
        config, held = self._config, self._frames
        held += [frame] if frame else []
        pixels = held[0].y.size if held else 1
        if frame and len(held) < min(max(_MOST_PIXELS // pixels, _LEAST_FRAMES), _MOST_FRAMES):
            return
        qp = likely_qp(config, self._fps, pixels)
        self._pipeline = self._real(_decided(held, config, qp, self._trial) if held else config)
        while held:
            yield from self._pipeline.push(held.pop(0))
        if not frame:
            yield from self._pipeline.push(None)
