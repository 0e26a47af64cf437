"""Whole-video encoding and decoding: the engine joined to files."""

from __future__ import annotations

import io
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import chain

from mvcodec.config import Config, load_config
from mvcodec.engine.encoder import Encoder, Packet
from mvcodec.errors import InputError
from mvcodec.io.files import Input, Location, open_output, refuse_overlap
from mvcodec.io.sink import Sink, open_sink
from mvcodec.io.source import read_video
from mvcodec.io.streams import read_stream
from mvcodec.video import Frame, Video, VideoInfo, checked_frame


@dataclass(frozen=True)
class EncodeResult:
    info: VideoInfo
    config: Config
    frames: int
    #: The stream's length in bytes.
    size: int
    #: The stream itself, where no output was named.
    data: bytes

    @property
    def bitrate(self) -> float:
        """In bits per second."""
        return float(8 * self.size * self.info.fps / self.frames)


def _as_video(frames: Iterable[Frame], config: Config) -> Video:
    if not isinstance(frames, Iterable):
        raise InputError(f"expected a path, a file or frames, found {type(frames).__name__}")
    if not isinstance(frames, Video):
        rest = iter(frames)
        if (first := next(rest, None)) is None:
            raise InputError("there are no frames to encode")
        frames = Video(VideoInfo(*checked_frame(first).size), chain([first], rest))
    return frames.window(config.skip, config.frames)


def _in_display_order(write: Sink) -> Callable[[Packet], None]:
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


def encode(
    source: Location | Iterable[Frame],
    output: Location | None = None,
    config: Config | str | os.PathLike[str] | None = None,
    *,
    recon: Location | None = None,
    progress: Callable[[int, int | None], None] | None = None,
    **settings: object,
) -> EncodeResult:
    """Encodes a video file, or frames, to `output`; without one, to the result's `data`.

    `config` and `settings` are as for `load_config`. `recon` receives the frames that a decoder
    will show. `progress` is called with the frames done and their total, where that is known.
    """
    config = load_config(config, **settings)
    refuse_overlap(source, output, recon)
    is_file = isinstance(source, str | os.PathLike) or hasattr(source, "read")
    memory = io.BytesIO()
    frames = size = 0
    with ExitStack() as stack:
        video = stack.enter_context(
            read_video(source, config) if is_file else _as_video(source, config)  # type: ignore[arg-type]
        )
        encoder = Encoder(video.info, config, reconstruct=recon is not None)
        stream = stack.enter_context(open_output(memory if output is None else output))
        show = recon and _in_display_order(stack.enter_context(open_sink(recon, encoder.info)))
        for packet in _packets(encoder, video, copy=not is_file):
            stream.write(packet.data)
            frames, size = frames + 1, size + len(packet.data)
            if show:
                show(packet)
            if progress:
                progress(frames, video.info.frames)
        if not frames:
            name = f"{source}: " if is_file else ""
            raise InputError(f"{name}no frames are left after skipping {config.skip}")
        stream.flush()
    return EncodeResult(encoder.info, config, frames, size, memory.getvalue())


def _packets(encoder: Encoder, video: Video, *, copy: bool) -> Iterator[Packet]:
    for frame in video:
        yield from encoder.push(frame, copy=copy)
    yield from encoder.finish()


def decode(source: Location | bytes, *, threads: int = 0) -> Video:
    """Opens a coded stream. Its frames are decoded as they are iterated, and are read-only."""
    return read_stream(Input(source), threads)
