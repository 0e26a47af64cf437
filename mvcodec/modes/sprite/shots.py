"""Figure 3: frames to segments, segments to shots, and each shot to its coder."""

from collections.abc import Generator, Iterator, Sequence
from dataclasses import replace
from functools import partial
from statistics import median

from mvcodec.config.schema import Config
from mvcodec.engine.openings import likely_qp
from mvcodec.engine.packets import Packet
from mvcodec.engine.picture.source import SourcePicture
from mvcodec.engine.rate.control import Balance
from mvcodec.errors import ConfigError, StreamError
from mvcodec.modes.sprite.background import SAMPLES, Aligned
from mvcodec.modes.sprite.camera import Tracker
from mvcodec.modes.sprite.estimate import Prospect, prospect
from mvcodec.modes.sprite.normal import NormalShot
from mvcodec.modes.sprite.options import SpriteOptions
from mvcodec.modes.sprite.rate import code_shot
from mvcodec.modes.sprite.segments import FinalDecision, Judged, judge
from mvcodec.modes.sprite.shot import SpriteShot, Take, kept_packets
from mvcodec.sprite.headers import Segment, ShotHeader, Verdict
from mvcodec.video import Frame, VideoInfo
from mvcodec.video.quality import squared_error

#: A shot's frames are all held at once, beside two ways of coding them and the segments after.
_COPIES_HELD = 4
#: A sprite shot's first trial is at this share of the quantiser that normal coding came to.
_LIKELY_GAIN = 0.75
#: The power of the squared error that bits fall with lies between these, on any footage.
_RATE_SLOPES = (0.55, 1.1)
#: A sprite shot is slower to decode than a normal one, and must cost under this share of it.
_WORTHWHILE = 0.99


def _beats(sprite: Take, normal: Take, scene_edges: int) -> bool:
    """Whether it takes fewer bits for the same error, however steeply the two trade.

    At each edge where the scene goes on normally, it also costs an I picture for a predicted one.
    """
    errors = (1 + sum(sum(packet.errors) for packet in take.packets) for take in (sprite, normal))
    worse = next(errors) / next(errors)
    first, second = (8 * len(packet.data) for packet in (2 * normal.packets)[:2])
    bits = sprite.bits + scene_edges * max(first - second, 0)
    return all(bits * worse**slope < _WORTHWHILE * normal.bits for slope in _RATE_SLOPES)


