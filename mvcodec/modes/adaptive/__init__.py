"""A finer quantiser and finer vectors for the foreground than for the background.

Charles Cruden and Xiaobo Li, "Adaptive Motion Compensation in MPEG", section 3. The choices made
here are on docs/modes/adaptive.md.
"""

from dataclasses import replace

import numpy as np

from mvcodec.config.schema import Config
from mvcodec.engine.decoder import Decoded
from mvcodec.engine.picture.plan import PicturePlan
from mvcodec.modes.adaptive import quadtree
from mvcodec.modes.adaptive.roi import Roi
from mvcodec.modes.adaptive.segmenter import AdaptiveOptions, Segmenter
from mvcodec.modes.base import Mode, Regions
from mvcodec.native.layout import Permit
from mvcodec.video import VideoInfo


class Adaptive(Mode):
    Options = AdaptiveOptions
    formats = ("mpeg1", "mpeg2")

    def __init__(self, config: Config, info: VideoInfo) -> None:
        super().__init__(config, info)
        self._options: AdaptiveOptions = config.options
        self._segmenter = Segmenter(self._options, config.motion.range)
        self._roi = Roi(self._options.roi, info, config) if self._options.roi else None

    def plan(self, draft: PicturePlan) -> PicturePlan:
        """Section 3.3."""
        options = self._options
        given = self._roi.mask(draft.source.index) if self._roi else None
        if not (draft.references or options.intra_pictures):
            return draft
        foreground = self._segmenter.foreground(draft) if given is None else given
        if foreground is None:
            return draft
        plan = draft.coarsened(
            np.where(foreground, options.foreground_scale, options.background_scale)
        )
        if not options.background_half_pel:
            plan = plan.restricted(~foreground, ~Permit.HALF_PEL)
        return replace(
            plan, user_data=quadtree.to_user_data(foreground) if options.send_map else b""
        )

    @staticmethod
    def regions(decoded: Decoded) -> Regions | None:
        """The foreground, from the quadtree in the picture's user data."""
        for data in decoded.coded.user_data:
            mask = quadtree.from_user_data(data, decoded.coded.parameters.grid)
            if mask is not None:
                return Regions(mask.astype(np.int64), mask)
        return None


MODE = Adaptive
