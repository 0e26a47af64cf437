"""Opening inputs and outputs, with errors that name the file."""

from __future__ import annotations

import io
import os
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from typing import BinaryIO, TypeAlias

import numpy as np

from mvcodec.errors import ConfigError, InputError, OutputError
from mvcodec.video import Plane

#: A path, "-" for standard input or output, or a binary file that the caller keeps open.
Location: TypeAlias = "str | os.PathLike[str] | BinaryIO"

_CHUNK_BYTES = 1 << 18


def path_of(location: Location) -> Path | None:
    """The path, where `location` is one."""
    if isinstance(location, str | os.PathLike) and os.fspath(location) != "-":
        return Path(location)
    return None


def suffix_of(location: Location) -> str:
    path = path_of(location)
    return path.suffix.lower() if path else ""


def _reason(error: OSError) -> str:
    return (error.strerror or str(error)).lower()


class Input:
    """A file or pipe, read from start to end. It is known not to be empty."""

    def __init__(self, location: Location | bytes) -> None:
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
        elif hasattr(location, "read"):
            self.name, self._file = str(getattr(location, "name", "the input")), location
        else:
            raise InputError(f"expected a path, bytes or a file, found {type(location).__name__}")
        if not self.peek(1):
            self.close()
            raise InputError(f"{self.name}: it is empty")

    def _open(self, path: Path) -> None:
        self.name = str(path)
        try:
            self._file = path.open("rb")
        except OSError as error:
            raise InputError(f"{path}: cannot read it: {_reason(error)}") from None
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
            raise InputError(f"{self.name}: cannot read it: {_reason(error)}") from None
        return data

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
            raise InputError(f"{self.name}: cannot read it: {_reason(error)}") from None
        return array[:filled]

    def peek(self, count: int) -> bytes:
        data = self.read(count)
        self._ahead = data + self._ahead
        return data

    def line(self, limit: int) -> bytes:
        """Returns the bytes up to and with the next newline, or `limit` bytes without one."""
        data = b""
        while len(data) < limit and not data.endswith(b"\n") and (byte := self.read(1)):
            data += byte
        return data

    def chunks(self) -> Iterator[bytes]:
        while chunk := self.read(_CHUNK_BYTES):
            yield chunk

    def as_file(self) -> object:
        """For libraries that want a file: the thing itself if it can be rewound, else a reader."""
        if not self._file.seekable():
            return SimpleNamespace(read=self.read)
        self._file.seek(-len(self._ahead), os.SEEK_CUR)
        self._ahead = b""
        return self._file

    def close(self) -> None:
        if self._owned:
            self._file.close()


class Output:
    """Something to write to, whose failures are `OutputError`s."""

    def __init__(self, file: BinaryIO, name: str) -> None:
        self._file = file
        self.name = name
        self._failure: OutputError | None = None

    def for_library(self) -> object:
        """A file for C code, which cannot carry our exceptions: see `raise_failure`."""

        def noting(method: Callable[..., int], result: int, *arguments: object) -> int:
            try:
                with _writing(self.name):
                    return method(*arguments)
            except OutputError as error:
                self._failure = self._failure or error
                return result

        file = SimpleNamespace(write=lambda data: noting(self._file.write, len(data), data))
        if self._file.seekable():
            file.seek, file.tell = (
                partial(noting, m, 0) for m in (self._file.seek, self._file.tell)
            )
        return file

    def raise_failure(self) -> None:
        if self._failure:
            raise self._failure

    def write(self, data: bytes | Plane) -> int:
        try:
            return self._file.write(data)  # type: ignore[arg-type, unused-ignore]
        except OSError as error:
            raise _unwritable(self.name, error) from error

    def flush(self) -> None:
        with _writing(self.name):
            self._file.flush()


def _unwritable(name: str, error: OSError) -> OutputError:
    return OutputError(f"{name}: cannot write it: {_reason(error)}")


@contextmanager
def _writing(name: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise _unwritable(name, error) from error


@contextmanager
def _opened(path: Path, mode: str, name: str) -> Iterator[Output]:
    with _writing(name):
        file: BinaryIO = path.open(mode)  # type: ignore[assignment]
    try:
        output = Output(file, name)
        yield output
        output.flush()
    finally:
        with suppress(OSError):  # a failure has been reported by the flush
            file.close()


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Gives a temporary name beside `path`, and moves that file there if all goes well."""
    with _writing(str(path)):
        target = Path(os.path.realpath(path))
        if target.exists() and not os.access(target, os.W_OK):
            raise PermissionError("permission denied")
    temporary = target.with_name(f".{target.name[:100]}.{os.urandom(4).hex()}.part")
    try:
        yield temporary
        with _writing(str(path)):
            if target.exists():
                temporary.chmod(stat.S_IMODE(target.stat().st_mode))
            temporary.replace(target)
    finally:
        with suppress(OSError):
            temporary.unlink()


@contextmanager
def open_output(location: Location) -> Iterator[Output]:
    """A regular file appears only once it is whole. Devices and pipes are written directly."""
    path = path_of(location)
    if path is None:
        if isinstance(location, str | os.PathLike):
            output = Output(sys.stdout.buffer, "standard output")
        else:
            output = Output(location, str(getattr(location, "name", "the output")))
        yield output
        output.flush()
    elif os.path.exists(path) and not os.path.isfile(path):  # noqa: PTH110, PTH113 - never raise
        with _opened(path, "wb", str(path)) as output:
            yield output
    else:
        with replacing(path) as temporary, _opened(temporary, "xb", str(path)) as output:
            yield output


def _identity(location: object) -> object:
    """What two names of one file have in common; None for what cannot be overwritten."""
    if not isinstance(location, str | os.PathLike):
        return None
    try:
        status = Path(location).stat()
    except OSError:
        return os.path.realpath(location)
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None


def refuse_overlap(source: object, *outputs: object) -> None:
    """Refuses an output that is the input, or another output."""
    taken = {_identity("/dev/stdin" if source == "-" else source): "the input"}
    for output in outputs:
        identity = _identity(output)
        if identity is not None and identity in taken:
            raise ConfigError(f"{output}: it is also {taken[identity]}; choose another name")
        taken[identity] = "another output"
