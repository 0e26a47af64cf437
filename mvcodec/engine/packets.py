"""What goes into an encoding pipeline, and what comes out."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from mvcodec.engine.rate.forecast import Forecast
from mvcodec.syntax.label import Label
from mvcodec.syntax.pictures import Segment
from mvcodec.video import Frame

#: The type of a packet that holds no picture, but only what closes a stream or its container.
END = "end"


@dataclass(frozen=True)
class Packet:
    """One coded picture with the headers that precede it. Joined, packets are the stream."""

    #: Its bytes.
    data: bytes
    #: The frame's number in display order. Packets come in coding order.
    index: int
    #: "I", "P" or "B"; or "end", after the pictures of a live stream.
    type: str
    #: The mean quantiser of its macroblocks.
    qp: float
    #: What a decoder will show, if the encoder was asked to reconstruct.
    recon: Frame | None = None
    #: With `recon`, the squared error of each plane.
    errors: tuple[int, ...] = ()
    #: In sprite mode, what was decided for the segment that starts with this frame.
    segment: Segment | None = None


class Pipeline(Protocol):
    def push(self, frame: Frame | None) -> Iterator[Packet]:
        """Takes the next frame, or None at the end, and yields the packets that are ready."""


class Setup(NamedTuple):
    """What a caller asks of a pipeline, and offers it, beyond the config."""

    #: Whether packets carry what a decoder will show.
    reconstruct: bool = False
    #: Makes a first pass over the same video, if it can be read twice, and returns its measures.
    first_pass: Callable[[], Sequence[Forecast]] = tuple
    #: Makes this a first pass, which adds its measure of each picture.
    measured: list[Forecast] | None = None
    #: More words for the stream's label.
    label: Label | None = None
