"""An elementary stream as it was found, bare or in a container."""

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

from mvcodec.syntax.pictures import CodedPicture, Loss

Pictures: TypeAlias = Iterator[CodedPicture | Loss]


class Track(NamedTuple):
    head: bytes
    #: All of it, the head included.
    chunks: Iterator[bytes]
    #: Whether it was cut from a longer stream, and starts elsewhere than at a stream's headers.
    midway: bool = False
    fourcc: str = ""
    #: Gives its pictures what the container says of them.
    amend: Callable[[Pictures], Pictures] = iter
    #: Whether the container has said, of what has been read so far, that it lost data.
    is_broken: Callable[[], bool] = bool
