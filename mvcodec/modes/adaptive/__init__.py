"""A finer quantiser and finer vectors for the foreground than for the background.

Charles Cruden and Xiaobo Li, "Adaptive Motion Compensation in MPEG", section 3. The choices made
here are on docs/modes/adaptive.md.
"""

from collections import deque

import numpy as np

from mvcodec.config.schema import Config
from mvcodec.engine.decoder import Decoded
from mvcodec.engine.picture.plan import PicturePlan
from mvcodec.modes.adaptive import cues, quadtree
from mvcodec.modes.adaptive.options import AdaptiveOptions
from mvcodec.modes.adaptive.roi import Roi
from mvcodec.modes.adaptive.segmenter import Segmenter
from mvcodec.modes.base import Mode, Regions
from mvcodec.motion.regions import Mask
from mvcodec.native.layout import Permit
from mvcodec.video import VideoInfo


def _sent_map(decoded: Decoded, prefix: bytes = b"") -> Mask | None:
    for data in decoded.coded.user_data:
        mask = quadtree.from_user_data(data, decoded.coded.parameters.grid)
        if mask is not None and data.startswith(prefix):
            return mask
    return None


def _union(before: Mask | None, after: Mask | None) -> Mask | None:
    """A picture with no map is coded finely all over."""
    return None if before is None or after is None else before | after


def _as_regions(mask: Mask | None) -> Regions | None:
    return None if mask is None else Regions(mask.astype(np.int64), mask)


class Adaptive(Mode):
    Options = AdaptiveOptions
    region_names = ("outline", "foreground")
    formats = ("mpeg1", "mpeg2")

    def __init__(self, config: Config, info: VideoInfo) -> None:
        super().__init__(config, info)
        self._options: AdaptiveOptions = config.options
        self._segmenter = Segmenter(self._options, config.motion.range)
        self._roi = Roi(self._options.roi, info, config) if self._options.roi else None
        self._b_pictures_inherit = self._options.steadiness and not self._options.segment_b_pictures
        #: Of the last two anchors.
        self._maps: deque[Mask | None] = deque(maxlen=2)

    def plan(self, draft: PicturePlan) -> PicturePlan:
        is_b = len(draft.references) == 2
        inherited = _union(*self._maps) if is_b and self._b_pictures_inherit else None
        foreground = self._foreground(draft, inherited)
        if not is_b:
            self._maps.append(foreground)
        if foreground is None:
            return draft
        plan = draft if self._is_relit(draft) else self._adapted(draft, foreground)
        if not self._options.send_map or (
            inherited is not None and (inherited == foreground).all()
        ):
            return plan
        signature = quadtree.HERITABLE if self._b_pictures_inherit else quadtree.SIGNATURE
        return plan.but(user_data=quadtree.to_user_data(foreground, signature))

    def _foreground(self, draft: PicturePlan, inherited: Mask | None) -> Mask | None:
        given = self._roi.mask(draft.source.index) if self._roi else None
        if not (draft.references or self._options.intra_pictures):
            return None
        if given is not None:
            return given
        if len(draft.references) == 2 and self._b_pictures_inherit:
            return inherited
        return self._segmenter.foreground(draft)

    def _is_relit(self, draft: PicturePlan) -> bool:
        """A coarse background would follow a change of light late, and in patches."""
        return (
            self._options.follow_light
            and bool(draft.references)
            and all(cues.relit(draft.source, reference) for reference in draft.references)
        )

    def _adapted(self, draft: PicturePlan, foreground: Mask) -> PicturePlan:
        """Section 3.3."""
        options = self._options
        scales = np.where(foreground, options.foreground_scale, options.background_scale)
        plan = draft.coarsened(scales)
        if options.background_half_pel:
            return plan
        return plan.restricted(~foreground, ~Permit.HALF_PEL)

    @staticmethod
    def regions(decoded: Decoded) -> Regions | None:
        """The foreground, from the quadtree in the picture's user data."""
        return _as_regions(_sent_map(decoded))

    @staticmethod
    def regions_between(before: Decoded, after: Decoded) -> Regions | None:
        maps = (_sent_map(anchor, quadtree.HERITABLE) for anchor in (before, after))
        return _as_regions(_union(*maps))


MODE = Adaptive
