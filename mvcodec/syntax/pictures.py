"""What a stream reader hands to the decoder, whichever syntax it reads."""

from dataclasses import dataclass

from mvcodec.native.coding import Parameters
from mvcodec.video import VideoInfo


@dataclass(frozen=True)
class CodedPicture:
    """One picture with its headers parsed and its macroblocks still coded."""

    info: VideoInfo
    parameters: Parameters
    data: bytes
    data_offset: int  # of `data` in the stream
    closed: bool  # whether the pictures of its group predict only from one another
