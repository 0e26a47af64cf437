"""Opening outputs. A file appears only once it is whole, and a failed run replaces none."""

from __future__ import annotations

import os
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from types import SimpleNamespace
from typing import BinaryIO

from mvcodec.errors import ConfigError, OutputError, StreamError, log
from mvcodec.io.files import Location, can_seek, is_pipe, names_folder, path_of, reason
from mvcodec.video import Plane


class Output:
    """Something to write to, whose failures are `OutputError`s."""

    def __init__(self, file: BinaryIO, name: str) -> None:
        #: The bytes that it holds, and how far back from their end the next would go.
        self.size = self._back = 0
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

        file = SimpleNamespace(write=lambda data: noting(self.write, len(data), data))
        if self.seekable:
            file.seek = lambda *where: noting(self._seek, 0, *where)
            file.tell = lambda: noting(self._file.tell, 0)
        return file

    @property
    def seekable(self) -> bool:
        return can_seek(self._file)

    def _seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        before = self._file.tell()
        place = self._file.seek(offset, whence)
        self._back += before - place
        return place

    def raise_failure(self) -> None:
        if self._failure:
            raise self._failure

    def write(self, data: bytes | Plane) -> int:
        try:
            self._file.write(data)  # type: ignore[arg-type, unused-ignore]
        except OSError as error:
            raise _unwritable(self.name, error) from error
        count = len(data) if isinstance(data, bytes) else data.nbytes
        if self._back:
            rewritten = min(count, self._back)
            self.size, self._back = self.size - rewritten, self._back - rewritten
        self.size += count
        return count

    def flush(self) -> None:
        with _writing(self.name):
            self._file.flush()


def _unwritable(name: str, error: OSError) -> OutputError:
    return OutputError(f"{name}: cannot write it: {reason(error)}")


@contextmanager
def _writing(name: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise _unwritable(name, error) from error


@contextmanager
def _flushed(file: BinaryIO, name: str, text: bool) -> Iterator[Output]:
    if not text and getattr(file, "isatty", bool)():
        raise ConfigError(f"{name} is a terminal, and this is not text; redirect it or name a file")
    output = Output(file, name)
    yield output
    output.flush()


@contextmanager
def _opened(path: Path, mode: str, name: str, text: bool) -> Iterator[Output]:
    with _writing(name):
        file: BinaryIO = path.open(mode)  # type: ignore[assignment]
    try:
        with _flushed(file, name, text) as output:
            yield output
    finally:
        with suppress(OSError):  # a failure has been reported by the flush
            file.close()


class Batch:
    """The files of one run. They take their names together, when its `with` block ends well.

    If it ends in a damaged stream, the whole ones are kept too, but beside any earlier file.
    """

    def __init__(self) -> None:
        #: By temporary name, the true one of each whole file; None until it is whole.
        self._files: dict[Path, Path | None] = {}

    def __enter__(self) -> Batch:
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _trace: object) -> None:
        try:
            if error is None or isinstance(error, StreamError):
                self._rename(spare_earlier=error is not None)
        finally:
            for temporary in self._files:
                with suppress(OSError):
                    temporary.unlink()

    def _rename(self, spare_earlier: bool) -> None:
        whole = {temporary: target for temporary, target in self._files.items() if target}
        if spare_earlier and any(target.exists() for target in whole.values()):
            whole = {old: new.with_stem(f"{new.stem}.partial") for old, new in whole.items()}
            log.warning(f"earlier files are kept; what was decoded is in {min(whole.values())}")
        for temporary, target in whole.items():
            with _writing(str(target)):
                if target.exists():
                    temporary.chmod(stat.S_IMODE(target.stat().st_mode))
                try:
                    temporary.replace(target)
                except PermissionError:  # on Windows, while any program has it open
                    kept = temporary.replace(target.with_stem(f"{target.stem}.new"))
                    raise OutputError(f"{target}: it is in use; the result is in {kept}") from None

    @contextmanager
    def open(self, path: Path, text: bool) -> Iterator[Output]:
        with _writing(str(path)):
            target = Path(os.path.realpath(path))
            if target.exists() and not os.access(target, os.W_OK):
                raise PermissionError("permission denied")
        temporary = target.with_name(f".{target.name[:100]}.{os.urandom(4).hex()}.part")
        self._files[temporary] = None
        with _opened(temporary, "xb", str(path), text) as output:
            yield output
        self._files[temporary] = target


@contextmanager
def open_output(
    location: Location, batch: Batch | None = None, *, text: bool = False, live: bool = False
) -> Iterator[Output]:
    """Devices, pipes and what is `live` are written directly. Only `text` may go to a terminal."""
    with ExitStack() as stack:
        if names_folder(location):
            raise OutputError(f"{location}: cannot write it: it is a folder")
        if not isinstance(location, str | os.PathLike):
            opening = _flushed(location, str(getattr(location, "name", "the output")), text)
        elif (path := path_of(location)) is None:
            opening = _flushed(sys.stdout.buffer, "standard output", text)
        elif live or is_pipe(path):
            opening = _opened(path, "wb", str(path), text)
        else:
            opening = (batch or stack.enter_context(Batch())).open(path, text)
        yield stack.enter_context(opening)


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
