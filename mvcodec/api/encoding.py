"""Whole-video encoding: the engine joined to files."""

from __future__ import annotations

import io
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from mvcodec.api.destination import container_for, wants_frames, writing
from mvcodec.api.encoder import given_source, needs_of, open_pipeline, prepared
from mvcodec.api.given import Frames, as_video, check_outputs
from mvcodec.api.settings import config_for
from mvcodec.config import Config
from mvcodec.config.layers import with_preset
from mvcodec.engine.packets import END, Packet, Pipeline, Setup
from mvcodec.engine.rate.forecast import Forecast
from mvcodec.errors import ConfigError, InputError, log, muted
from mvcodec.io.conform.stage import Conformer
from mvcodec.io.files import Location, path_of
from mvcodec.io.outputs import Batch, open_output, refuse_overlap
from mvcodec.io.read.source import open_source
from mvcodec.io.timed import Source
from mvcodec.syntax.label import Label
from mvcodec.video import Frame, Video, VideoInfo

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
    #: All the bytes of the output: with its container and sound.
    file_size: int = 0

    @property
    def bitrate(self) -> float:
        """In bits per second."""
        return float(8 * self.size * self.info.fps / self.frames)


def _is_file(source: object) -> bool:
    return isinstance(source, str | os.PathLike) or hasattr(source, "read")


def _open(stack: ExitStack, given: Any, config: Config, sound: bool) -> tuple[Source, Conformer]:
    needs = needs_of(config)
    if _is_file(given):
        source = open_source(given, config, sound=sound)
    elif not isinstance(given, Iterable):
        raise InputError(f"expected a path, a file or frames, found {type(given).__name__}")
    else:
        source, config = given_source(as_video(given, "encode"), config)
    stack.callback(source.close)
    return source, Conformer(source, config, needs)


def _live(stack: ExitStack, video: Video, source: Source, info: VideoInfo) -> Iterable[Frame]:
    from mvcodec.api.live import Clock, Pacer, until_signalled

    frames = stack.enter_context(until_signalled(video, source.hang_up))
    return frames if source.length else Pacer(frames, info, Clock())  # a file can wait


def _packets(pipeline: Pipeline, video: Iterable[Frame]) -> Iterator[Packet]:
    for frame in video:
        yield from pipeline.push(frame)
    yield from pipeline.push(None)


def _name_pass(progress: Progress | None, name: str) -> None:
    """The commands' bars take a name; a caller's plain function does not."""
    getattr(progress, "name_pass", lambda name: None)(name)


def _first_pass(source: Any, config: Config, progress: Progress | None) -> list[Forecast]:
    """Measures each picture with a quick encode, if the source can be read twice."""
    if _is_file(source):
        repeatable = (path := path_of(source)) is not None and path.is_file()
    else:
        repeatable = isinstance(source, Sequence | np.ndarray)
    if config.bitrate and config.passes == 2 and not repeatable:
        raise ConfigError("passes: two passes need a file, or a list of frames, to read twice")
    measured: list[Forecast] = []
    if config.bitrate and config.passes != 1 and repeatable:
        quick = replace(with_preset(config, "fast", "decision"), vbv_maxrate=None, vbv_bufsize=None)
        once = replace(config.lookahead, trial_rounds=0, trial_preset="fast", solver_steps=1)
        quick = replace(quick, lookahead=once)
        _name_pass(progress, "pass 1 of 2")
        with muted(), ExitStack() as stack:  # the second pass will say the same
            video = stack.enter_context(_open(stack, source, config, sound=False)[1].video())
            info = prepared(video.info, config, None)[0]
            for _ in _packets(open_pipeline(info, quick, Setup(measured=measured)), video):
                if progress:
                    progress(len(measured), video.info.frames)
        _name_pass(progress, "pass 2 of 2")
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
    batch: Batch,
    info: VideoInfo,
    config: Config,
    recons: Sequence[Location],
    stats: Location | None,
) -> tuple[list[Callable[[Packet], object]], Callable[[], object]]:
    """What must see each packet, and what to call after the last."""
    watchers: list[Callable[[Packet], object]] = []
    for recon in recons:
        from mvcodec.io.write.sink import open_sink

        watchers.append(_in_display_order(stack.enter_context(open_sink(recon, info, batch))))
    if stats is None:
        return watchers, lambda: None
    from mvcodec.api.stats import Statistics

    statistics = Statistics(info, config)
    file = stack.enter_context(open_output(stats, batch, text=True))
    return [*watchers, statistics.add], lambda: file.write(statistics.to_json())


def encode_in(
    batch: Batch,
    given: Location | Frames,
    output: Location,
    config: Config,
    *,
    recon: Location | None = None,
    stats: Location | None = None,
    progress: Progress | None = None,
    label: Label | None = None,
) -> EncodeResult:
    """`encode`, with its files in a `batch`, and more words for the stream's `label`."""
    container, recons = container_for(output, config), [] if recon is None else [recon]
    if wants_frames(output, config):
        log.warning(
            f"{output}: its name asks for uncompressed video, so it gets the decoded frames"
        )
        output, recons = os.devnull, [*recons, output]
    frames = size = 0
    with ExitStack() as stack:
        source, conformer = _open(stack, given, config, bool(container) and config.audio is True)
        video = stack.enter_context(conformer.video())
        info, config = prepared(video.info, config, container)
        watchers, conclude = _side_outputs(stack, batch, info, config, recons, stats)
        setup = Setup(bool(watchers), partial(_first_pass, given, config, progress), label=label)
        file = stack.enter_context(open_output(output, batch, live=config.live))
        coded = _live(stack, video, source, info) if config.live else video
        write = stack.enter_context(writing(file, container, source, conformer, info, config))
        for packet in _packets(open_pipeline(info, config, setup), coded):
            write(packet)
            if config.live:
                file.flush()
            size += len(packet.data)
            if packet.type == END:
                continue
            for watch in watchers:
                watch(packet)
            frames += 1
            if progress:
                progress(frames, video.info.frames)
        if not frames:
            left_out = f"skipping {config.skip}" if config.skip else f"{config.start:g} s"
            raise InputError(f"{source.name}: no frames are left after {left_out}")
        conclude()
    return EncodeResult(info, config, frames, size, b"", file.size)


def _misses(ratio: float, config: Config) -> bool:
    """A disc's rate, or a live link's, is an allowance: easy video need not use it."""
    if config.player.constant_rate or config.live or (ratio < 1 and config.player.disc):
        return False
    return abs(ratio - 1) > _RATE_TOLERANCE


def encode(
    source: Location | Frames,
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
    check_outputs(output=output, recon=recon, stats=stats)
    if not (progress is None or callable(progress)):
        raise ConfigError(f"progress: expected a function of (done, total), found {progress!r}")
    config, memory = config_for(output, config, settings), io.BytesIO()
    refuse_overlap(source if _is_file(source) else None, output, recon, stats)
    refuse_overlap(config.audio, output, recon, stats)
    with Batch() as batch:
        where = memory if output is None else output
        result = encode_in(
            batch, source, where, config, recon=recon, stats=stats, progress=progress
        )
    result = replace(result, data=memory.getvalue())
    if config.bitrate and _misses(result.bitrate / config.bitrate, config):
        log.warning(
            f"could not reach {config.bitrate / 1000:g} kb/s with this video and these settings; "
            f"the stream has {result.bitrate / 1000:.1f} kb/s"
        )
    return result
