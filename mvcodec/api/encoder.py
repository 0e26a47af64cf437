"""The streaming encoder: checks what a caller gives it, and sets up the mode's pipeline."""

import io
from contextlib import ExitStack
from dataclasses import replace
from fractions import Fraction
from typing import Any, BinaryIO, cast

from mvcodec.api.destination import container_for, silence_for
from mvcodec.api.settings import load_config
from mvcodec.config import Config
from mvcodec.config.targets import check_target
from mvcodec.engine.packets import Packet, Pipeline, Setup
from mvcodec.errors import InputError, MvcodecError, log
from mvcodec.io.conform.stage import Conformer, Needs
from mvcodec.io.kinds import ISO_CONTAINERS
from mvcodec.io.outputs import Output
from mvcodec.io.timed import Source, Timed, steadily
from mvcodec.modes import find_mode, pipeline_for
from mvcodec.native.library import kernels
from mvcodec.syntax.formats import signalled_aspect, signalled_rates, suited
from mvcodec.video import (
    MAX_SIDE,
    MAX_SOURCE_SIDE,
    Frame,
    Plane,
    Size,
    Video,
    VideoInfo,
    checked_frame,
)
from mvcodec.video.tags import Colour

#: MPEG-1's codes for the pixels of 4:3 television are this far from their true shapes.
_SHAPE_TOLERANCE = 0.025


def needs_of(config: Config) -> Needs:
    untagged = config.format == "mpeg1" or config.target or find_mode(config.mode).container
    return Needs(bool(untagged), signalled_rates(config))


def given_source(video: Video, config: Config) -> tuple[Source, Config]:
    """A caller's frames, whose rate is then taken to be meant exactly."""
    ratios = config.fps or video.info.fps, video.info.pixel_aspect
    _check_ratios(*ratios)
    fps, aspect = (Fraction(ratio).limit_denominator(10**6) for ratio in ratios)
    info = replace(video.info, fps=fps, pixel_aspect=aspect)
    if not 0 < min(info.size) <= max(info.size) <= MAX_SOURCE_SIDE:
        raise InputError(f"cannot code {info.size}: each side must be from 1 to {MAX_SIDE}")
    frames = Video(info, (owned(frame, info.size, info.colour) for frame in video), video.close)
    return Source.of(frames, "the video"), replace(config, fps=fps)


def _check_ratios(*ratios: Fraction) -> None:
    if not all(Fraction(1, 100) <= ratio <= 1000 for ratio in ratios):
        raise InputError("the frame rate and the pixel aspect must be from 0.01 to 1000; set --fps")


def prepared(info: VideoInfo, config: Config, container: str | None) -> tuple[VideoInfo, Config]:
    """The conformed video as it can be signalled, and the config suited to it."""
    _check_ratios(info.fps, info.pixel_aspect)
    fps, aspect = (ratio.limit_denominator(10**6) for ratio in (info.fps, info.pixel_aspect))
    info = replace(info, fps=fps, pixel_aspect=aspect)
    check_target(
        config.target, {"width": info.width, "picture": f"{info.size} at {float(fps):.5g}"}
    )
    error = float(signalled_aspect(info, config) / aspect - 1)
    if abs(error) > _SHAPE_TOLERANCE and container not in ISO_CONTAINERS:
        log.warning(
            f"{config.format} cannot signal a pixel aspect of {float(aspect):.3f}, so the picture "
            f"will play {abs(error):.0%} too {'wide' if error > 0 else 'narrow'}; use --scale, "
            "--format mpeg4 or an .mp4"
        )
    # A mode with a container of its own is held to no standard's levels.
    return info, config if find_mode(config.mode).container else suited(config, info)


def open_pipeline(info: VideoInfo, config: Config, setup: Setup) -> Pipeline:
    kernels()
    return pipeline_for(config, info, setup)


def owned(frame: object, size: Size, colour: Colour) -> Frame:
    """A checked copy of a caller's frame, whose planes the caller may then reuse."""
    return Frame(*(plane.copy() for plane in checked_frame(frame, size, colour)))


class _Sink(io.RawIOBase):
    """A pipe into memory."""

    def __init__(self) -> None:
        self._pieces: list[bytes] = []

    def write(self, data: Any) -> int:
        self._pieces.append(bytes(data))
        return len(data)

    def taken(self) -> bytes:
        pieces, self._pieces = self._pieces, []
        return b"".join(pieces)


class Encoder:
    """A streaming encoder: `push` each frame, then `finish`, and write the packets they return.

    It meets a bit rate in one pass. `mvcodec.encode` makes two where it can. Where `container`
    is set, or `live` and a `target`, the packets' data make up that container.
    """

    def __init__(
        self,
        info: VideoInfo,
        config: Config | None = None,
        *,
        reconstruct: bool = False,
        **settings: object,
    ) -> None:
        if not isinstance(info, VideoInfo):
            raise InputError(f"expected a VideoInfo(width, height), found {type(info).__name__}")
        config = load_config(config, **settings)
        source, exact = given_source(Video(info, ()), config)
        self._source, self._pushed = source, 0
        self._conformer = Conformer(source, exact, needs_of(config))
        self._sink = _Sink()
        wrapped = config.container or config.live
        container = container_for(cast("BinaryIO", self._sink), config) if wrapped else None
        self.info, self.config = prepared(self._conformer.info, config, container)
        self._stack, self._mux = ExitStack(), None
        if container:
            from mvcodec.io.write.mux import muxing

            output = Output(cast("BinaryIO", self._sink), "the output")
            muxer = muxing(output, container, self.info, self.config, silence_for(config))
            self._mux = self._stack.enter_context(muxer)
        self._pipeline = open_pipeline(self.info, self.config, Setup(reconstruct))
        self._finished = False

    def _coded(self, timed: Timed | None) -> list[Packet]:
        frames = self._conformer.push(timed)
        return [self._wrapped(each) for frame in frames for each in self._pipeline.push(frame)]

    def _wrapped(self, packet: Packet) -> Packet:
        if not self._mux:
            return packet
        self._mux(packet)
        return replace(packet, data=self._sink.taken())

    def push(self, frame: Frame | Plane) -> list[Packet]:
        """Takes a copy of the next frame: its planes, or an array of RGB or grey."""
        if self._finished:
            raise MvcodecError("the encoder has finished; make a new one for more frames")
        look, fps = self._source.look, self._source.fps
        (timed,) = steadily([(owned(frame, look.size, look.colour), None)], look, fps, self._pushed)
        self._pushed += 1
        return self._coded(timed)

    def finish(self) -> list[Packet]:
        """Codes the frames still held and ends the stream."""
        finished, self._finished = self._finished, True
        if finished:
            return []
        with self._stack:
            packets = [*self._coded(None), *map(self._wrapped, self._pipeline.push(None))]
        if packets:
            packets[-1] = replace(packets[-1], data=packets[-1].data + self._sink.taken())
        return packets
