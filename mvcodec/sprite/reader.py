"""Turns the chunks of a sprite container into coded pictures."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from mvcodec.errors import StreamError
from mvcodec.native.coding import Parameters
from mvcodec.native.layout import Format, PictureType
from mvcodec.sprite.chunks import Break, Chunk, ChunkType, read_chunks
from mvcodec.sprite.decoder import LayeredPicture, ShotPicture
from mvcodec.sprite.headers import MAX_SHOWN, Corners, Segment, ShotHeader, SpriteFrame
from mvcodec.syntax.mpeg4 import headers as mpeg4
from mvcodec.syntax.mpeg4.reader import Layer, read_units
from mvcodec.syntax.pictures import CodedPicture, Loss
from mvcodec.syntax.units import start_code

_LABEL = {"mode": "sprite"}


def plain_mpeg4(chunk: Chunk) -> bytes:
    """What the chunk adds to a normal shot's elementary stream."""
    if chunk.type == ChunkType.VOP:
        return start_code(mpeg4.VOP) + chunk.payload
    return chunk.payload if chunk.type == ChunkType.MPEG4 else b""


class _Shot:
    def __init__(self, chunk: Chunk) -> None:
        self.header = ShotHeader.parse(chunk.payload)
        self.next_frame = self.header.first_frame
        self._layer = Layer(label=_LABEL)
        self._corners: list[Corners] = []
        self._segments: list[Segment] = []

    def _normal(self, chunk: Chunk) -> CodedPicture | None:
        for unit in read_units([plain_mpeg4(chunk)]):
            if unit.code in mpeg4.LAYERS:
                self._layer.take(unit)
            elif unit.code == mpeg4.VOP and self._layer.header:
                if self._layer.header.size != self.header.info.size:
                    raise StreamError("a picture's size is not its shot's")
                stamped = self._layer.vop(unit, 0)
                return ShotPicture(**vars(stamped.coded)) if stamped else None
        return None

    def _layered(self, chunk: Chunk) -> CodedPicture:
        frame, info = SpriteFrame.parse(chunk.payload, self._corners), self.header.info
        self._corners = [*self._corners[-1:], frame.corners]
        parameters = Parameters(
            Format.MPEG4,
            PictureType.P,
            info.size,
            mpeg4.MATRICES,
            frame.qscale,
            (frame.f_code, 1),
            round_down=frame.round_down,
        )
        return LayeredPicture(
            *(info, _LABEL, parameters, frame.macroblocks, 0, 0),
            shown=frame.shown,
            shot=self.header,
            sprite=frame,
            opens_shot=self.next_frame == self.header.first_frame,
        )

    def picture(self, chunk: Chunk, offset: int) -> CodedPicture | None:
        """None for a chunk that holds no picture, those of unknown types among them."""
        if chunk.type == ChunkType.SEGMENT:
            self._segments.append(Segment.parse(chunk.payload, self.header.number))
        if 0 in self.header.sprite_grid:
            coded = self._normal(chunk)
        else:
            coded = self._layered(chunk) if chunk.type == ChunkType.FRAME else None
        if coded is None:
            return None
        segments, self._segments = tuple(self._segments), []
        self.next_frame += coded.shown
        return replace(
            coded,
            info=self.header.info,
            data_offset=chunk.end - len(coded.data),
            offset=offset,
            segments=segments,
        )


def read_pictures(pieces: Iterable[bytes]) -> Iterator[CodedPicture | Loss]:
    shot, broken, offset, expected = None, None, 0, 0
    for chunk in read_chunks(pieces):
        if isinstance(chunk, Break):
            broken = broken or chunk
            continue
        try:
            if chunk.type == ChunkType.SHOT:
                shot = _Shot(chunk)
                if broken:  # the lost bytes cannot have held more frames than this
                    most = MAX_SHOWN * (chunk.offset - broken.offset) // 4
                    lost = min(max(shot.next_frame - expected, 0), most)
                    yield Loss(broken.cause, broken.offset, lost, contained=True)
                    broken = None
            elif shot and (coded := shot.picture(chunk, offset)):
                offset, expected = chunk.end, shot.next_frame
                yield coded
        except StreamError as error:
            broken, shot = broken or Break(str(error), chunk.offset), None
    if broken:
        yield Loss(broken.cause, broken.offset, 0, contained=True)
