"""Access units: what a container holds and times, a picture or a frame of sound."""

import re
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from mvcodec.config import Config
from mvcodec.engine.packets import Packet
from mvcodec.syntax.mpeg12.cadence import Cadence, cadence_for
from mvcodec.video import VideoInfo

_PICTURE_START = re.compile(rb"(?=\x00\x00\x01\x00)")


class Unit(NamedTuple):
    data: bytes
    #: In seconds from when the first picture is shown.
    shown: Fraction
    decoded: Fraction
    duration: Fraction
    #: Of a picture: "I", "P" or "B".
    type: str = ""


class Stamper:
    """Takes packets in coding order, and gives each picture, repeats too, its times."""

    def __init__(self, info: VideoInfo, config: Config) -> None:
        self.cadence = Cadence(info.fps)
        if config.syntax != "mpeg4":
            self.cadence = cadence_for(info.fps, config.player.pulldown)
        # An anchor is decoded before the B pictures that are shown before it.
        self._decoded = -1 if config.bframes or self.cadence.pulldown else 0

    def units(self, packet: Packet) -> Iterator[Unit]:
        pictures, time_of = [packet.data], self.cadence.time_of
        if self.cadence.repeats:
            lead, first, *repeats = _PICTURE_START.split(packet.data)
            pictures = [lead + first, *repeats]
        kinds = packet.type + "P" * (len(pictures) - 1)
        for n, (data, kind) in enumerate(
            zip(pictures, kinds, strict=True), self.cadence.first_picture(packet.index)
        ):
            shown = time_of(n)
            yield Unit(data, shown, time_of(self._decoded), time_of(n + 1) - shown, kind)
            self._decoded += 1
