"""What a stream reader hands to the decoder, whichever syntax it reads."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from mvcodec.native.coding import Parameters
from mvcodec.syntax.label import Label
from mvcodec.video import VideoInfo

if TYPE_CHECKING:
    from mvcodec.syntax.sprite.headers import Segment, ShotHeader, SpriteFrame


class Loss(NamedTuple):
    """A header that is damaged or not supported. The reader goes on from the next."""

    cause: str
    offset: int
    #: How many frames it is known to have cost.
    frames: int
    #: Whether what follows is sound all the same.
    contained: bool = False


@dataclass(frozen=True)
class CodedPicture:
    """One picture with its headers parsed and its macroblocks still coded."""

    info: VideoInfo
    label: Label
    parameters: Parameters
    data: bytes
    data_offset: int  # of `data` in the stream
    offset: int  # of the first header that precedes it
    user_data: tuple[bytes, ...] = ()
    closed: bool = False  # whether the pictures of its group predict only from one another
    shown: int = 1  # for how many frame periods
    # In the sprite container only
    shot: ShotHeader | None = None
    opens_shot: bool = False
    segments: tuple[Segment, ...] = ()
    sprite: SpriteFrame | None = None

    @property
    def size(self) -> int:
        """In bytes, with its headers."""
        return self.data_offset + len(self.data) - self.offset
