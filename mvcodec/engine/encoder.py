"""The encode loop: frames -> structure -> mode -> picture plans -> picture coder -> bytes."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

from mvcodec.config import Config, load_config
from mvcodec.engine.coder import Coded, PictureCoder
from mvcodec.engine.plan import PicturePlan
from mvcodec.engine.scheduler import Job, Scheduler
from mvcodec.engine.source import SourcePicture
from mvcodec.engine.structure import Structure
from mvcodec.errors import InputError, MvcodecError
from mvcodec.modes import find_mode
from mvcodec.native.layout import PictureType
from mvcodec.native.library import kernels
from mvcodec.syntax.mpeg12.writer import Mpeg12Writer
from mvcodec.video import MAX_SIDE, Frame, VideoInfo, checked_frame

#: Pictures being coded at once: enough to keep threads busy across two long runs of B pictures.
_IN_FLIGHT = 16


@dataclass(frozen=True)
class Packet:
    """One coded picture with the headers that precede it. Joined, packets are the stream."""

    data: bytes
    #: The frame's number in display order. Packets come in coding order.
    index: int
    #: "I", "P" or "B".
    type: str
    #: What a decoder will show, if the encoder was asked to reconstruct.
    recon: Frame | None


class Encoder:
    """A streaming encoder: `push` each frame, then `finish`, and write the packets they return."""

    def __init__(
        self,
        info: VideoInfo,
        config: Config | None = None,
        *,
        reconstruct: bool = False,
        **settings: object,
    ) -> None:
        self.config = config = load_config(config, **settings)
        self.info = info = replace(info, fps=config.fps or Fraction(info.fps))
        if not info.size.supported:
            raise InputError(f"cannot code {info.size}: each side must be from 1 to {MAX_SIDE}")
        kernels()
        self._reconstruct = reconstruct
        self._structure = Structure(config)
        self._mode = find_mode(config.mode)(config, info)
        self._writer = Mpeg12Writer(info)
        self._coder = PictureCoder(config, self._writer.matrices, reconstruct_all=reconstruct)
        self._scheduler = Scheduler(config.threads)
        self._in_flight: deque[tuple[PicturePlan, Job[Coded]]] = deque()
        self._anchors: deque[Job[Coded]] = deque(maxlen=2)
        self._pushed = 0
        self._finished = False

    def push(self, frame: Frame, *, copy: bool = True) -> list[Packet]:
        """Takes the next frame. Without `copy` the caller must never change its planes."""
        if self._finished:
            raise MvcodecError("the encoder has finished; make a new one for more frames")
        frame = checked_frame(frame, self.info.size)
        if copy:
            frame = Frame(*(plane.copy() for plane in frame))
        picture = SourcePicture(self._pushed, frame, self.config.motion.range)
        self._pushed += 1
        return list(self._code(self._structure.push(picture)))

    def finish(self) -> list[Packet]:
        """Codes the frames still held and ends the stream."""
        if self._finished:
            return []
        self._finished = True
        packets = list(self._code(self._structure.finish()))
        while self._in_flight:
            packets.append(self._retire())
        if packets:
            packets[-1] = replace(packets[-1], data=packets[-1].data + self._writer.end())
        return packets

    def _code(self, drafts: Iterable[PicturePlan]) -> Iterator[Packet]:
        for draft in drafts:
            self._submit(self._mode.plan(draft))
            if len(self._in_flight) > _IN_FLIGHT:
                yield self._retire()

    def _submit(self, plan: PicturePlan) -> None:
        anchor = plan.type != PictureType.B
        references = list(self._anchors)[len(self._anchors) - len(plan.references) :]
        job = self._scheduler.submit(partial(self._coder.code, plan), references, urgent=anchor)
        if anchor:
            self._anchors.append(job)
        self._in_flight.append((plan, job))

    def _retire(self) -> Packet:
        plan, job = self._in_flight.popleft()
        coded = self._scheduler.wait(job)
        data = self._writer.picture(plan.source.index, coded.parameters, coded.data)
        recon = coded.picture.planes.cropped(self.info.size) if self._reconstruct else None
        return Packet(data, plan.source.index, plan.type.name, recon)
