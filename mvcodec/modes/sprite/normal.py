"""A normal shot: plain MPEG-4, coded as standard mode would."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from mvcodec.config.schema import Config
from mvcodec.engine.loop import PictureLoop
from mvcodec.engine.openings import AfterTrials, undecided
from mvcodec.engine.packets import Packet
from mvcodec.engine.picture.advanced import coder_for
from mvcodec.engine.picture.refresh import MAX_CHAIN
from mvcodec.engine.rate.control import Balance, RateControl
from mvcodec.sprite.headers import Segment, ShotHeader
from mvcodec.sprite.writer import NormalShotWriter
from mvcodec.syntax.mpeg4.writer import with_safe_warps
from mvcodec.video import Frame


class NormalShot:
    def __init__(
        self,
        header: ShotHeader,
        segments: Mapping[int, Segment],
        config: Config,
        balance: Balance,
        reconstruct: bool,
    ) -> None:
        self.header = header
        self._segments, self._balance, self._reconstruct = segments, balance, reconstruct
        self._rate: RateControl | None = None
        # The other half is for the frames that are still being judged.
        half = replace(config.lookahead, megabytes=config.lookahead.megabytes // 2)
        keyint = min(config.keyint or MAX_CHAIN, MAX_CHAIN)
        config = with_safe_warps(replace(config, lookahead=half, keyint=keyint), header.info)
        #: With the tools that its opening frames choose, once they have.
        self.config = config
        self._pipeline = (
            AfterTrials(config, float(header.info.fps), self._trial, self._real)
            if undecided(config)
            else self._real(config)
        )

    def _loop(self, config: Config, rate: RateControl | None, reconstruct: bool) -> PictureLoop:
        writer = NormalShotWriter(self.header, self._segments, config)
        coder = coder_for(config, writer.matrices, reconstruct_all=reconstruct)
        return PictureLoop(config, lambda draft: draft, coder, writer, rate)

    def _trial(self, config: Config) -> PictureLoop:
        return self._loop(config, None, reconstruct=True)

    def _real(self, config: Config) -> PictureLoop:
        self.config = config
        if config.controls_rate:
            self._rate = RateControl(config, self.header.info, balance=self._balance)
        return self._loop(config, self._rate, self._reconstruct)

    def push(self, frame: Frame | None) -> Iterator[Packet]:
        return self._pipeline.push(frame and frame.cropped(self.header.info.size))

    @property
    def qp(self) -> float:
        """What rate control has come to."""
        return self.config.qp * (self._rate.scale if self._rate else 1)

    @property
    def balance(self) -> Balance:
        return self._rate.balance if self._rate else self._balance
