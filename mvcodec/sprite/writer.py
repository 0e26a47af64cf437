"""Puts the pictures of one shot into chunks."""

from collections.abc import Mapping
from dataclasses import replace

from mvcodec.config.schema import Config, short_name
from mvcodec.native.coding import Parameters
from mvcodec.native.layout import PictureType
from mvcodec.sprite.chunks import SHOT_START, ChunkType, chunk
from mvcodec.sprite.headers import Segment, ShotHeader
from mvcodec.syntax.mpeg4 import headers as mpeg4
from mvcodec.syntax.mpeg4.writer import Mpeg4Writer
from mvcodec.syntax.writer import Writer
from mvcodec.video.tags import UNTAGGED


class ShotWriter(Writer):
    """For a sprite shot, whose coder gives whole FRAME payloads, one for each `step` frames."""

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

    def picture(
        self, index: int, parameters: Parameters, macroblocks: bytes, user_data: bytes = b""
    ) -> bytes:
        return self._lead(index) + chunk(ChunkType.FRAME, macroblocks)


class NormalShotWriter(ShotWriter):
    def __init__(self, header: ShotHeader, segments: Mapping[int, Segment], config: Config) -> None:
        super().__init__(header, segments)
        self._mpeg4 = Mpeg4Writer(
            replace(header.info, colour=UNTAGGED), config, {"mode": short_name(config.mode)}
        )

    def picture(
        self, index: int, parameters: Parameters, macroblocks: bytes, user_data: bytes = b""
    ) -> bytes:
        data = self._mpeg4.picture(self._header.first_frame + index, parameters, macroblocks)
        if parameters.type == PictureType.I:
            return self._lead(index) + chunk(ChunkType.MPEG4, data)
        return self._lead(index) + chunk(ChunkType.VOP, data[4:])
