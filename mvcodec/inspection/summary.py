"""What `mvdec --info` gathers from the pictures of a stream."""

from typing import Any

import numpy as np

from mvcodec.inspection.pictures import PictureReport
from mvcodec.native.layout import Kind

INFO_VERSION = 1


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
