"""The two objects of one sprite shot, each coded at any quantiser."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mvcodec.config import Config
from mvcodec.config.layers import with_preset
from mvcodec.engine.loop import PictureLoop
from mvcodec.engine.packets import Packet
from mvcodec.engine.picture.plan import LAMBDA_PER_QP_SQUARED, PicturePlan
from mvcodec.engine.rate.control import Balance, RateControl
from mvcodec.engine.rate.forecast import Forecast
from mvcodec.modes.sprite.background import SAMPLES, Aligned
from mvcodec.modes.sprite.options import SpriteOptions
from mvcodec.modes.sprite.transform import Form, Transformed, best_form, transformed
from mvcodec.motion.regions import Mask
from mvcodec.native.layout import Layer, Permit, PictureType
from mvcodec.native.warping import moments
from mvcodec.sprite.coder import CodedSprite, SpriteCoder, code_sprite
from mvcodec.sprite.geometry import spread, touched
from mvcodec.sprite.headers import Segment, ShotHeader, View
from mvcodec.sprite.writer import SpriteShotWriter
from mvcodec.video import Frame

#: The frames on which the sprite's scales and turns are compared.
_JUDGES = 6
#: As a prediction, the sprite is coded at this multiple of the quantiser, and more finely with
#: this power of the number of frames that keep what it shows.
_SPRITE_FACTOR, _HEIRS_POWER = 1.4, 0.4
#: A frame keeps half of the sprite where their mean squared difference is so many quantisers.
_HALF_KEPT = 8
#: Of the look-ahead's strength: frames inherit from the sprite too, and so less from one another.
_INHERITED = 0.65
#: Warped anchors leave B frames less to correct, so theirs is a coarser quantiser.
_B_FACTOR = 1.15
#: The foreground is protected from quantisers over this; and less so, once it is over this share.
_HARMLESS_QP, _SMALL_FOREGROUND = 14, 0.15


class Take(NamedTuple):
    """One way to code a shot, with a packet for every `step`th frame, in coding order."""

    packets: list[Packet]
    balance: Balance
    step: int = 1

    @property
    def bits(self) -> int:
        return 8 * sum(len(packet.data) for packet in self.packets)


def kept_packets(packets: Iterable[Packet], reconstruct: bool) -> list[Packet]:
    """With their errors, but with their pictures only if those are wanted."""
    return [packet if reconstruct else replace(packet, recon=None) for packet in packets]


class Trial(NamedTuple):
    qp: float
    sprite_bits: int
    #: In coding order, each with its own bits as its load.
    frames: list[Forecast]

    @property
    def bits(self) -> float:
        return self.sprite_bits + sum(frame.load for frame in self.frames)


def _piece_bits(sprite: CodedSprite, order: Iterable[int]) -> Iterator[int]:
    """What each frame brings, if they are coded in this order."""
    sent = 0
    for index in order:
        yield 8 * sum(len(piece.data) for piece in sprite.pieces[sent : index + 1])
        sent = max(sent, index + 1)


class SpriteShot:
    """Every `step`th frame is coded."""

    def __init__(
        self,
        aligned: Aligned,
        source: Frame,
        header: ShotHeader,
        segments: Mapping[int, Segment],
        config: Config,
        reconstruct: bool,
        step: int,
    ) -> None:
        self._aligned = aligned
        self._header = header
        self._segments = segments
        self._config = config
        self._options: SpriteOptions = config.options
        self._source = source
        self._reconstruct = reconstruct
        self._masks: dict[int, Mask] = {}
        self.step = step
        self.coded = range(0, len(aligned.frames), step)
        self._forms: dict[Form, tuple[Transformed, NDArray[np.int64]]] = {}

    @cached_property
    def _background(self) -> Frame:
        """What the foreground stands out from. In the paper that is the median sprite."""
        return self._source if self._options.predict else self._aligned.sprite("median", SAMPLES)

    def _foreground(self, plan: PicturePlan) -> Mask:
        if (index := plan.source.index * self.step) not in self._masks:
            threshold = self._options.foreground_misfit
            self._masks[index] = self._aligned.foreground(self._background, index, threshold)
        return self._masks[index]

    def _transformed(self, form: Form) -> tuple[Transformed, NDArray[np.int64]]:
        """With about how many coded frames see each of its macroblocks."""
        if form not in self._forms:
            sprite = transformed(self._source, self._aligned, self._header, form, self.coded)
            meshes, grid = sprite.track.meshes, sprite.track.header.sprite_grid
            self._forms[form] = sprite, np.sum([touched(mesh, grid, 1) for mesh in meshes], axis=0)
        return self._forms[form]

    @cached_property
    def _errors(self) -> NDArray[np.float32]:
        return np.array([self._aligned.errors(self._source, index) for index in self.coded])

    def _qp_factors(self, form: Form, qp: float) -> NDArray[np.float64]:
        """As a prediction, the sprite is finer where more frames will keep what it shows."""
        sprite, seen = self._transformed(form)
        if not self._options.predict:
            return np.ones(seen.shape)
        kept = 1 / (1 + self._errors / (_HALF_KEPT * qp))
        heirs = spread(kept, sprite.track.meshes, seen.shape) * form.scale**2
        return _SPRITE_FACTOR * np.maximum(heirs, 0.5) ** -_HEIRS_POWER

    def code_sprite(self, form: Form, qp: float) -> CodedSprite:
        sprite, seen = self._transformed(form)
        qps = (qp * form.scale * self._qp_factors(form, qp)).astype(np.float32)
        return code_sprite(sprite.planes, sprite.track, qps, seen == 0, self._config)

    def choose_form(self, qp: float) -> Form:
        """By the background's error in a mean frame, plus lambda times the bits for that much."""
        if self._options.smallest_scale == 1 and not self._options.rotate:
            return Form()
        aligned, seen = self._aligned, self._transformed(Form())[1]
        judges = self.coded[:: len(self.coded) // _JUDGES + 1]
        threshold = self._options.foreground_misfit
        behind = [~aligned.foreground(self._source, index, threshold) for index in judges]
        qp_there = qp * self._qp_factors(Form(), qp)[seen > 0].mean()
        bit_cost = LAMBDA_PER_QP_SQUARED * qp_there**2 / (384 * np.count_nonzero(seen))

        def cost(form: Form) -> float:
            coded, poses = self.code_sprite(form, qp), self._transformed(form)[0].poses
            shown = (aligned.shown(coded.decoded.planes.y, poses[n], n) for n in judges)
            errors = [
                (moments(aligned.frames[n].y, luma).ee * mask).mean()
                for n, luma, mask in zip(judges, shown, behind, strict=True)
            ]
            return float(np.mean(errors) / 1.5 + bit_cost * coded.bits)

        return best_form(cost, self._options)

    def _predicted(self, draft: PicturePlan) -> PicturePlan:
        """Squared error alone would starve the foreground, which is where the viewer looks."""
        plan = draft.coarsened(_B_FACTOR) if draft.type == PictureType.B else draft
        if not self._options.protect or plan.qp.max() <= _HARMLESS_QP:
            return plan
        foreground = self._foreground(plan)
        power = self._options.protect / max(foreground.mean() / _SMALL_FOREGROUND, 1) ** 2
        finer = np.minimum(_HARMLESS_QP / plan.qp, 1) ** np.float32(power)
        # A quantiser moves in small steps, so all take it; lambda keeps the background cheap.
        return plan.coarsened(np.where(foreground, finer, 1)).but(qp=plan.qp * finer)

    def _two_layers(self, draft: PicturePlan) -> PicturePlan:
        """The paper's form: the sprite as it is, and the foreground coded over it."""
        foreground = self._foreground(draft)
        layers = np.where(foreground, 1 << Layer.PREVIOUS, 1 << Layer.SPRITE).astype(np.uint8)
        return replace(draft, layers=layers).restricted(~foreground, Permit.FORWARD)

    def _code_frames(self, sprite: CodedSprite, config: Config, rate: RateControl | None) -> Take:
        strength = _INHERITED * config.lookahead.strength
        lookahead = replace(config.lookahead, scene_cut=0.0, strength=strength)
        config = replace(config, keyint=0, lookahead=lookahead)
        frames, size = self._aligned.frames, self._aligned.size
        shown = [min(self.step, len(frames) - index) for index in self.coded]
        views = list(map(View, shown, sprite.track.corners, sprite.pieces))
        loop = PictureLoop(
            config,
            self._predicted if self._options.predict else self._two_layers,
            SpriteCoder(config, sprite),
            SpriteShotWriter(sprite.track.header, self._segments, views, self.step),
            rate,
        )
        inputs = [*(frames[index].cropped(size) for index in self.coded), None]
        packets = kept_packets(chain.from_iterable(map(loop.push, inputs)), self._reconstruct)
        return Take(packets, rate.balance if rate else Balance(), self.step)

    def code_frames(self, sprite: CodedSprite) -> Take:
        """At the config's quantiser."""
        return self._code_frames(sprite, self._config, None)

    def try_at(self, qp: float) -> Trial:
        """Both objects at one constant quantiser, quickly."""
        sprite = self.code_sprite(Form(), qp)
        quick = with_preset(self._config, "fast", "motion", "decision")
        once = replace(quick.lookahead, trial_rounds=0, solver_steps=1)
        quick = replace(quick, qp=qp, bitrate=None, vbv_maxrate=None, lookahead=once)
        packets = self._code_frames(sprite, quick, None).packets
        pieces = _piece_bits(sprite, (packet.index for packet in packets))
        frames = [
            Forecast(packet.index, PictureType[packet.type], 8 * len(packet.data) - bits)
            for packet, bits in zip(packets, pieces, strict=True)
        ]
        return Trial(qp, sprite.bits, frames)

    def code_frames_at_rate(self, sprite: CodedSprite, trial: Trial, balance: Balance) -> Take:
        """The frames get the bits that the sprite leaves, shared out as in the `trial`."""
        pieces = _piece_bits(sprite, (each.frame for each in trial.frames))
        forecasts = [
            each._replace(fixed=bits) for each, bits in zip(trial.frames, pieces, strict=True)
        ]
        config, info = replace(self._config, qp=trial.qp), self._header.info
        # The last frame may be shown for less time than the others, and then earns fewer bits.
        unshown = self.coded[-1] + self.step - len(self._aligned.frames)
        balance = balance._replace(debt=balance.debt + unshown * (config.bitrate or 0) / info.fps)
        rate = RateControl(
            config, replace(info, fps=info.fps / self.step), forecasts, None, balance
        )
        return self._code_frames(sprite, config, rate)
