"""A file, or bytes, that any process can read at any place."""

from __future__ import annotations

import os
from contextlib import closing

from mvcodec.errors import InputError
from mvcodec.io.files import Input, Location, reason


class Stored:
    """It keeps no file open, so it pickles, and no fork shares a position with it."""

    def __init__(self, location: Location | bytes) -> None:
        """What is not a regular file is read into memory."""
        with closing(Input(location)) as source:
            self.name = source.name
            self._path = source.path and str(source.path.absolute())
            self._data = b"" if self._path else b"".join(source.chunks())
        self._stamp: tuple[int, int] | None = None
        self.length = source.length or len(self._data)
        self.read(0, 1)

    def as_input(self) -> Input:
        source = Input(self._path or self._data)
        source.name = self.name
        return source

    def changed(self) -> InputError:
        return InputError(f"{self.name}: it has changed since it was opened")

    def read(self, place: int, count: int) -> bytes:
        """Fewer bytes only at the end."""
        if not self._path:
            return self._data[place : place + count]
        try:
            with open(self._path, "rb", buffering=0) as file:  # noqa: PTH123 - this is quicker
                status = os.fstat(file.fileno())
                stamp = status.st_size, status.st_mtime_ns
                self._stamp = self._stamp or stamp
                if stamp != self._stamp:
                    raise self.changed()
                file.seek(place)
                data = file.read(count)
                while len(data) < count and (more := file.read(count - len(data))):
                    data += more
                return data
        except OSError as error:
            raise InputError(f"{self.name}: cannot read it: {reason(error)}") from None
