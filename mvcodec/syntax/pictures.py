"""What a stream reader hands to the decoder, whichever syntax it reads."""

from dataclasses import dataclass

from mvcodec.native.coding import Parameters
from mvcodec.syntax.label import Label
from mvcodec.video import VideoInfo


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

    @property
    def size(self) -> int:
        """In bytes, with its headers."""
        return self.data_offset + len(self.data) - self.offset
