"""Figure 3: frames to segments, segments to shots, and each shot to its coder."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from mvcodec.config.schema import Config
from mvcodec.engine.loop import PictureLoop
from mvcodec.engine.packets import Packet
from mvcodec.engine.picture.advanced import coder_for
from mvcodec.engine.picture.refresh import MAX_CHAIN
from mvcodec.engine.picture.source import SourcePicture
from mvcodec.engine.rate.control import Balance, RateControl
from mvcodec.errors import ConfigError, StreamError
from mvcodec.modes.sprite.background import Aligned
from mvcodec.modes.sprite.camera import Tracker
from mvcodec.modes.sprite.options import SpriteOptions
from mvcodec.modes.sprite.rate import code_shot
from mvcodec.modes.sprite.segments import FinalDecision, Judged, judge
from mvcodec.modes.sprite.shot import SpriteShot, Take
from mvcodec.sprite.headers import Segment, ShotHeader, Verdict
from mvcodec.sprite.writer import NormalShotWriter
from mvcodec.video import Frame, VideoInfo
from mvcodec.video.quality import squared_error

#: A shot's frames are all held at once, beside two ways of coding them and the segments after.
_COPIES_HELD = 4
#: A sprite shot's first trial is at this share of the quantiser that normal coding came to.
_LIKELY_GAIN = 0.75
#: The power of the squared error that bits fall with lies between these, on any footage.
_RATE_SLOPES = (0.55, 1.1)
#: A sprite shot is slower to decode than a normal one, and must cost under this share of it.
_WORTHWHILE = 0.95


def _beats(sprite: Take, normal: Take, extra_bits: int) -> bool:
    """Whether it takes fewer bits for the same error, however steeply the two trade."""
    errors = (1 + sum(sum(packet.errors) for packet in take.packets) for take in (sprite, normal))
    worse = next(errors) / next(errors)
    return all(
        (sprite.bits + extra_bits) * worse**slope < _WORTHWHILE * normal.bits
        for slope in _RATE_SLOPES
    )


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
        self._normal: tuple[PictureLoop, RateControl | None, ShotHeader] | None = None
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
        return ShotHeader(self._shots, self._placed, self._info, vbv, quarter_sample=self._config.asp.quarter_pel is not False, mpeg_quant=bool(self._config.asp.mpeg_quantisation))

    def _open_normal(self, reconstruct: bool) -> tuple[PictureLoop, RateControl | None, ShotHeader]:
        config = replace(self._config, keyint=min(self._config.keyint or MAX_CHAIN, MAX_CHAIN))
        # The other half is for the frames that are still being judged.
        half = replace(config.lookahead, megabytes=config.lookahead.megabytes // 2)
        config, header = replace(config, lookahead=half), self._next_header()
        writer = NormalShotWriter(header, self._segments, config)
        coder = coder_for(config, writer.matrices, reconstruct_all=reconstruct)
        rate = (
            RateControl(config, self._info, balance=self._balance) if config.controls_rate else None
        )
        return PictureLoop(config, lambda draft: draft, coder, writer, rate), rate, header

    def _code_normally(self, frames: Sequence[Frame | None]) -> Iterator[Packet]:
        if not self._normal:
            self._normal = self._open_normal(self._reconstruct)
            self._shots += 1
        loop, _, header = self._normal
        for frame in frames:
            self._placed += frame is not None
            for packet in loop.push(frame and frame.cropped(self._info.size)):
                yield self._numbered(packet, header.first_frame + packet.index, header)

    def _close_normal(self) -> Iterator[Packet]:
        if self._normal:
            yield from self._code_normally([None])
            rate, self._normal = self._normal[1], None
            self._balance = rate.balance if rate else self._balance

    def _numbered(self, packet: Packet, index: int, header: ShotHeader) -> Packet:
        segment = self._segments.pop(index, None)
        return replace(
            packet, index=index, segment=segment and replace(segment, shot=header.number)
        )

    def _normal_take(self, frames: list[Frame]) -> tuple[Take, float]:
        """With the quantiser that it came to."""
        loop, rate, _ = self._open_normal(reconstruct=True)
        inputs = [*(frame.cropped(self._info.size) for frame in frames), None]
        packets, scales = [], []
        for frame in inputs:
            for packet in loop.push(frame):
                packets.append(packet)
                scales.append(rate.scale if rate else 1.0)
        return Take(packets, Balance()), self._config.qp * sorted(scales)[len(scales) // 2]

    def _sprite_take(
        self, frames: list[Frame], tracker: Tracker, scene_goes_on: bool
    ) -> Take | None:
        """None where the frames are better coded normally."""
        config, seconds = self._config, float(len(frames) / self._info.fps)
        normal, qp = self._normal_take(frames) if self._options.must_win else (None, config.qp)
        aligned = Aligned.around_middle(frames, self._info.size, tracker.poses)
        shot = partial(SpriteShot, aligned, self._next_header(), self._segments, config)
        try:
            take = code_shot(shot, config, seconds, self._balance, qp * _LIKELY_GAIN)
        except (ConfigError, StreamError):  # it does not fit the VBV, or its warps the format
            return None
        if normal is None:
            return take
        # Coded normally, the frames would need no I picture of their own, nor force one after.
        first, second = (8 * len(packet.data) for packet in [*normal.packets, *normal.packets][:2])
        intra = max(first - second, 0) * (scene_goes_on + bool(self._normal))
        return take if take.step == 1 and _beats(take, normal, intra) else None

    def _close_sprite(self, scene_goes_on: bool) -> Iterator[Packet]:
        frames, tracker = self._frames, self._tracker
        if not frames:
            return
        self._frames, self._tracker = [], Tracker(self._info.size, self._options)
        if self._config.controls_rate:  # the shot's rate depends on how the one before ends
            yield from self._close_normal()
        take = self._sprite_take(frames, tracker, scene_goes_on)
        if take is None:
            for index in self._segments.keys() & range(self._placed, self._placed + len(frames)):
                self._segments[index] = replace(self._segments[index], verdict=Verdict.COST)
            yield from self._code_normally(frames)
            return
        yield from self._close_normal()
        header, step = self._next_header(), take.step
        for index, frame in enumerate(frames):
            packet = take.packets[index // step]
            if index % step:  # a dropped frame, which shows the one before
                assert packet.recon
                errors = tuple(map(squared_error, packet.recon, frame.cropped(self._info.size)))
                packet = replace(packet, data=b"", type="P", errors=errors)
            if not self._reconstruct:
                packet = replace(packet, recon=None, errors=())
            yield self._numbered(packet, header.first_frame + index, header)
        self._shots, self._placed, self._balance = (
            self._shots + 1,
            self._placed + len(frames),
            take.balance,
        )
