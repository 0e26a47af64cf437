"""Puts packets in a container, through PyAV, with the source's sound beside them."""

import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from mvcodec.config import Config
from mvcodec.engine.loop import Packet
from mvcodec.errors import OutputError
from mvcodec.io.files import Output
from mvcodec.io.kinds import CONTAINERS
from mvcodec.io.libav import import_av
from mvcodec.io.write.audio import sound_of
from mvcodec.syntax.mpeg12.cadence import Cadence, cadence_for
from mvcodec.video import VideoInfo

_CODECS = {"mpeg1": "mpeg1video", "mpeg2": "mpeg2video", "mpeg4": "mpeg4"}
_PICTURE_START = re.compile(rb"(?=\x00\x00\x01\x00)")
_OPTIONS = {
    "mpegts": {"omit_video_pes_length": "0"},  # JSMpeg knows by it that a picture is whole
    "vcd": {"packetsize": "2324", "muxrate": "1411200", "preload": "440000"},  # a CD's sectors
}


def _muxer(suffix: str, config: Config) -> str:
    if CONTAINERS[suffix] != "mpeg":
        return CONTAINERS[suffix]
    return "vcd" if config.target == "vcd" else "mpeg" if config.format == "mpeg1" else "vob"


class _Track:
    """Gives each picture, repeats too, a packet and its timestamps."""

    def __init__(self, container: Any, info: VideoInfo, config: Config) -> None:
        self._cadence = Cadence(info.fps) if config.format == "mpeg4" else cadence_for(info.fps)
        self._tick = 1 / self._cadence.rate
        self.stream = container.add_mux_stream(
            _CODECS[config.format],
            self._cadence.rate,
            width=info.width,
            height=info.height,
            time_base=self._tick,
        )
        # An anchor is decoded before the B pictures that are shown before it.
        self._decoded = -1 if config.bframes and container.format.name != "avi" else 0
        self._in_order = container.format.name == "avi"  # which has no presentation times

    def packets(self, packet: Packet, av: Any) -> Iterator[Any]:
        pictures = [packet.data]
        if self._cadence.repeats:
            lead, first, *repeats = _PICTURE_START.split(packet.data)
            pictures = [lead + first, *repeats]
        for later, data in enumerate(pictures):
            muxed = av.Packet(data)
            shown = self._cadence.first_picture(packet.index) + later
            muxed.pts, muxed.dts = self._decoded if self._in_order else shown, self._decoded
            muxed.stream, muxed.time_base, muxed.duration = self.stream, self._tick, 1
            muxed.is_keyframe = packet.type == "I" and not later
            self._decoded += 1
            yield muxed


@contextmanager
def muxing(
    output: Output, suffix: str, info: VideoInfo, config: Config, source: object
) -> Iterator[Callable[[Packet], None]]:
    """Gives a function that takes each packet."""
    av = import_av(f"{output.name}: writing {suffix}")
    frames = 0

    def write(packet: Packet) -> None:
        nonlocal frames
        container.mux(list(track.packets(packet, av)))
        frames += 1
        if sound:
            container.mux(sound.until(frames / info.fps))
        output.raise_failure()

    def abandon(container: Any) -> None:
        with suppress(av.FFmpegError, OutputError):
            container.close()

    try:
        with ExitStack() as stack:
            muxer = _muxer(suffix, config)
            options = {"fflags": "+bitexact"} | _OPTIONS.get(muxer, {})
            container = av.open(output.for_library(), "w", muxer, container_options=options)
            stack.callback(abandon, container)
            track = _Track(container, info, config)
            sound = stack.enter_context(sound_of(source, config, container))
            yield write
            if sound:
                container.mux(sound.finish())
            container.close()
    except av.FFmpegError as error:
        output.raise_failure()
        raise OutputError(f"{output.name}: cannot write it: {error.strerror.lower()}") from None
    output.raise_failure()
