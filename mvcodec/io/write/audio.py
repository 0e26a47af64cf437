"""Carries sound into a container, in step with the frames that are coded."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mvcodec.config import Config
from mvcodec.errors import ConfigError, log
from mvcodec.io.libav import import_av
from mvcodec.io.timed import INTERLEAVE, Soundtrack

#: By muxer, the codecs that go into it as they are; anything else becomes the first of them.
_CARRIED = {
    "mp4": ("aac", "mp3", "ac3", "opus"),
    "mov": ("aac", "mp3", "ac3"),
    "3gp": ("aac",),
    "matroska": ("aac", "mp2", "mp3", "ac3", "opus", "vorbis", "flac"),
}
_RATES = (32_000, 44_100, 48_000)
_BITS_PER_CHANNEL = 112_000
#: Each disc's codec and sampling rate; it is always in stereo.
_ON_DISCS = {"vcd": ("mp2", 44_100), "svcd": ("mp2", 44_100), "dvd": ("ac3", 48_000)}
#: In kb/s, what Layer II allows for one channel and for two.
_MP2_RATES = (
    (32, 48, 56, 64, 80, 96, 112, 128, 160, 192),
    (64, 96, 112, 128, 160, 192, 224, 256, 320, 384),
)
#: A jump in the timestamps that is shorter, in seconds, is jitter.
_JITTER = 0.03
#: Sound that starts no longer than this before the first frame is only a codec's delay.
_LEAD_IN = 0.1
_PIECE = 4096

#: Indexed [sample, channel].
Samples = NDArray[np.int16]


class Copied:
    """A track that keeps its own coding."""

    def __init__(self, track: Soundtrack, output: Any) -> None:
        self._track, self._stream = track, output.add_stream_from_template(track.stream)
        self._last = -math.inf

    def until(self, seconds: float, *, last: bool = False) -> Iterator[Any]:
        for packet in self._track.packets(seconds, last=last):
            unheard = packet.is_discard and (packet.pts or 0) > 0  # an edit list ends before it
            if packet.pts is not None and packet.pts > self._last and not unheard:
                self._last = packet.pts
                packet.pts = packet.dts = packet.pts - round(self._track.origin / packet.time_base)
                packet.stream = self._stream
                yield packet


def _channels(codec: str, wanted: int, bitrate: int | None) -> int:
    if codec != "mp2" or not bitrate:
        return wanted
    possible = [n for n in (wanted, 3 - wanted) if bitrate / 1000 in _MP2_RATES[n - 1]]
    if not possible:
        rates = ", ".join(f"{rate}k" for rate in sorted({*_MP2_RATES[0], *_MP2_RATES[1]}))
        raise ConfigError(f"audio_bitrate: this container's sound is MP2, which has {rates}")
    return possible[0]


class Recoded:
    """A track whose clock starts at `start` seconds of the source, with silence in any gap.

    On a disc, silence also follows it for as long as the pictures last.
    """

    def __init__(self, track: Soundtrack | None, output: Any, start: float, config: Config) -> None:
        self._av, self._track, self._start = import_av("sound"), track, start
        bitrate, self._endless = config.audio_bitrate, bool(config.player.disc)
        if config.player.disc:
            (codec, self._rate), channels = _ON_DISCS[config.player.disc], 2
        else:
            assert track  # only a disc is given silence
            sound, codec = track.stream.codec_context, _CARRIED.get(output.format.name, ("mp2",))[0]
            self._rate = sound.rate if sound.rate in _RATES else 44_100
            channels = min(sound.channels, 2) or 2
        self._channels = _channels(codec, channels, bitrate)
        self._layout = ("mono", "stereo")[self._channels - 1]
        self._stream = output.add_stream(codec, self._rate, layout=self._layout)
        self._stream.codec_context.bit_rate = bitrate or _BITS_PER_CHANNEL * self._channels
        self._resampler: tuple[object, Any] = None, None
        #: The samples that are decoded, those that are coded, and those between.
        self._decoded = self._coded = self._faults = 0
        self._waiting = self._silence(0)
        #: The seconds of pictures so far.
        self._shown = 0.0

    def _silence(self, count: int) -> Samples:
        return np.zeros((count, self._channels), np.int16)

    def _hush(self, count: int) -> Iterator[Samples]:
        return (self._silence(min(left, _PIECE)) for left in range(count, 0, -_PIECE))

    def _placed(self, frame: Any, origin: float) -> Iterator[Samples]:
        due = self._decoded if frame.time is None else (frame.time - origin) * self._rate
        missing = round(due - self._decoded)
        if self._decoded and abs(missing) < _JITTER * self._rate:
            missing = 0
        form, frame.pts = (frame.format.name, frame.layout.name, frame.rate), None
        if form != self._resampler[0]:
            self._resampler = form, self._av.AudioResampler("s16", self._layout, self._rate)
        parts = [
            each.to_ndarray().reshape(-1, self._channels)
            for each in self._resampler[1].resample(frame)
        ]
        yield from self._hush(missing)
        yield np.concatenate([self._silence(0), *parts])[max(-missing, 0) :]

    def _samples(self, track: Soundtrack, seconds: float, last: bool) -> Iterator[Samples]:
        """Packet by packet, until they reach `seconds`."""
        for packet in track.packets(self._start + seconds, last=last):
            try:
                frames = packet.decode()
            except self._av.FFmpegError:  # the timestamps will show the gap
                frames, self._faults = [], self._faults + bool(self._decoded)
            for frame in frames:
                yield from self._placed(frame, track.origin + self._start)
            if self._decoded >= seconds * self._rate:
                return

    def _taken(self, pieces: Iterator[Samples], most: float) -> Iterator[Any]:
        for samples in pieces:
            self._decoded += len(samples)
            self._waiting = np.concatenate([self._waiting, samples])
            yield from self._encoded(most)

    def _encoded(self, most: float) -> list[Any]:
        """Of what waits, as much as makes no more than `most` samples in all."""
        count = round(min(len(self._waiting), max(most - self._coded, 0)))
        if not count:
            return []
        samples, self._waiting = self._waiting[:count], self._waiting[count:]
        frame = self._av.AudioFrame.from_ndarray(samples.reshape(1, -1), "s16", self._layout)
        frame.rate, frame.time_base, frame.pts = self._rate, Fraction(1, self._rate), self._coded
        self._coded += count
        return list(self._stream.encode(frame))

    def until(self, seconds: float, *, last: bool = False) -> Iterator[Any]:
        most = seconds * self._rate
        yield from self._encoded(most)
        if self._track and self._decoded < most:
            yield from self._taken(self._samples(self._track, seconds, last), most)
        if self._endless:
            self._shown = max(self._shown, seconds if seconds < math.inf else 0)
            lag = INTERLEAVE if self._track and not last else 0
            missing = round((self._shown - lag) * self._rate) - self._decoded
            yield from self._taken(self._hush(missing), most)
        if last:
            yield from self._stream.encode(None)
            if self._faults:
                log.warning(f"the sound is damaged in {self._faults} places, which are left silent")


def sound_for(
    track: Soundtrack | None, output: Any, start: float, config: Config
) -> Copied | Recoded:
    """A track is copied only if it starts with the video: a packet cannot be cut."""
    if track and not (start or config.audio_bitrate) and track.sound_starts() > -_LEAD_IN:
        codec = track.stream.codec_context.codec.canonical_name
        if codec in _CARRIED.get(output.format.name, ()):
            return Copied(track, output)
    return Recoded(track, output, start, config)
