"""The quality of one video against another."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np
from numpy.typing import NDArray

from mvcodec import Frame, InputError
from mvcodec.quality import psnr, squared_error
from mveval.metrics import ssim

Row = dict[str, float]


def paired(*videos: Iterable[Frame]) -> Iterator[tuple[Frame, ...]]:
    """The frames with the same index. Unequal lengths or sizes are an error."""
    together = zip_longest(*videos)
    for index, frames in enumerate(together):
        if any(frame is None for frame in frames):
            present = [[frame is not None for frame in rest] for rest in (frames, *together)]
            counts = " and ".join(map(str, index + np.sum(present, axis=0)))
            raise InputError(f"the videos have {counts} frames; choose as many with --frames")
        if len(sizes := dict.fromkeys(frame.size for frame in frames)) > 1:
            raise InputError(f"the videos differ in size: {' and '.join(map(str, sizes))}")
        yield frames


@dataclass(frozen=True)
class Comparison:
    #: Squared error, indexed [frame, plane].
    errors: NDArray[np.int64]
    #: The samples in each plane of a frame.
    samples: NDArray[np.int64]
    #: Of each frame's luma.
    ssim: list[float]

    def _psnrs(self, errors: NDArray[np.int64], frames: int = 1) -> Row:
        counts = frames * self.samples
        planes = {f"psnr_{name}": psnr(errors[i], counts[i]) for i, name in enumerate("yuv")}
        return planes | {"psnr_yuv": psnr(errors.sum(), counts.sum())}

    def per_frame(self) -> list[Row]:
        return [
            {"frame": index, **self._psnrs(errors), "ssim_y": self.ssim[index]}
            for index, errors in enumerate(self.errors)
        ]

    def summary(self) -> Row:
        """The plain psnr_ keys pool the squared error of all frames."""
        rows = self.per_frame()
        worst = min(rows, key=lambda row: row["psnr_yuv"])
        return {
            "frames": len(rows),
            **self._psnrs(self.errors.sum(axis=0), len(rows)),
            "mean_psnr_y": float(np.mean([row["psnr_y"] for row in rows])),
            "mean_psnr_yuv": float(np.mean([row["psnr_yuv"] for row in rows])),
            "worst_frame": worst["frame"],
            "worst_psnr_yuv": worst["psnr_yuv"],
            "ssim_y": float(np.mean(self.ssim)),
        }


def compare(reference: Iterable[Frame], test: Iterable[Frame]) -> Comparison:
    errors, similarities, samples = [], [], []
    for original, decoded in paired(reference, test):
        errors.append([squared_error(a, b) for a, b in zip(original, decoded, strict=True)])
        similarities.append(ssim(original.y, decoded.y))
        samples = [plane.size for plane in original]
    if not errors:
        raise InputError("there are no frames to compare")
    return Comparison(np.array(errors), np.array(samples), similarities)
