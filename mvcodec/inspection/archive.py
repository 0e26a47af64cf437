"""The .npz file of `mvdec --vectors`, made without holding the video in memory."""

import gzip
import shutil
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from mvcodec.errors import OutputError
from mvcodec.inspection.pictures import PictureReport
from mvcodec.io.files import Location, reason
from mvcodec.io.outputs import Batch, open_output

VECTORS_VERSION = 1


@contextmanager
def _spooling() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise OutputError(f"cannot keep the vectors in a temporary file: {reason(error)}") from None


class _Stack:
    """One array, growing along a first axis. It waits in a file, since a zip's members are
    written one after another, and each begins with its length."""

    def __init__(self, first: NDArray[Any], file: IO[bytes]) -> None:
        self._dtype, self._shape, self._count = first.dtype, first.shape, 0
        self._file = file
        self.packer = gzip.GzipFile("", "wb", compresslevel=1, fileobj=file)

    def append(self, array: NDArray[Any]) -> None:
        self.packer.write(array.astype(self._dtype, copy=False).tobytes())
        self._count += 1

    def write_to(self, member: IO[bytes]) -> None:
        self.packer.close()
        self._file.seek(0)
        header = {"descr": self._dtype.str, "fortran_order": False}
        npy.write_array_header_1_0(member, header | {"shape": (self._count, *self._shape)})
        with gzip.GzipFile("", "rb", fileobj=self._file) as unpacker:
            shutil.copyfileobj(unpacker, member)


class VectorArchive:
    """Each picture's arrays, stacked along a first axis of frames."""

    def __init__(self) -> None:
        self._stacks: dict[str, _Stack] = {}
        self._files = ExitStack()

    def _stack(self, name: str, first: NDArray[Any]) -> _Stack:
        if name not in self._stacks:
            file = self._files.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
            self._stacks[name] = _Stack(first, file)
            self._files.callback(self._stacks[name].packer.close)
        return self._stacks[name]

    def add(self, picture: PictureReport) -> None:
        whole = {"frame": np.array(picture.index), "picture_type": np.array(picture.type)}
        with _spooling():
            for name, array in (whole | picture.arrays()).items():
                self._stack(name, array).append(array)

    def save(self, location: Location, batch: Batch | None = None) -> None:
        with open_output(location, batch) as output, _spooling():
            file: Any = output
            with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
                for name, stack in self._stacks.items():
                    with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                        stack.write_to(member)
                with archive.open("version.npy", "w") as member:
                    npy.write_array(member, np.array(VECTORS_VERSION))

    def close(self) -> None:
        with _spooling():
            self._files.close()
