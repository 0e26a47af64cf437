"""Turns the chunks of a sprite container into coded pictures."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain

from mvcodec.errors import StreamError
from mvcodec.native.coding import Parameters
from mvcodec.native.layout import Format, PictureType
from mvcodec.sprite.chunks import Break, Chunk, ChunkType, read_chunks
from mvcodec.sprite.decoder import LayeredPicture, ShotPicture
from mvcodec.sprite.headers import (
    MAX_B_FRAMES,
    MAX_SHOWN,
    Corners,
    Segment,
    ShotHeader,
    SpriteFrame,
    View,
)
from mvcodec.sprite.mask import Odds
from mvcodec.syntax.mpeg4 import headers as mpeg4
from mvcodec.syntax.mpeg4.reader import Layer, read_units
from mvcodec.syntax.mpeg4.timing import Stamped
from mvcodec.syntax.pictures import CodedPicture, Loss
from mvcodec.syntax.units import start_code

_LABEL = {"mode": "sprite"}


def plain_mpeg4(chunk: Chunk) -> bytes:
    """What the chunk adds to a normal shot's elementary stream."""
    if chunk.type == ChunkType.VOP:
        return start_code(mpeg4.VOP) + chunk.payload
    return chunk.payload if chunk.type == ChunkType.MPEG4 else b""


class _NormalShot:
    def __init__(self, header: ShotHeader) -> None:
        self._header, self._layer = header, Layer(label=_LABEL)
        self._ticks: int | None = None  # of the last anchor
        #: The B pictures that the last anchor still waits for.
        self.awaited = 0

    def _count(self, coded: CodedPicture, stamped: Stamped) -> None:
        if coded.type == PictureType.B:
            self.awaited -= 1
        elif self.awaited:
            raise StreamError("a run of B pictures ends early")
        else:
            if self._ticks is not None:
                period = stamped.period or stamped.resolution / self._header.info.fps
                self.awaited = max(round((stamped.ticks - self._ticks) / period) - 1, 0)
            self._ticks = stamped.ticks
        if not 0 <= self.awaited <= MAX_B_FRAMES:
            raise StreamError("a picture's time is out of order")

    def picture(self, chunk: Chunk) -> CodedPicture | None:
        for unit in read_units([plain_mpeg4(chunk)]):
            if unit.code in (*mpeg4.LAYERS, mpeg4.GROUP):
                self._layer.take(unit)
            elif unit.code == mpeg4.VOP and self._layer.header:
                if self._layer.header.size != self._header.info.size:
                    raise StreamError("a picture's size is not its shot's")
                if (stamped := self._layer.vop(unit, 0)) is None:
                    return None
                self._count(coded := ShotPicture(**vars(stamped.coded)), stamped)
                return coded
        return None


class _SpriteShot:
    def __init__(self, header: ShotHeader, version: int) -> None:
        self._header, self._version = header, version
        self._corners: list[Corners] = []
        self._odds = dict.fromkeys(PictureType, Odds.first(version))
        #: The views that came with the last anchor, and how many of their B frames are to come.
        self._run: Sequence[View] = ()
        self.awaited = 0

    def _frame(self, payload: bytes) -> SpriteFrame:
        if self._version == 1:
            return SpriteFrame.parse_version_1(payload, self._corners)
        return SpriteFrame.parse(payload, self._corners, anchor=not self.awaited)

    def picture(self, chunk: Chunk) -> CodedPicture | None:
        if chunk.type != ChunkType.FRAME:
            return None
        header, frame, opens_shot = self._header, self._frame(chunk.payload), not self._run
        if frame.views:
            if opens_shot and len(frame.views) > 1:
                raise StreamError("a shot starts with a B frame")
            self._corners = [*self._corners, *(view.corners for view in frame.views)][-2:]
            self._run, self.awaited = frame.views, len(frame.views) - 1
            kind, view, distances = PictureType.P, frame.views[-1], (1, 2)
        else:
            distances = len(self._run) - self.awaited, len(self._run)
            kind, view, self.awaited = PictureType.B, self._run[distances[0] - 1], self.awaited - 1
        mask = self._odds[kind].read(frame.mask, header.info.size.grid)
        self._odds[kind] = self._odds[kind].after(mask)
        parameters = Parameters(
            *(Format.MPEG4, kind, header.info.size, mpeg4.MATRICES, frame.qscale, frame.f_codes),
            round_down=frame.round_down,
            quarter_sample=header.quarter_sample,
            mpeg_quant=header.mpeg_quant,
            distances=distances,
            masked_skips=self._version > 1,
        )
        return LayeredPicture(
            *(header.info, _LABEL, parameters, frame.macroblocks, 0, 0),
            shown=view.shown,
            shot=header,
            views=frame.views,
            corners=view.corners,
            mask=mask,
            opens_shot=opens_shot,
        )


class _Shot:
    """Holds each anchor back until its B pictures have come, so that none is shown too early."""

    def __init__(self, chunk: Chunk) -> None:
        header = self._header = ShotHeader.parse(chunk.payload, chunk.version)
        normal = 0 in header.sprite_grid
        self._parser = _NormalShot(header) if normal else _SpriteShot(header, chunk.version)
        self._segments: list[Segment] = []
        self._run: list[CodedPicture] = []
        self.next_frame = header.first_frame

    def take(self, chunk: Chunk, offset: int) -> bool:
        """False for a chunk that holds no picture, those of unknown types among them."""
        if chunk.type == ChunkType.SEGMENT:
            self._segments.append(Segment.parse(chunk.payload, self._header.number))
        if (coded := self._parser.picture(chunk)) is None:
            return False
        segments, self._segments = tuple(self._segments), []
        info, data_offset = self._header.info, chunk.end - len(coded.data)
        self._run.append(
            replace(coded, info=info, offset=offset, data_offset=data_offset, segments=segments)
        )
        return True

    @property
    def in_a_run(self) -> bool:
        return bool(self._parser.awaited)

    def release(self) -> list[CodedPicture]:
        """An anchor that still waits serves the B pictures that did come, and is not shown."""
        run, self._run = self._run, []
        if run and self.in_a_run:
            run[0] = replace(run[0], shown=0)
        self.next_frame += sum(coded.shown for coded in run)
        return run


def read_pictures(pieces: Iterable[bytes]) -> Iterator[CodedPicture | Loss]:
    shot: _Shot | None = None
    broken, sound, offset = None, False, 0
    for chunk in chain(read_chunks(pieces), [None]):
        if isinstance(chunk, Break):
            broken, sound = broken or chunk, False
            continue
        if shot and (not chunk or chunk.type == ChunkType.SHOT):
            if shot.in_a_run:
                broken = broken or Break("a run of B pictures ends early", offset)
            yield from shot.release()
        try:
            if chunk and chunk.type == ChunkType.SHOT:
                expected, shot, sound = shot.next_frame if shot else 0, _Shot(chunk), True
                if broken:  # the lost bytes cannot have held more frames than this
                    most = MAX_SHOWN * ((chunk.offset - broken.offset) // 4 + MAX_B_FRAMES)
                    lost = min(max(shot.next_frame - expected, 0), most)
                    yield Loss(broken.cause, broken.offset, lost, contained=True)
                    broken = None
            elif chunk and shot and sound and shot.take(chunk, offset):
                offset = chunk.end
                yield from () if shot.in_a_run else shot.release()
        except StreamError as error:
            assert chunk
            broken, sound = broken or Break(str(error), chunk.offset), False
    if broken:
        yield Loss(broken.cause, broken.offset, 0, contained=True)
