"""Puts packets in a container, through PyAV, with the source's sound beside them."""

import io
import math
import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from fractions import Fraction
from typing import Any, NamedTuple

from mvcodec.config import Config
from mvcodec.engine.packets import Packet
from mvcodec.errors import ConfigError, OutputError
from mvcodec.io.kinds import ISO_CONTAINERS
from mvcodec.io.libav import import_av, release_of
from mvcodec.io.outputs import Output
from mvcodec.io.timed import Soundtrack
from mvcodec.io.write.audio import sound_for
from mvcodec.syntax.mpeg12.cadence import Cadence, cadence_for
from mvcodec.video import VideoInfo
from mvcodec.video.tags import UNTAGGED

_CODECS = {"mpeg1": "mpeg1video", "mpeg2": "mpeg2video", "mpeg4": "mpeg4"}
_PICTURE_START = re.compile(rb"(?=\x00\x00\x01\x00)")
_LIMITED_RANGE = 1


class Sound(NamedTuple):
    track: Soundtrack
    #: The seconds of it that come before the first frame that is coded.
    start: float
    #: Whether it may go on after the last.
    outlasts: bool


def _muxer(container: str, config: Config, seekable: bool) -> tuple[str, dict[str, str]]:
    """With its options."""
    if container == "3gp" and config.syntax != "mpeg4":
        raise ConfigError(f"a .3gp file holds mpeg4, not {config.format}")
    if container in ISO_CONTAINERS:
        return container, {} if seekable else {"movflags": "frag_keyframe+delay_moov"}
    if container in ("ts", "m2ts"):  # JSMpeg knows by its length that a picture is whole
        return "mpegts", {
            "omit_video_pes_length": "0",
            "mpegts_m2ts_mode": str(int(container == "m2ts")),
        }
    if config.target == "vcd":  # a CD's sectors
        return "vcd", {"packetsize": "2324", "muxrate": "1411200", "preload": "440000"}
    if container == "mpg":
        return "mpeg" if config.format == "mpeg1" else "vob", {}
    return {"mkv": "matroska"}.get(container, container), {}


def _add_video(container: Any, codec: str, info: VideoInfo, rate: Fraction, av: Any) -> Any:
    """Only a stream with a codec can be told its colours. One made from a template is never
    opened for coding, so the template comes from a file that is never written."""
    if container.format.name == "matroska" and release_of(av) < 18:  # a template's rate is lost
        return container.add_mux_stream(codec, rate, width=info.width, height=info.height)
    with av.open(io.BytesIO(), "w", "null") as scratch:
        template = scratch.add_stream(codec, width=info.width, height=info.height)
        stream = container.add_stream_from_template(template, opaque=True)
    tags = stream.codec_context
    tags.bit_rate, tags.framerate = 0, rate
    if container.format.name in ISO_CONTAINERS:
        tags.sample_aspect_ratio = info.pixel_aspect.limit_denominator(10_000)
    if info.colour != UNTAGGED:
        tags.color_primaries, tags.color_trc, tags.colorspace, _ = info.colour
        tags.color_range = _LIMITED_RANGE
    return stream


class _Track:
    """Gives each picture, repeats too, a packet and its timestamps."""

    def __init__(self, container: Any, info: VideoInfo, config: Config, av: Any) -> None:
        self._cadence = Cadence(info.fps) if config.syntax == "mpeg4" else cadence_for(info.fps)
        self._tick = 1 / self._cadence.rate
        self.stream = _add_video(container, _CODECS[config.syntax], info, self._cadence.rate, av)
        self.stream.time_base = self._tick
        if config.fourcc:
            self.stream.codec_context.codec_tag = config.fourcc
        # An anchor is decoded before the B pictures that are shown before it.
        self._decoded = -1 if config.bframes and container.format.name != "avi" else 0
        self._in_order = container.format.name == "avi"  # which has no presentation times

    def packets(self, packet: Packet, av: Any) -> Iterator[Any]:
        pictures = [packet.data]
        if self._cadence.repeats:
            lead, first, *repeats = _PICTURE_START.split(packet.data)
            pictures = [lead + first, *repeats]
        for later, data in enumerate(pictures):
            muxed = av.Packet(len(data))  # given the bytes, PyAV 17 does not keep them alive
            muxed.update(data)
            shown = self._cadence.first_picture(packet.index) + later
            muxed.pts, muxed.dts = self._decoded if self._in_order else shown, self._decoded
            muxed.stream, muxed.time_base, muxed.duration = self.stream, self._tick, 1
            muxed.is_keyframe = packet.type == "I" and not later
            self._decoded += 1
            yield muxed


@contextmanager
def muxing(
    output: Output, name: str, info: VideoInfo, config: Config, given: Sound | None
) -> Iterator[Callable[[Packet], None]]:
    """Gives a function that takes each packet. `name` is the container's, as in the config."""
    av = import_av(f"{output.name}: writing .{name}")
    frames = 0

    def write(packet: Packet) -> None:
        nonlocal frames
        container.mux(list(track.packets(packet, av)))
        frames += 1
        if sound:
            container.mux(list(sound.until(float(frames / info.fps))))
        output.raise_failure()

    def abandon(container: Any) -> None:
        with suppress(av.FFmpegError, OutputError):
            container.close()

    try:
        with ExitStack() as stack:
            muxer, options = _muxer(name, config, output.seekable)
            options["fflags"] = "+bitexact"
            container = av.open(output.for_library(), "w", muxer, container_options=options)
            stack.callback(abandon, container)
            track = _Track(container, info, config, av)
            sound = given and sound_for(given.track, container, given.start, config.audio_bitrate)
            yield write
            if given and sound:
                end = math.inf if given.outlasts else float(frames / info.fps)
                for packet in sound.until(end, last=True):
                    container.mux(packet)
            container.close()
    except av.FFmpegError as error:
        output.raise_failure()
        raise OutputError(f"{output.name}: cannot write it: {error.strerror.lower()}") from None
    output.raise_failure()
