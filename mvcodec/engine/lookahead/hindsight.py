"""The look-ahead's stand-in for live video: the future is taken to be like the past.

A macroblock that has been inherited for a while will go on being so, until the next I picture.
"""

import numpy as np

from mvcodec.config.schema import Config
from mvcodec.engine.lookahead.importance import Grid, inherited_share
from mvcodec.engine.lookahead.masking import masked
from mvcodec.engine.lookahead.window import weighted
from mvcodec.engine.picture.plan import PicturePlan, draft_for
from mvcodec.engine.picture.source import SourcePicture
from mvcodec.engine.rate.forecast import Forecast, forecast
from mvcodec.motion.regions import followed
from mvcodec.native.layout import Permit, PictureType

#: The share that is inherited from frame to frame: in a scene not yet seen, and at most.
_PRESUMED, _MOST = 0.9, 0.995
#: How much of what is expected of a macroblock outlasts each new frame.
_MEMORY = 0.3
#: Rate control is shown this many frames of the future at most.
_FORESEEN = 60


class Hindsight:
    """As `Lookahead`, but each frame's draft is ready at once."""

    def __init__(self, config: Config) -> None:
        self._config, self._qp = config, config.qp
        self._latest: SourcePicture | None = None
        self._share: Grid
        self._key_index = 0
        self._after_cut = True
        self._ready: tuple[PicturePlan, list[Forecast]] | None = None
        #: The latest of each type.
        self._forecasts: dict[PictureType, Forecast] = {}

    def push(self, picture: SourcePicture | None) -> None:
        if not picture:
            return
        before, self._latest = self._latest, picture
        if before and picture.repeats:
            still = (np.zeros((*picture.grid, 2), np.int16),)
            plan = draft_for(picture, (before,), self._config.qp, still)
            plan = plan.but(permit=np.full(picture.grid, Permit.FORWARD, np.uint8))
            self._ready = plan, self._future(Forecast(picture.index, PictureType.P, 0.0))
            return
        plan = self._draft(picture, self._references(picture, before))
        if self._config.controls_rate:
            self._forecasts[plan.type] = forecast(plan)
        self._ready = plan, self._future(self._forecasts.get(plan.type))

    def pop(self) -> tuple[PicturePlan, list[Forecast]] | None:
        ready, self._ready = self._ready, None
        return ready

    def expect_scale(self, scale: float) -> None:
        self._qp = self._config.qp * scale

    def _until_key(self, index: int) -> int:
        keyint = self._config.keyint
        return self._key_index + keyint - index if keyint else self._config.lookahead.depth

    def _references(
        self, picture: SourcePicture, before: SourcePicture | None
    ) -> tuple[SourcePicture, ...]:
        """Learns from the new frame. In noise every frame is a cut, and only the first counts."""
        threshold = self._config.lookahead.scene_cut
        cut = not before or bool(threshold and picture.unexplained(before) > threshold)
        new_scene, self._after_cut = cut and not self._after_cut, cut
        if not before or new_scene:
            self._share = np.full(picture.grid, _PRESUMED, np.float32)
        else:
            field = picture.coarse_motion(before)
            seen = inherited_share(field.costs, picture.intra_costs, self._qp)
            self._share = seen + np.float32(_MEMORY) * (followed(self._share, field.vectors) - seen)
            if self._until_key(picture.index) > 0:
                return (before,)
        self._key_index = picture.index
        return ()

    def _draft(self, picture: SourcePicture, references: tuple[SourcePicture, ...]) -> PicturePlan:
        plan = masked(draft_for(picture, references, self._config.qp), self._config)
        if not self._config.lookahead.strength:
            return plan
        share = np.minimum(self._share, np.float32(_MOST))
        importance = (1 - share ** self._until_key(picture.index)) / (1 - share)
        return weighted(plan, importance, self._config)

    def _future(self, now: Forecast | None) -> list[Forecast]:
        """With pictures like the latest of their types, as far as the next I picture."""
        if now is None or not self._config.controls_rate:
            return []
        intra, until = self._forecasts[PictureType.I], max(self._until_key(now.frame), 1)
        guess = intra._replace(type=PictureType.P, load=intra.load * (1 - _PRESUMED))
        window = [now] + [self._forecasts.get(PictureType.P, guess)] * min(until - 1, _FORESEEN)
        return window + [intra] * (bool(self._config.keyint) and until <= _FORESEEN)
