"""Whole-video encoding: the engine joined to files."""

from __future__ import annotations

import io
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from typing import Any

from mvcodec.api.encoder import open_pipeline, owned, prepared
from mvcodec.api.settings import load_config
from mvcodec.config import Config
from mvcodec.config.layers import with_preset
from mvcodec.config.targets import check_target
from mvcodec.engine.loop import Packet, Pipeline, Setup
from mvcodec.engine.rate.forecast import Forecast
from mvcodec.errors import ConfigError, InputError, log, muted
from mvcodec.io.files import Location, open_output, path_of, refuse_overlap, suffix_of
from mvcodec.io.kinds import CONTAINERS
from mvcodec.io.read.source import open_video
from mvcodec.modes import find_mode
from mvcodec.video import Frame, Video, VideoInfo, checked_frame

Progress = Callable[[int, "int | None"], None]

#: A bit rate that misses its target by more than this share draws a warning.
_RATE_TOLERANCE = 0.05


@dataclass(frozen=True)
class EncodeResult:
    info: VideoInfo
    config: Config
    frames: int
    #: The video stream's length in bytes, without any container.
    size: int
    #: The stream itself, where no output was named.
    data: bytes

    @property
    def bitrate(self) -> float:
        """In bits per second."""
        return float(8 * self.size * self.info.fps / self.frames)


def _is_file(source: object) -> bool:
    return isinstance(source, str | os.PathLike) or hasattr(source, "read")


def _open(source: Any, config: Config) -> Video:
    if _is_file(source):
        return open_video(source, config)
    if not isinstance(source, Iterable):
        raise InputError(f"expected a path, a file or frames, found {type(source).__name__}")
    if not isinstance(source, Video):
        rest = iter(source)
        if (first := next(rest, None)) is None:
            raise InputError("there are no frames to encode")
        source = Video(VideoInfo(*checked_frame(first).size), chain([first], rest))
    return source.window(config.skip, config.frames)


def _packets(pipeline: Pipeline, video: Video, *, copy: bool) -> Iterator[Packet]:
    for frame in video:
        yield from pipeline.push(owned(frame, video.info) if copy else frame)
    yield from pipeline.push(None)


def _first_pass(source: Any, config: Config, progress: Progress | None) -> list[Forecast]:
    """Measures each picture with a quick encode, if the source can be read twice."""
    if _is_file(source):
        repeatable = (path := path_of(source)) is not None and path.is_file()
    else:
        repeatable = isinstance(source, Sequence)
    if config.bitrate and config.passes == 2 and not repeatable:
        raise ConfigError("passes: two passes need a file, or a list of frames, to read twice")
    measured: list[Forecast] = []
    if config.bitrate and config.passes != 1 and repeatable:
        quick = replace(with_preset(config, "fast", "decision"), vbv_maxrate=None, vbv_bufsize=None)
        with muted(), _open(source, config) as video:  # the second pass will say the same
            pipeline = open_pipeline(
                prepared(video.info, config)[0], quick, Setup(measured=measured)
            )
            for _ in _packets(pipeline, video, copy=not _is_file(source)):
                if progress:
                    progress(len(measured), video.info.frames)
    return measured


def _in_display_order(write: Callable[[Frame], None]) -> Callable[[Packet], None]:
    held: dict[int, Frame] = {}
    shown = 0

    def take(packet: Packet) -> None:
        nonlocal shown
        assert packet.recon is not None
        held[packet.index] = packet.recon
        while shown in held:
            write(held.pop(shown))
            shown += 1

    return take


def _side_outputs(
    stack: ExitStack,
    info: VideoInfo,
    config: Config,
    recon: Location | None,
    stats: Location | None,
) -> tuple[list[Callable[[Packet], None]], Callable[[], object]]:
    """What must see each packet, and what to call after the last."""
    watchers = []
    if recon is not None:
        from mvcodec.io.write.sink import open_sink

        watchers.append(_in_display_order(stack.enter_context(open_sink(recon, info))))
    if stats is None:
        return watchers, lambda: None
    from mvcodec.api.stats import Statistics

    statistics, file = Statistics(info, config), stack.enter_context(open_output(stats))
    return [*watchers, statistics.add], lambda: file.write(statistics.to_json())


@contextmanager
def _open_stream(
    location: Location, info: VideoInfo, config: Config, source: object
) -> Iterator[Callable[[Packet], object]]:
    """The name's suffix picks a container; any other gets the bare stream."""
    if (suffix := suffix_of(location)) in CONTAINERS:
        check_target(config.target, {"container": suffix})
        if own := find_mode(config.mode).container:
            raise ConfigError(
                f"{location}: {config.mode} mode has its own container; name it {own}"
            )
    with open_output(location) as output:
        if suffix not in CONTAINERS:
            yield lambda packet: output.write(packet.data)
            return
        from mvcodec.io.write.mux import muxing

        with muxing(output, suffix, info, config, source) as write:
            yield write


def encode(
    source: Location | Iterable[Frame],
    output: Location | None = None,
    config: Config | str | os.PathLike[str] | None = None,
    *,
    recon: Location | None = None,
    stats: Location | None = None,
    progress: Progress | None = None,
    **settings: object,
) -> EncodeResult:
    """Encodes a video file, or frames, to `output`; without one, to the result's `data`.

    `config` and `settings` are as for `load_config`. `recon` receives the frames that a decoder
    will show, and `stats` a JSON account of each picture. `progress` is called with the frames
    done in this pass and their total, where that is known.
    """
    config = load_config(config, **settings)
    refuse_overlap(source, output, recon, stats)
    memory = io.BytesIO()
    frames = size = 0
    with ExitStack() as stack:
        video = stack.enter_context(_open(source, config))
        info, config = prepared(video.info, config)
        watchers, conclude = _side_outputs(stack, info, config, recon, stats)
        write = stack.enter_context(
            _open_stream(memory if output is None else output, info, config, source)
        )
        first_pass = partial(_first_pass, source, config, progress)
        pipeline = open_pipeline(info, config, Setup((recon, stats) != (None, None), first_pass))
        for packet in _packets(pipeline, video, copy=not _is_file(source)):
            write(packet)
            frames, size = frames + 1, size + len(packet.data)
            for watch in watchers:
                watch(packet)
            if progress:
                progress(frames, video.info.frames)
        if not frames:
            name = f"{source}: " if _is_file(source) else ""
            raise InputError(f"{name}no frames are left after skipping {config.skip}")
        conclude()
    result = EncodeResult(info, config, frames, size, memory.getvalue())
    if (
        config.bitrate
        and not config.player.constant_rate
        and abs(result.bitrate / config.bitrate - 1) > _RATE_TOLERANCE
    ):
        log.warning(
            f"could not reach {config.bitrate / 1000:g} kb/s with this video and these settings; "
            f"the stream has {result.bitrate / 1000:.1f} kb/s"
        )
    return result
