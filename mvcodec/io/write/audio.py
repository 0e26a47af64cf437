"""Carries the source's sound into a container, in step with the frames that are coded."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mvcodec.config import Config
from mvcodec.errors import log
from mvcodec.io.files import Input, path_of, suffix_of
from mvcodec.io.kinds import is_container, is_stream
from mvcodec.io.libav import import_av, nominal_rate, open_container

#: By container, the codecs that go into it as they are; anything else becomes the first of them.
_CARRIED = {
    "mp4": ("aac", "mp3", "ac3", "opus"),
    "matroska": ("aac", "mp2", "mp3", "ac3", "opus", "vorbis", "flac"),
}
_RATES = (32_000, 44_100, 48_000)
_BITS_PER_CHANNEL = 112_000
#: A jump in the timestamps that is shorter, in seconds, is jitter; one that is longer, a new start.
_GAPS = (0.03, 60)


class Sound:
    """A track whose clock starts with the first frame coded, at `start` seconds of the source."""

    def __init__(self, stream: Any, start: Fraction, output: Any, copy: bool) -> None:
        self._av = import_av("sound")
        self._source, self._start, self._copy = stream, start, copy
        self._ahead: tuple[Fraction, Any] | None = None
        if copy:
            self._stream = output.add_stream_from_template(stream)
            self._pieces = self._copied()
            return
        vcd = output.format.name == "vcd"
        sound = stream.codec_context
        rate = sound.rate if sound.rate in _RATES and not vcd else 44_100
        channels = 1 if sound.channels == 1 and not vcd else 2
        codec = _CARRIED.get(output.format.name, ("mp2",))[0]
        self._stream = output.add_stream(codec, rate, layout=("mono", "stereo")[channels - 1])
        self._stream.codec_context.bit_rate = _BITS_PER_CHANNEL * channels
        self._pieces = self._resampled(rate, channels)

    def _packets(self) -> Iterator[Any]:
        try:
            yield from self._source.container.demux(self._source)
        except self._av.FFmpegError as error:
            log.warning(f"the sound ends early: {error.strerror.lower()}")

    def _copied(self) -> Iterator[tuple[Fraction, Any]]:
        shift, last = round(self._start / self._source.time_base), None
        for packet in self._packets():
            if packet.size and packet.pts is not None and (last is None or packet.pts > last):
                last = packet.pts
                packet.pts = packet.dts = packet.pts - shift
                packet.stream = self._stream
                yield packet.pts * packet.time_base, packet

    def _decoded(self) -> Iterator[Any]:
        for packet in self._packets():
            try:
                yield from packet.decode()
            except self._av.FFmpegError:  # the timestamps will show the gap
                continue

    def _samples(self, rate: int, channels: int) -> Iterator[NDArray[np.int16]]:
        """Indexed [sample, channel], from the start on, with silence in any gap."""
        resamplers: dict[object, Any] = {}
        origin, given = float(self._start), 0
        for frame in self._decoded():
            lag = 0.0 if frame.time is None else frame.time - origin - given / rate
            if given and abs(lag) > _GAPS[1]:
                origin, lag = origin + lag, 0.0
            missing = round(min(lag, _GAPS[1]) * rate) if abs(lag) > _GAPS[0] or not given else 0
            form, frame.pts = (frame.format.name, frame.layout.name, frame.rate), None
            if form not in resamplers:
                resamplers[form] = self._av.AudioResampler(
                    "s16", self._stream.codec_context.layout, rate
                )
            parts = [
                each.to_ndarray().reshape(-1, channels) for each in resamplers[form].resample(frame)
            ]
            silence = np.zeros((max(missing, 0), channels), np.int16)
            samples = np.concatenate([silence, *parts])[max(-missing, 0) :]
            given += len(samples)
            yield from np.split(samples, range(1024, len(samples), 1024)) if len(samples) else ()

    def _resampled(self, rate: int, channels: int) -> Iterator[tuple[Fraction, Any]]:
        given = 0
        for samples in self._samples(rate, channels):
            frame = self._av.AudioFrame.from_ndarray(
                samples.reshape(1, -1), "s16", self._stream.codec_context.layout
            )
            frame.rate, frame.time_base, frame.pts = rate, Fraction(1, rate), given
            yield Fraction(given, rate), frame
            given += len(samples)

    def until(self, seconds: Fraction) -> list[Any]:
        packets: list[Any] = []
        while (ahead := self._ahead or next(self._pieces, None)) and ahead[0] < seconds:
            packets += [ahead[1]] if self._copy else self._stream.encode(ahead[1])
            self._ahead = None
        self._ahead = ahead
        return packets

    def finish(self) -> list[Any]:
        return [] if self._copy else list(self._stream.encode(None))


@contextmanager
def sound_of(source: Any, config: Config, output: Any) -> Iterator[Sound | None]:
    """None where the source has none, or is not a file that can be read a second time."""
    path = path_of(source)
    if not (config.audio and path and path.is_file()):
        yield None
        return
    with closing(Input(path)) as file:
        contained = is_container(file) or suffix_of(path) in (
            ".mxf",
            ".nut",
            ".dv",
            ".mts",
            ".m2ts",
        )
        container = open_container(file) if contained and not is_stream(file) else None
    if not container:
        yield None
        return
    with container:
        video, audio = container.streams.best("video"), container.streams.best("audio")
        rate = nominal_rate(video)
        if audio and not audio.codec_context:
            log.warning(f"{path}: its sound is left out, since PyAV cannot decode it")
        elif audio and config.fps and abs(config.fps / rate - 1) > 1e-4:
            log.warning(f"{path}: its sound is left out, since --fps changes the video's speed")
        elif audio:
            start = (video.start_time or 0) * video.time_base + config.skip / rate
            carried = audio.codec_context.codec.canonical_name in _CARRIED.get(
                output.format.name, ()
            )
            in_step = not config.skip and (audio.start_time or 0) * audio.time_base > start - 0.1
            yield Sound(audio, Fraction(start), output, copy=carried and in_step)
            return
        yield None
