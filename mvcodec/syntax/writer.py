"""What the encode loop needs of a format."""

from abc import ABC, abstractmethod

from mvcodec.native.coding import Parameters


class Writer(ABC):
    """Takes pictures in coding order."""

    #: The quantiser matrices that its headers announce, as `Parameters` has them.
    matrices: bytes
    #: What follows the last picture.
    end = b""

    @abstractmethod
    def picture(
        self, index: int, parameters: Parameters, macroblocks: bytes, user_data: bytes = b""
    ) -> bytes:
        """The picture shown as frame `index`, with its headers, if it were the next."""

    def advance(self, parameters: Parameters, size: int) -> bytes:
        """Moves past a picture that has gone into the stream. Returns the stuffing to follow it."""
        return b""

    def periods(self, index: int) -> float:
        """For how many mean frame periods a frame is shown."""
        return 1.0
