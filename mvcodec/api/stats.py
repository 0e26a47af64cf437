"""The statistics file of an encode."""

import json
from collections.abc import Sequence
from typing import Any

from mvcodec.config import Config
from mvcodec.engine.packets import Packet
from mvcodec.version import __version__
from mvcodec.video import VideoInfo
from mvcodec.video.quality import psnr

STATS_VERSION = 1


class Statistics:
    """Collects packets from an encoder that reconstructs."""

    def __init__(self, info: VideoInfo, config: Config) -> None:
        self._info = info
        self._config = config
        self._pictures: list[dict[str, Any]] = []
        self._errors = [0, 0, 0]
        self._segments: list[dict[str, Any]] = []

    def add(self, packet: Packet) -> None:
        self._errors = [a + b for a, b in zip(self._errors, packet.errors, strict=True)]
        row = {"frame": packet.index, "type": packet.type, "bits": 8 * len(packet.data)}
        order = {"coding_order": len(self._pictures), "qp": round(packet.qp, 2)}
        self._pictures.append(row | order | self._psnrs(packet.errors, 1))
        if packet.segment:
            self._segments.append(packet.segment.as_row())

    def _psnrs(self, errors: Sequence[int], frames: int) -> dict[str, float]:
        size = self._info.size
        samples = [frames * width * height for width, height in (size, size.chroma, size.chroma)]
        pairs = zip(
            ("y", "u", "v", "yuv"), (*errors, sum(errors)), (*samples, sum(samples)), strict=True
        )
        return {f"psnr_{name}": round(psnr(error, count), 4) for name, error, count in pairs}

    def to_json(self) -> bytes:
        frames, bits = len(self._pictures), sum(picture["bits"] for picture in self._pictures)
        totals = {
            "frames": frames,
            "size": str(self._info.size),
            "fps": str(self._info.fps),
            "bytes": bits // 8,
            "bitrate": round(float(bits * self._info.fps / frames), 1),
            **self._psnrs(self._errors, frames),
        }
        document = {
            "format": "mvcodec-stats",
            "version": STATS_VERSION,
            "mvcodec": __version__,
            "totals": totals,
            "config": self._config.to_dict(),
            **({"segments": self._segments} if self._segments else {}),
            "pictures": sorted(self._pictures, key=lambda picture: picture["frame"]),
        }
        return json.dumps(document, indent=1).encode() + b"\n"
