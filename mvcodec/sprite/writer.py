"""Puts the pictures of one shot into chunks."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from mvcodec.config.schema import Config, short_name
from mvcodec.native.coding import Parameters
from mvcodec.native.layout import PictureType
from mvcodec.sprite.chunks import SHOT_START, VERSION, ChunkType, chunk
from mvcodec.sprite.headers import Segment, ShotHeader, SpriteFrame, View
from mvcodec.sprite.mask import LayerMask, Odds
from mvcodec.syntax.mpeg4 import headers as mpeg4
from mvcodec.syntax.mpeg4.writer import Mpeg4Writer
from mvcodec.syntax.writer import Writer
from mvcodec.video.tags import UNTAGGED


class ShotWriter(Writer):
    """Each picture stands for `step` frames."""

    matrices = mpeg4.MATRICES
    end = chunk(ChunkType.END)

    def __init__(self, header: ShotHeader, segments: Mapping[int, Segment], step: int = 1) -> None:
        self._header = header
        self._segments = segments  # by first frame
        self._step = step

    def _lead(self, index: int) -> bytes:
        first = self._header.first_frame + index * self._step
        starting = filter(None, map(self._segments.get, range(first, first + self._step)))
        shot = b"" if index else SHOT_START + chunk(ChunkType.SHOT, self._header.write())
        return shot + b"".join(chunk(ChunkType.SEGMENT, each.write()) for each in starting)


class SpriteShotWriter(ShotWriter):
    """Takes what a `SpriteCoder` makes: the mask, a byte to a macroblock, and then their codes."""

    def __init__(
        self, header: ShotHeader, segments: Mapping[int, Segment], views: Sequence[View], step: int
    ) -> None:
        super().__init__(header, segments, step)
        self._views, self._views_sent = views, 0
        self._odds = dict.fromkeys(PictureType, Odds.first(VERSION))
        self._in_hand: tuple[int, LayerMask]

    def picture(
        self, index: int, parameters: Parameters, macroblocks: bytes, user_data: bytes = b""
    ) -> bytes:
        (rows, columns), sent = parameters.grid, self._views_sent
        mask = np.frombuffer(macroblocks, np.uint8, rows * columns).reshape(rows, columns)
        self._in_hand = index, mask
        frame = SpriteFrame(
            self._views[sent : index + 1],
            parameters.qscale,
            parameters.f_codes,
            parameters.round_down,
            self._odds[parameters.type].write(mask),
            macroblocks[mask.size :],
        )
        earlier = [view.corners for view in self._views[max(sent - 2, 0) : sent]]
        return self._lead(index) + chunk(ChunkType.FRAME, frame.write(earlier))

    def advance(self, parameters: Parameters, size: int) -> bytes:
        index, mask = self._in_hand
        self._views_sent = max(self._views_sent, index + 1)
        self._odds[parameters.type] = self._odds[parameters.type].after(mask)
        return b""


class NormalShotWriter(ShotWriter):
    def __init__(self, header: ShotHeader, segments: Mapping[int, Segment], config: Config) -> None:
        super().__init__(header, segments)
        self._mpeg4 = Mpeg4Writer(
            replace(header.info, colour=UNTAGGED),
            config,
            {"mode": short_name(config.mode)},
            header.first_frame,
        )

    def picture(
        self, index: int, parameters: Parameters, macroblocks: bytes, user_data: bytes = b""
    ) -> bytes:
        data = self._mpeg4.picture(self._header.first_frame + index, parameters, macroblocks)
        if parameters.type == PictureType.I:
            return self._lead(index) + chunk(ChunkType.MPEG4, data)
        return self._lead(index) + chunk(ChunkType.VOP, data[4:])

    def advance(self, parameters: Parameters, size: int) -> bytes:
        return self._mpeg4.advance(parameters, size)
