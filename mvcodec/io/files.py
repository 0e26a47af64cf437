"""The names of files and pipes, and reading one, with errors that name it."""

from __future__ import annotations

import io
import os
import stat
import sys
from collections.abc import Iterator
from pathlib import Path
from types import SimpleNamespace
from typing import BinaryIO, TypeAlias

import numpy as np

from mvcodec.errors import InputError
from mvcodec.video import Plane

#: A path, "-" for standard input or output, or a binary file that the caller keeps open.
Location: TypeAlias = "str | os.PathLike[str] | BinaryIO"

_CHUNK_BYTES = 1 << 18
#: The most of a live pipe that is waited for, only to see what it holds.
_LIVE_PEEK = 2048


def path_of(location: Location) -> Path | None:
    """The path, where `location` is one."""
    if isinstance(location, str | os.PathLike) and os.fspath(location) != "-":
        return Path(location)
    return None


def suffix_of(location: Location) -> str:
    path = path_of(location)
    return path.suffix.lower() if path else ""


def names_folder(location: Location) -> bool:
    path = path_of(location)
    return bool(path and (str(location).endswith(("/", os.sep)) or os.path.isdir(path)))  # noqa: PTH112 - never raises


def is_pipe(location: Location) -> bool:
    """Or a device."""
    path = path_of(location)
    if path is None:
        return location == "-"
    return os.path.exists(path) and not os.path.isfile(path)  # noqa: PTH110, PTH113 - never raise


def can_seek(file: BinaryIO) -> bool:
    """On Windows, a pipe claims that it can."""
    try:
        return file.seekable() and not stat.S_ISFIFO(os.fstat(file.fileno()).st_mode)
    except (OSError, AttributeError):  # it is no file of the system's
        return bool(getattr(file, "seekable", bool)())


def reason(error: OSError) -> str:
    return (error.strerror or str(error)).lower()


class Input:
    """A file or pipe, read from start to end. It is known not to be empty."""

    def __init__(self, location: Location | bytes, *, live: bool = False) -> None:
        self._file: BinaryIO
        self._ahead = b""
        #: The path and length of a regular file, which can also be read out of order.
        self.path: Path | None = None
        self.length: int | None = None
        self._owned = False
        if isinstance(location, bytes | bytearray | memoryview):
            self.name, self._file = "the data", io.BytesIO(location)
        elif path := path_of(location):
            self._open(path)
        elif isinstance(location, str | os.PathLike):
            self.name, self._file = "standard input", sys.stdin.buffer
        elif isinstance(location, io.TextIOBase):
            raise InputError('the file is open for text; open it with "rb"')
        elif hasattr(location, "read"):
            self.name, self._file = str(getattr(location, "name", "the input")), location
        else:
            raise InputError(f"expected a path, bytes or a file, found {type(location).__name__}")
        #: Whether it is a pipe that must not be read further ahead than is needed.
        self.live = live and not self.path and not can_seek(self._file)
        if not self.peek(1):
            self.close()
            raise InputError(f"{self.name}: it is empty")

    def _open(self, path: Path) -> None:
        self.name = str(path)
        try:
            self._file = path.open("rb")
        except OSError as error:
            raise InputError(f"{path}: cannot read it: {reason(error)}") from None
        self._owned = True
        status = os.fstat(self._file.fileno())
        if stat.S_ISREG(status.st_mode):
            self.path, self.length = path, status.st_size

    def read(self, count: int) -> bytes:
        """Returns `count` bytes; fewer only at the end."""
        data, self._ahead = self._ahead[:count], self._ahead[count:]
        try:
            while len(data) < count and (more := self._file.read(count - len(data))):
                data += more
        except OSError as error:
            raise InputError(f"{self.name}: cannot read it: {reason(error)}") from None
        return data

    def _read_some(self, count: int) -> bytes:
        """Returns what has come, and waits only if nothing has."""
        if self._ahead or not hasattr(self._file, "read1"):
            return self.read(min(count, len(self._ahead)) or count)
        try:
            return bytes(self._file.read1(count))
        except OSError as error:
            raise InputError(f"{self.name}: cannot read it: {reason(error)}") from None

    def read_array(self, count: int) -> Plane:
        """As `read`, for frames, which go straight into their array."""
        if self._ahead or not hasattr(self._file, "readinto"):
            return np.frombuffer(self.read(count), np.uint8)
        array = np.empty(count, np.uint8)
        filled, room = 0, array.data
        try:
            while filled < count and (more := self._file.readinto(room[filled:])):
                filled += more
        except OSError as error:
            raise InputError(f"{self.name}: cannot read it: {reason(error)}") from None
        return array[:filled]

    def peek(self, count: int) -> bytes:
        data = self.read(min(count, _LIVE_PEEK) if self.live else count)
        self._ahead = data + self._ahead
        return data

    def tell(self) -> int:
        """The place in a regular file."""
        return self._file.tell() - len(self._ahead)

    def seek(self, place: int) -> None:
        self._file.seek(place)
        self._ahead = b""

    def spool(self) -> None:
        """Copies what is left of a pipe to a nameless file, so that it can be read out of order."""
        if can_seek(self._file):
            return
        from tempfile import TemporaryFile

        try:
            copy = TemporaryFile()  # noqa: SIM115 - `close` does it
            copy.writelines(self.chunks())
        except OSError as error:
            raise InputError(f"{self.name}: cannot keep a copy of it: {reason(error)}") from None
        self.close()
        self._file, self._owned = copy, True
        self.seek(0)

    def line(self, limit: int) -> bytes:
        """Returns the bytes up to and with the next newline, or `limit` bytes without one."""
        data = b""
        while len(data) < limit and not data.endswith(b"\n") and (byte := self.read(1)):
            data += byte
        return data

    def chunks(self) -> Iterator[bytes]:
        while chunk := (self._read_some if self.live else self.read)(_CHUNK_BYTES):
            yield chunk

    def as_file(self) -> object:
        """For libraries that want a file: the thing itself if it can be rewound, else a reader."""
        if not can_seek(self._file):
            return SimpleNamespace(read=self._read_some if self.live else self.read)
        self._file.seek(-len(self._ahead), os.SEEK_CUR)
        self._ahead = b""
        return self._file

    def hang_up(self) -> None:
        """Puts an empty file in a pipe's place. A read that a signal has broken into ends too."""
        if self.live and (self._owned or self.name == "standard input"):
            with Path(os.devnull).open("rb") as nothing:
                os.dup2(nothing.fileno(), self._file.fileno())

    def close(self) -> None:
        if self._owned:
            self._file.close()
