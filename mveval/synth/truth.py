"""The file of true motion that goes with a generated clip, written and read frame by frame."""

import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from mvcodec import InputError
from mvcodec.lab.files import NUMBER_FIELD, open_output
from mvcodec.lab.motion import Flow
from mveval.synth.render import Clip

TRUTH_VERSION = 1


def truth_beside(clip: Path) -> Path:
    return clip.with_name(f"{NUMBER_FIELD.sub('', clip.stem) or 'frames'}.truth.npz")


def _add(archive: zipfile.ZipFile, name: str, count: int, arrays: Iterable[NDArray[Any]]) -> None:
    entry = zipfile.ZipInfo(f"{name}.npy")  # with a fixed date, so that the file is reproducible
    entry.compress_type = zipfile.ZIP_DEFLATED
    with archive.open(entry, "w", force_zip64=True) as file:
        for index, array in enumerate(arrays):
            if not index:
                header = npy.header_data_from_array_1_0(array) | {"shape": (count, *array.shape)}
                npy.write_array_header_1_0(file, header | {"fortran_order": False})
            file.write(array.tobytes())


def save_truth(clip: Clip, path: Path, progress: Callable[[int], None]) -> None:
    def flows() -> Iterator[NDArray[np.float16]]:
        for done, flow in enumerate(clip.flows()):
            progress(done)
            yield flow.astype(np.float16)

    frames = clip.scene.frames
    with open_output(path) as output, zipfile.ZipFile(output, "w") as archive:  # type: ignore[call-overload]
        _add(archive, "version", 1, [np.array(TRUTH_VERSION)])
        _add(archive, "flow", frames, flows())
        _add(archive, "object", frames, clip.objects())
        _add(archive, "camera", frames, clip.cameras())


def read_flows(path: Path) -> Iterator[Flow]:
    try:
        with zipfile.ZipFile(path) as archive, archive.open("flow.npy") as file:
            npy.read_magic(file)
            (frames, height, width, _), _, dtype = npy.read_array_header_1_0(file)
            for _ in range(frames):
                values = np.frombuffer(file.read(2 * height * width * dtype.itemsize), dtype)
                yield values.reshape(height, width, 2).astype(np.float32)
    except (OSError, KeyError, ValueError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"{path}: cannot read true motion from it: {error}") from None
