"""The streaming encoder: checks what a caller gives it, and sets up the mode's pipeline."""

from dataclasses import replace
from fractions import Fraction

from mvcodec.api.settings import load_config
from mvcodec.config import Config
from mvcodec.config.targets import check_target
from mvcodec.engine.loop import Packet, Pipeline, Setup
from mvcodec.errors import InputError, MvcodecError
from mvcodec.modes import find_mode
from mvcodec.native.library import kernels
from mvcodec.syntax.formats import suited
from mvcodec.video import MAX_SIDE, Frame, VideoInfo, checked_frame


def prepared(info: VideoInfo, config: Config) -> tuple[VideoInfo, Config]:
    """The video at the config's frame rate, and the config suited to the video."""
    if not info.size.supported:
        raise InputError(f"cannot code {info.size}: each side must be from 1 to {MAX_SIDE}")
    ratios = config.fps or info.fps, info.pixel_aspect
    if not all(Fraction(1, 100) <= ratio <= 1000 for ratio in ratios):
        raise InputError("the frame rate and the pixel aspect must be from 0.01 to 1000; set --fps")
    fps, aspect = (Fraction(ratio).limit_denominator(10**6) for ratio in ratios)
    info = replace(info, fps=fps, pixel_aspect=aspect)
    check_target(
        config.target, {"width": info.width, "picture": f"{info.size} at {float(fps):.5g}"}
    )
    return info, suited(config, info)


def open_pipeline(info: VideoInfo, config: Config, setup: Setup) -> Pipeline:
    kernels()
    return find_mode(config.mode)(config, info).pipeline(setup)


def owned(frame: object, info: VideoInfo) -> Frame:
    """A checked copy of a caller's frame, whose planes the caller may then reuse."""
    return Frame(*(plane.copy() for plane in checked_frame(frame, info.size)))


class Encoder:
    """A streaming encoder: `push` each frame, then `finish`, and write the packets they return.

    It meets a bit rate in one pass. `mvcodec.encode` makes two where it can.
    """

    def __init__(
        self,
        info: VideoInfo,
        config: Config | None = None,
        *,
        reconstruct: bool = False,
        **settings: object,
    ) -> None:
        self.info, self.config = prepared(info, load_config(config, **settings))
        self._pipeline = open_pipeline(self.info, self.config, Setup(reconstruct))
        self._finished = False

    def push(self, frame: Frame) -> list[Packet]:
        """Takes a copy of the next frame."""
        if self._finished:
            raise MvcodecError("the encoder has finished; make a new one for more frames")
        return list(self._pipeline.push(owned(frame, self.info)))

    def finish(self) -> list[Packet]:
        """Codes the frames still held and ends the stream."""
        finished, self._finished = self._finished, True
        return [] if finished else list(self._pipeline.push(None))