class Shots:
    def __init__(self, config: Config, info: VideoInfo, reconstruct: bool) -> None:
        self._config = config
        self._info = info
        self._reconstruct = reconstruct
        self._options: SpriteOptions = config.options
        held = max(config.lookahead.frames_held(info.size) // _COPIES_HELD, 2)
        self._longest = min(config.keyint or held, held)
        self._segment_length = min(max(round(self._options.segment_seconds * info.fps), 2), held)

        self._pushed = 0
        self._gathered: list[SourcePicture] = []
        self._last: SourcePicture | None = None
        self._decision = FinalDecision()
        #: By first frame, until that frame's packet is out.
        self._segments: dict[int, Segment] = {}

        #: The sprite shot that is being gathered.
        self._frames: list[Frame] = []
        self._tracker = Tracker(info.size, self._options)
        #: The normal shot that is being coded.
        self._normal: NormalShot | None = None
        #: The shots started, and the frames given to them.
        self._shots = self._placed = 0
        self._balance = Balance()

    def push(self, frame: Frame | None) -> Iterator[Packet]:
        if frame:
            self._gathered.append(SourcePicture(self._pushed, frame, self._config.motion.range))
            self._pushed += 1
        if len(self._gathered) >= (self._segment_length if frame else 1):
            judged = judge(self._gathered, self._last, self._options)
            self._last, self._gathered = self._gathered[-1], []
            for decided in self._decision.push(judged):
                yield from self._place(decided)
        if not frame:
            for decided in self._decision.push(None):
                yield from self._place(decided)
            yield from self._close_sprite(scene_goes_on=False)
            yield from self._close_normal()

    def _place(self, judged: Judged) -> Iterator[Packet]:
        self._segments[judged.segment.start] = judged.segment
        frames = [picture.planes for picture in judged.pictures]
        if judged.segment.verdict != Verdict.SPRITE or not judged.continues:
            yield from self._close_sprite(scene_goes_on=judged.continues)
        if judged.segment.verdict != Verdict.SPRITE:
            yield from self._code_normally(frames)
            return
        for frame, motion in zip(frames, judged.motions, strict=True):
            if len(self._frames) == self._longest or not self._tracker.add(frame.y, motion):
                yield from self._close_sprite(scene_goes_on=True)
                self._tracker.add(frame.y, motion)
            self._frames.append(frame)

    def _next_header(self) -> ShotHeader:
        vbv = self._config.vbv_maxrate or 0, self._config.vbv_bufsize or 0
        return ShotHeader(self._shots, self._placed, self._info, vbv)

    def _code_normally(self, frames: Sequence[Frame | None]) -> Iterator[Packet]:
        if not self._normal:
            self._normal = NormalShot(
                self._next_header(), self._segments, self._config, self._balance, self._reconstruct
            )
            self._shots += 1
        for frame in frames:
            self._placed += frame is not None
            for packet in self._normal.push(frame):
                yield self._numbered(packet, packet.index, self._normal.header)

    def _close_normal(self) -> Iterator[Packet]:
        if self._normal:
            yield from self._code_normally([None])
            self._balance, self._normal = self._normal.balance, None

    def _numbered(self, packet: Packet, index: int, header: ShotHeader) -> Packet:
        """`index` counts from the start of the shot."""
        segment = self._segments.pop(index := header.first_frame + index, None)
        return replace(
            packet, index=index, segment=segment and replace(segment, shot=header.number)
        )

    def _too_costly(self, count: int) -> dict[int, Segment]:
        """The segments that start in the next `count` frames, if those are coded normally."""
        starts = self._segments.keys() & range(self._placed, self._placed + count)
        return {start: replace(self._segments[start], verdict=Verdict.COST) for start in starts}

    def _normal_take(self, frames: Sequence[Frame]) -> tuple[Take, Config, float]:
        """With the tools that it chose, and the quantiser that it came to."""
        header, segments = self._next_header(), self._too_costly(len(frames))
        shot = NormalShot(header, segments, self._config, self._balance, reconstruct=True)
        packets, qps = [], []
        for frame in [*frames, None]:
            for packet in shot.push(frame):
                packets += kept_packets([packet], self._reconstruct)
                qps.append(shot.qp)
        return Take(packets, shot.balance), replace(self._config, asp=shot.config.asp), median(qps)

    def _sprite_take(
        self, aligned: Aligned, sprite: Frame, config: Config, qp: float
    ) -> Take | None:
        """None if it does not fit the VBV, or its warps the format."""
        advanced = config.format == "mpeg4-asp"
        header = replace(
            self._next_header(),
            quarter_sample=advanced and config.asp.quarter_pel is not False,
            mpeg_quant=advanced and bool(config.asp.mpeg_quantisation),
        )
        shot = partial(
            SpriteShot, aligned, sprite, header, self._segments, config, self._reconstruct
        )
        seconds = float(len(aligned.frames) / self._info.fps)
        try:
            return code_shot(shot, config, seconds, self._balance, qp * _LIKELY_GAIN)
        except (ConfigError, StreamError):
            return None

    def _outlook(self, aligned: Aligned, sprite: Frame) -> tuple[Prospect, float]:
        """With the quantiser to start from."""
        if not self._options.must_win:
            return Prospect.SURE, self._config.qp
        qp = likely_qp(self._config, float(self._info.fps), aligned.frames[0].y.size)
        return prospect(aligned, sprite, qp), qp

    def _choose(
        self, aligned: Aligned, scene_goes_on: bool
    ) -> Generator[Packet, None, Take | None]:
        """The shot as it is to be sent; or None, if its frames belong in a longer normal one."""
        sprite, scene_edges = (
            aligned.sprite(self._options.blend, SAMPLES),
            scene_goes_on + bool(self._normal),
        )
        outlook, qp = self._outlook(aligned, sprite)
        take, normal, config = None, None, self._config
        if outlook != Prospect.HOPELESS:
            if config.controls_rate:  # the shot's rate depends on how the one before ends
                yield from self._close_normal()
            if outlook == Prospect.DOUBTFUL:
                normal, config, qp = self._normal_take(aligned.frames)
            take = self._sprite_take(aligned, sprite, config, qp)
        if take and normal and not _beats(take, normal, scene_edges):
            take = None
        if take and (take.step == 1 or not self._options.must_win):
            return take
        self._segments.update(self._too_costly(len(aligned.frames)))
        return None if scene_edges else normal

    def _close_sprite(self, scene_goes_on: bool) -> Iterator[Packet]:
        frames, poses = self._frames, self._tracker.poses
        if not frames:
            return
        self._frames, self._tracker = [], Tracker(self._info.size, self._options)
        aligned = Aligned.around_middle(frames, self._info.size, poses)
        if take := (yield from self._choose(aligned, scene_goes_on)):
            yield from self._close_normal()
            yield from self._release(take, frames)
        else:
            yield from self._code_normally(frames)

    def _release(self, take: Take, frames: list[Frame]) -> Iterator[Packet]:
        header = self._next_header()
        for coded in take.packets:
            packet, first = (
                coded if self._reconstruct else replace(coded, errors=()),
                coded.index * take.step,
            )
            yield self._numbered(packet, first, header)
            for index, frame in enumerate(frames[first + 1 : first + take.step], first + 1):
                # A dropped frame shows the one before.
                errors = map(squared_error, packet.recon or (), frame.cropped(self._info.size))
                yield self._numbered(
                    replace(packet, data=b"", type="P", errors=tuple(errors)), index, header
                )
        self._shots, self._placed, self._balance = (
            self._shots + 1,
            self._placed + len(frames),
            take.balance,
        )
