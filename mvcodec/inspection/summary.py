"""What `mvdec --info` and `--vectors` gather from the pictures of a stream."""

import io
from collections import defaultdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mvcodec.inspection.pictures import PictureReport
from mvcodec.io.files import Location
from mvcodec.io.outputs import Batch, open_output
from mvcodec.native.layout import Kind

INFO_VERSION = 1
VECTORS_VERSION = 1


class Summary:
    def __init__(self) -> None:
        self._stream: dict[str, Any] = {}
        self._pictures: list[dict[str, Any]] = []
        self._segments: list[dict[str, Any]] = []

    def add(self, picture: PictureReport) -> None:
        info, arrays = picture.info, picture.arrays()
        self._fps = info.fps
        self._stream = self._stream or {
            "version": INFO_VERSION,
            "format": picture.format,
            "mode": picture.mode,
            "width": info.width,
            "height": info.height,
            "fps": str(info.fps),
        }
        self._segments += picture.segments
        self._pictures.append(
            {
                "frame": picture.index,
                "type": picture.type,
                "offset": picture.offset,
                "bytes": picture.size,
                "qp": round(float(arrays["qp"].mean()), 2),
                "intra": int(np.count_nonzero(arrays["type"] == Kind.INTRA)),
                "skipped": int(np.count_nonzero(arrays["skipped"])),
            }
        )

    def to_dict(self) -> dict[str, Any]:
        frames, size = len(self._pictures), sum(picture["bytes"] for picture in self._pictures)
        bitrate = round(8 * size * self._fps / frames) if frames else 0
        totals = {"frames": frames, "bytes": size, "bitrate": bitrate}
        segments = {"segments": self._segments} if self._segments else {}
        return self._stream | totals | segments | {"pictures": self._pictures}


class VectorArchive:
    """Each picture's arrays, stacked along a first axis of frames."""

    def __init__(self) -> None:
        self._stacks: defaultdict[str, list[Any]] = defaultdict(list)

    def add(self, picture: PictureReport) -> None:
        whole = {"frame": picture.index, "picture_type": picture.type}
        for name, value in (whole | picture.arrays()).items():
            self._stacks[name].append(value)

    def arrays(self) -> dict[str, NDArray[Any]]:
        stacked = {name: np.array(values) for name, values in self._stacks.items()}
        return stacked | {"version": np.array(VECTORS_VERSION)}

    def save(self, location: Location, batch: Batch | None = None) -> None:
        file = io.BytesIO()
        np.savez_compressed(file, **self.arrays())  # type: ignore[arg-type]
        with open_output(location, batch) as output:
            output.write(file.getvalue())
