"""What a stream reader hands to the decoder, whichever syntax it reads."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple, Protocol, TypeVar

from mvcodec.errors import StreamError, UnsupportedError
from mvcodec.native.coding import Macroblocks, Parameters, Picture, read_macroblocks, reading_task
from mvcodec.native.layout import PictureType
from mvcodec.native.records import blank_records, read_records
from mvcodec.native.tasks import Damage, Task
from mvcodec.native.trace import Trace
from mvcodec.syntax.label import Label
from mvcodec.video import Frame, VideoInfo

Coded = TypeVar("Coded", bound="CodedPicture")


class Loss(NamedTuple):
    """A header that is damaged or not supported. The reader goes on from the next."""

    cause: str
    offset: int
    #: How many frames it is known to have cost.
    frames: int
    #: Whether what follows is sound all the same.
    contained: bool = False
    unsupported: bool = False

    @classmethod
    def of(cls, error: StreamError, offset: int, frames: int) -> Loss:
        return cls(str(error), offset, frames, unsupported=isinstance(error, UnsupportedError))

    def error(self, picture: int) -> StreamError:
        kind = UnsupportedError if self.unsupported else StreamError
        return kind(f"picture {picture}, byte {self.offset}: {self.cause}")


class Segment(Protocol):
    """What an encoder decided for a stretch of frames, where the stream tells it."""

    def as_row(self) -> dict[str, Any]: ...


class Reading(NamedTuple):
    """A picture's macroblocks, as far as they could be decoded."""

    picture: Picture
    damage: Damage | None
    #: Whatever else its format hands on to the pictures that predict from it.
    state: Any = None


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
    segments: tuple[Segment, ...] = ()  # those that start here
    #: When it is shown, in frame periods from any origin, where its headers tell.
    time: float | None = None
    #: "top" or "bottom", if its two fields show different moments.
    first_field: str | None = None
    #: Whether its container lost data about here, which may have held whole pictures.
    at_break: bool = False

    #: Whether its format lets a picture be decoded while its references still are.
    overlaps: ClassVar[bool] = True
    #: Bytes that follow `data` and count as its own: it starts that far before `data_offset`.
    trailer: ClassVar[int] = 0

    def but(self: Coded, **changes: object) -> Coded:
        """As `dataclasses.replace`, which takes as long as the reading of a small picture."""
        changed = object.__new__(type(self))
        vars(changed).update(vars(self), **changes)
        return changed

    @property
    def size(self) -> int:
        """In bytes, with its headers."""
        return self.data_offset + len(self.data) - self.offset

    @property
    def type(self) -> PictureType:
        """I if it needs no other picture, P if one, and B if two."""
        return self.parameters.type

    def read(self, references: Sequence[Reading], backdrop: Frame | None = None) -> Reading:
        """With a `backdrop` it goes on after damage, and what is lost shows that picture."""
        pictures = [reference.picture for reference in references]
        return Reading(*read_macroblocks(self.parameters, self.data, pictures, backdrop=backdrop))

    def task(self, out: Picture, references: Sequence[Picture]) -> Task:
        """To read it while its references may still be being read, if its format `overlaps`."""
        return reading_task(self.parameters, self.data, references, out)

    def outcome(self, task: Task, out: Picture, references: Sequence[Picture]) -> Damage | None:
        """Of that task, once it is done."""
        return task.damage()

    def traced(self, trace: Trace) -> CodedPicture:
        """The same picture, which notes its blocks there as it is read."""
        return self.but(parameters=replace(self.parameters, trace=trace))

    def read_records(self, later: Macroblocks | None = None, conceal: bool = False) -> Reading:
        """Without any pixels. Of its references it needs only a B picture's `later` one."""
        records = blank_records(self.parameters.grid, conceal)
        damage = read_records(self.parameters, self.data, records, later, conceal)
        return Reading(Picture.bare(records), damage)

    def stands_alone(self) -> bool:
        """Whether decoding can start here."""
        return self.type == PictureType.I
