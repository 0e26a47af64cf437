"""The containers that PyAV writes."""

import io
from contextlib import suppress
from fractions import Fraction
from typing import Any

from mvcodec.config import Config
from mvcodec.errors import ConfigError, OutputError
from mvcodec.io.kinds import ISO_CONTAINERS
from mvcodec.io.libav import import_av, release_of
from mvcodec.io.outputs import Output
from mvcodec.io.write.units import Unit
from mvcodec.syntax.mpeg12.cadence import Cadence
from mvcodec.video import VideoInfo
from mvcodec.video.tags import UNTAGGED

_CODECS = {"mpeg1": "mpeg1video", "mpeg2": "mpeg2video", "mpeg4": "mpeg4"}
_LIMITED_RANGE = 1


def _muxer(container: str, config: Config, seekable: bool) -> tuple[str, dict[str, str]]:
    """With its options."""
    if container == "3gp" and config.syntax != "mpeg4":
        raise ConfigError(f"a .3gp file holds mpeg4, not {config.format}")
    if container in ISO_CONTAINERS:
        fragments = "frag_every_frame" if config.live else None if seekable else "frag_keyframe"
        return container, {"movflags": f"{fragments}+delay_moov"} if fragments else {}
    if container in ("ts", "m2ts"):  # JSMpeg knows by its length that a picture is whole
        return "mpegts", {
            "omit_video_pes_length": "0",
            "mpegts_m2ts_mode": str(int(container == "m2ts")),
        }
    if container == "mkv":
        return "matroska", {"cluster_time_limit": "0"} if config.live else {}
    return container, {}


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


class LibraryContainer:
    """`name` is the container's, as in the config. Sound goes straight into its `file`."""

    def __init__(
        self, output: Output, name: str, info: VideoInfo, config: Config, cadence: Cadence
    ) -> None:
        self._av = av = import_av(f"{output.name}: writing .{name}")
        muxer, options = _muxer(name, config, output.seekable)
        options |= {"fflags": "+bitexact"} | ({"flush_packets": "1"} if config.live else {})
        self.file = av.open(output.for_library(), "w", muxer, container_options=options)
        #: AVI has no presentation times: its pictures are only counted.
        self._counted = 0 if name == "avi" else None
        rate = info.fps if cadence.pulldown and name == "avi" else cadence.rate
        self._tick = 1 / rate / (2 if cadence.pulldown and name != "avi" else 1)
        self._stream = _add_video(self.file, _CODECS[config.syntax], info, rate, av)
        self._stream.time_base = self._tick
        if config.fourcc:
            self._stream.codec_context.codec_tag = config.fourcc

    def picture(self, unit: Unit) -> None:
        packet = self._av.Packet(len(unit.data))  # given the bytes, PyAV 17 lets them go
        packet.update(unit.data)
        packet.stream, packet.time_base = self._stream, self._tick
        packet.is_keyframe = unit.type == "I"
        if self._counted is None:
            times = (int(time / self._tick) for time in (unit.shown, unit.decoded, unit.duration))
            packet.pts, packet.dts, packet.duration = times
        else:
            packet.pts, packet.dts, packet.duration = self._counted, self._counted, 1
            self._counted += 1
        self.file.mux(packet)

    def close(self) -> None:
        self.file.close()

    def abandon(self) -> None:
        with suppress(self._av.FFmpegError, OutputError):
            self.file.close()
