"""Multi-mode coding: a background sprite where one pays, and plain MPEG-4 elsewhere.

Kumi Jinzenji, Shigeki Okada, Naoki Kobayashi and Hiroshi Watanabe, "MPEG-4 Very Low Bit-rate Video
Compression by Adaptively Utilizing Sprite to Short Sequences". The choices made here are on
docs/modes/sprite.md.
"""

import numpy as np

from mvcodec.engine.decoder import Decoded
from mvcodec.engine.packets import Pipeline, Setup
from mvcodec.modes.base import Mode, Regions
from mvcodec.modes.sprite.options import SpriteOptions
from mvcodec.modes.sprite.shots import Shots
from mvcodec.native.layout import Kind, Layer
from mvcodec.sprite.decoder import LayeredPicture


class MultiMode(Mode):
    Options = SpriteOptions
    region_names = ("outline", "foreground")
    formats = ("mpeg4-asp", "mpeg4")
    container = ".mvs"

    def pipeline(self, setup: Setup) -> Pipeline:
        """It makes its own passes, shot by shot."""
        return Shots(self.config, self.info, setup.reconstruct)

    @staticmethod
    def regions(decoded: Decoded) -> Regions | None:
        """The foreground: the macroblocks that do not move with the camera."""
        if not isinstance(decoded.coded, LayeredPicture):
            return None
        records = decoded.picture.macroblocks
        own = (records["layer"] == Layer.PREVIOUS) & ~records["skipped"].astype(bool)
        half_pel = 2 if decoded.coded.parameters.quarter_sample else 1
        moves = (np.abs(records["mv"]) > half_pel).any(axis=(2, 3))
        foreground = own | moves | (records["kind"] == Kind.INTRA)
        return Regions(foreground.astype(np.int64), foreground)


MODE = MultiMode
