"""The encode loop: frames -> look-ahead -> rate control -> mode -> picture coder -> bytes."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from mvcodec.config.schema import Config
from mvcodec.engine.lookahead.window import Lookahead
from mvcodec.engine.openings import AfterTrials, presumed, undecided
from mvcodec.engine.packets import END, Packet, Pipeline, Setup
from mvcodec.engine.picture.advanced import coder_for
from mvcodec.engine.picture.coder import Coded, PictureCoder
from mvcodec.engine.picture.dispatch import AsJobs, Dispatcher, OnConveyor
from mvcodec.engine.picture.plan import PicturePlan
from mvcodec.engine.picture.source import SourcePicture, Watcher
from mvcodec.engine.rate.control import RateControl
from mvcodec.engine.rate.fitting import STARVED, Room, fit, within
from mvcodec.engine.scheduler import Scheduler
from mvcodec.errors import ConfigError
from mvcodec.native.layout import PictureType
from mvcodec.syntax.formats import make_writer
from mvcodec.syntax.writer import Writer
from mvcodec.video import Frame, VideoInfo
from mvcodec.video.quality import squared_error

if TYPE_CHECKING:
    from mvcodec.engine.lookahead.hindsight import Hindsight

#: Pictures being coded at once: enough to keep threads busy across two long runs of B pictures.
#: Without rate control there may be more, within a share of the look-ahead's memory.
_IN_FLIGHT, _IN_FLIGHT_PER_THREAD, _MEMORY_IN_FLIGHT = 16, 7, 0.5
#: What a watcher is told to expect until rate control has chosen a quantiser.
_CAUTIOUS_QP = 2.0


@dataclass
class _Flight:
    """A picture that is being coded."""

    draft: PicturePlan  # as the mode was given it
    plan: PicturePlan
    ticket: object


def _lookahead_for(config: Config, scheduler: Scheduler, matrices: bytes) -> Lookahead | Hindsight:
    if not config.live:
        return Lookahead(config, scheduler, matrices)
    from mvcodec.engine.lookahead.hindsight import Hindsight

    return Hindsight(config)


class PictureLoop:
    """`revise` is the mode's say in each plan, and `watch` its look at each source picture."""

    def __init__(
        self,
        config: Config,
        revise: Callable[[PicturePlan], PicturePlan],
        coder: PictureCoder,
        writer: Writer,
        rate: RateControl | None,
        watch: Watcher | None = None,
    ) -> None:
        self._config = config
        scheduler = Scheduler(config.threads)
        self._lookahead = _lookahead_for(config, scheduler, coder.matrices)
        solving = config.lookahead.strength and config.lookahead.blend_frames and not config.live
        ahead = coder.prepares_ahead and not (solving or watch)
        self._dispatcher: Dispatcher = (OnConveyor if ahead else AsJobs)(coder, scheduler)
        self._most_in_flight = _IN_FLIGHT_PER_THREAD * scheduler.threads
        self._revise = revise
        self._watch = watch
        self._expected_qp = _CAUTIOUS_QP if rate else config.qp
        self._rate = rate
        self._writer = writer
        self._coder = coder
        self._in_flight: deque[_Flight] = deque()
        #: The last two anchors started, and the last two whose packets are out.
        self._anchors: deque[object] = deque(maxlen=2)
        self._settled: deque[object] = deque(maxlen=2)
        self._pushed = 0
        self._finished = False

    def push(self, frame: Frame | None) -> Iterator[Packet]:
        self._finished = frame is None
        picture = frame and SourcePicture(self._pushed, frame, self._config.motion.range)
        if picture and not self._pushed:
            room = int(_MEMORY_IN_FLIGHT * self._config.lookahead.frames_held(picture.size))
            self._most_in_flight = max(min(self._most_in_flight, room), _IN_FLIGHT)
        if picture and self._watch:
            self._watch(picture, self._expected_qp)
        self._lookahead.push(picture)
        self._pushed += 1
        yield from self._advance()
        if self._config.live and self._in_flight:
            yield self._retire()
        elif self._config.live and self._pushed > 1:
            yield Packet(self._writer.end, self._pushed - 1, END, 0.0)
        while self._finished and self._in_flight:
            packet = self._retire()
            end = b"" if self._in_flight else self._writer.end
            yield replace(packet, data=packet.data + end)

    def _advance(self) -> Iterator[Packet]:
        """Starts every picture that the look-ahead has done with. One always stays in flight."""
        while popped := self._lookahead.pop():
            draft, window = popped
            most = self._most_in_flight
            if self._rate:  # its feedback must come from the same distance on any machine
                most = min(self._rate.lag(len(window) if self._finished else None), _IN_FLIGHT)
            while len(self._in_flight) > most:
                yield self._retire()
            if self._rate:
                draft = draft.coarsened(self._rate.choose(window, ends=self._finished))
                self._lookahead.expect_scale(self._rate.scale)
                self._expected_qp = self._config.qp * self._rate.scale
            plan = self._revise(draft)
            if not isinstance(plan, PicturePlan):
                raise ConfigError(f"the mode's plan() returned {type(plan).__name__}, not a plan")
            self._in_flight.append(_Flight(draft, plan, self._submit(plan)))

    def _submit(self, plan: PicturePlan) -> object:
        references = list(self._anchors)[len(self._anchors) - len(plan.references) :]
        ticket = self._dispatcher.start(plan, references)
        if plan.type != PictureType.B:
            self._anchors.append(ticket)
        return ticket

    def _retire(self) -> Packet:
        room = self._rate.room(8 * len(self._writer.end)) if self._rate else None
        if most := self._config.player.most_bytes:
            room = within(room, 8 * most)
        if room or self._rate:
            bits, factor = self._fit_oldest(room)
        if self._rate:
            self._rate.record(
                bits, factor, self._writer.periods(self._in_flight[0].plan.source.index)
            )
        flight = self._in_flight.popleft()
        plan, coded = flight.plan, self._dispatcher.wait(flight.ticket)
        if plan.type != PictureType.B:
            self._settled.append(flight.ticket)
        data = self._written(plan, coded)
        data += self._writer.advance(coded.parameters, len(data))
        packet = Packet(data, plan.source.index, plan.type.name, coded.mean_qscale)
        if not self._coder.reconstructs_all:
            return packet
        recon = coded.picture.planes.cropped(plan.source.size)
        source = plan.source.planes.cropped(plan.source.size)
        return replace(packet, recon=recon, errors=tuple(map(squared_error, recon, source)))

    def _written(self, plan: PicturePlan, coded: Coded) -> bytes:
        return self._writer.picture(plan.source.index, coded.parameters, coded.data, plan.user_data)

    def _fit_oldest(self, room: Room | None) -> tuple[int, float]:
        """Codes the oldest picture again until it suits the VBV.

        Returns its bits, and by how much it was coarsened.
        """
        oldest, *later = self._in_flight
        planned, first_try = oldest.plan, oldest.ticket

        def bits_now() -> int:
            return 8 * len(self._written(oldest.plan, self._dispatcher.wait(oldest.ticket)))

        def bits_at(factor: float) -> int:
            # In the last resort the mode's wishes go too: it may have forced intra macroblocks.
            oldest.plan = (planned if factor < STARVED else oldest.draft).coarsened(factor)
            for flight in later:
                self._dispatcher.cancel(flight.ticket)
            self._anchors = self._settled.copy()
            oldest.ticket = self._submit(oldest.plan)
            return bits_now()

        bits = bits_now()
        bits, factor = fit(bits_at, bits, room) if room else (bits, 1.0)
        if room and bits > room.limit:
            raise ConfigError(
                f"frame {planned.source.index} needs {bits} bits at the very least, and the VBV "
                f"holds {room.limit:.0f}; raise --vbv-bufsize, --vbv-maxrate or --keyint"
            )
        if oldest.ticket is not first_try:
            for flight in later:
                flight.ticket = self._submit(flight.plan)
        return bits, factor


def standard_loop(
    config: Config,
    info: VideoInfo,
    revise: Callable[[PicturePlan], PicturePlan],
    setup: Setup,
    watcher: Callable[[], Watcher | None] = lambda: None,
) -> Pipeline:
    """The loop that writes one whole stream in the config's format."""
    first_pass = setup.first_pass()

    def real(config: Config) -> PictureLoop:
        writer = make_writer(info, config, setup.label)
        coder = coder_for(config, writer.matrices, reconstruct_all=setup.reconstruct)
        controlled = config.controls_rate
        rate = RateControl(config, info, first_pass, setup.measured) if controlled else None
        return PictureLoop(config, revise, coder, writer, rate, watcher())

    def trial(config: Config) -> PictureLoop:
        writer = make_writer(info, config)
        coder = coder_for(config, writer.matrices, reconstruct_all=True)
        return PictureLoop(config, lambda draft: draft, coder, writer, None, watcher())

    if config.live:
        return real(presumed(config))
    return AfterTrials(config, float(info.fps), trial, real) if undecided(config) else real(config)
