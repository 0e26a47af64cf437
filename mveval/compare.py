"""The quality of one video against another."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mvcodec import Frame, InputError
from mvcodec.video.quality import psnr, squared_error
from mveval.ffmpeg import VmafMeter
from mveval.metrics import block_edges, rgb_error, ssim, window_error

Row = dict[str, float]


def paired(*videos: Iterable[Frame]) -> Iterator[tuple[Frame, ...]]:
    """The frames with the same index. Unequal lengths or sizes are an error."""
    together = zip_longest(*videos)
    for index, frames in enumerate(together):
        if any(frame is None for frame in frames):
            present = [[frame is not None for frame in rest] for rest in (frames, *together)]
            counts = " and ".join(map(str, index + np.sum(present, axis=0)))
            raise InputError(
                f"the videos have {counts} frames; if the encode retimed or cut the first, give "
                "its --rate, --start or --duration, and else choose as many with --frames"
            )
        if len(sizes := dict.fromkeys(frame.size for frame in frames)) > 1:
            raise InputError(
                f"the videos differ in size: {' and '.join(map(str, sizes))}; give the --scale, "
                "--fit, --crop or --target that the encode had"
            )
        yield frames


def _psnrs(errors: NDArray[np.int64], samples: NDArray[np.int64]) -> Row:
    planes = {f"psnr_{name}": psnr(errors[i], samples[i]) for i, name in enumerate("yuv")}
    return planes | {"psnr_yuv": psnr(int(errors.sum()), int(samples.sum()))}


class Comparison:
    """Collects the figures of one video against its reference; with `rgb`, the error d too."""

    def __init__(self, *, rgb: bool = False, vmaf: VmafMeter | None = None) -> None:
        self._rgb, self._vmaf = rgb, vmaf
        self._errors = np.zeros(3, np.int64)
        self._samples = np.zeros(3, np.int64)
        self.rows: list[Row] = []
        #: The frame with the least PSNR so far: its number, the original and the test.
        self.worst: tuple[int, Frame, Frame] | None = None

    def add(self, original: Frame, test: Frame) -> None:
        errors = np.array(list(map(squared_error, original, test)))
        samples = np.array([plane.size for plane in original])
        self._errors += errors
        self._samples += samples
        row = {"frame": len(self.rows), **_psnrs(errors, samples)}
        row |= {"ssim_y": ssim(original.y, test.y), "block_edges": block_edges(original.y, test.y)}
        if self._rgb:
            row["d"] = rgb_error(original, test)
        if not self.worst or row["psnr_yuv"] < self.rows[self.worst[0]]["psnr_yuv"]:
            self.worst = len(self.rows), original, test
        self.rows.append(row)
        if self._vmaf:
            self._vmaf.add(original, test)

    def finish(self) -> None:
        """After the last frame."""
        if self._vmaf and self.rows:
            for row, score in zip(self.rows, self._vmaf.scores(len(self.rows)), strict=True):
                row["vmaf"] = score

    def column(self, key: str) -> list[float]:
        return [row[key] for row in self.rows]

    def summary(self) -> Row:
        """The plain psnr_ keys pool the squared error of all frames."""
        if not self.worst:
            raise InputError("there are no frames to compare")
        means = {key: float(np.mean(self.column(key))) for key in self.rows[0]}
        return {
            "frames": len(self.rows),
            **_psnrs(self._errors, self._samples),
            "mean_psnr_y": means["psnr_y"],
            "mean_psnr_yuv": means["psnr_yuv"],
            "worst_frame": self.worst[0],
            "worst_psnr_yuv": self.rows[self.worst[0]]["psnr_yuv"],
            **{key: means[key] for key in ("ssim_y", "vmaf", "block_edges", "d") if key in means},
        }


def compare(
    reference: Iterable[Frame], test: Iterable[Frame], vmaf: VmafMeter | None = None
) -> Comparison:
    comparison = Comparison(vmaf=vmaf)
    for original, decoded in paired(reference, test):
        comparison.add(original, decoded)
    comparison.finish()
    return comparison


class Contest:
    """Two decodes of one reference, as in section 4 of Stegner and Klette."""

    def __init__(
        self,
        reference: Iterable[Frame],
        a: Iterable[Frame],
        b: Iterable[Frame],
        vmafs: Sequence[VmafMeter | None] = (None, None),
    ) -> None:
        self.sides = {n: Comparison(rgb=True, vmaf=m) for n, m in zip("ab", vmafs, strict=True)}
        #: d^(F) of each frame.
        self.gaps: list[float] = []
        #: Where that is largest: the frame's number, the original and the two decodes.
        self.widest: tuple[int, tuple[Frame, ...]] = 0, ()
        for index, (original, *decodes) in enumerate(paired(reference, a, b)):
            for side, decoded in zip(self.sides.values(), decodes, strict=True):
                side.add(original, decoded)
            first, second = (side.rows[-1]["d"] for side in self.sides.values())
            self.gaps.append(abs(first - second))
            if not index or self.gaps[-1] > self.gaps[self.widest[0]]:
                self.widest = index, (original, *decodes)
        for side in self.sides.values():
            side.finish()

    def per_frame(self) -> list[Row]:
        return [
            {"frame": index, "d_f": gap}
            | {
                f"{key}_{name}": value
                for name, side in self.sides.items()
                for key, value in side.rows[index].items()
                if key != "frame"
            }
            for index, gap in enumerate(self.gaps)
        ]

    def summary(self, window: tuple[int, int] | None = None) -> dict[str, Any]:
        """D is taken over the frames of `window`, both ends included, or else over all."""
        sides = {name: side.summary() for name, side in self.sides.items()}
        first, last = window or (0, len(self.gaps) - 1)
        if last >= len(self.gaps):
            raise InputError(
                f"the window ends at {last}, but the last frame is {len(self.gaps) - 1}"
            )
        for name, side in self.sides.items():
            sides[name]["window_d"] = window_error(side.column("d")[first : last + 1])
        series = {f"d_{name}": side.column("d") for name, side in self.sides.items()}
        totals = {
            "frames": len(self.gaps),
            "d0": float(np.mean(self.gaps)),
            "window": [first, last],
        }
        return totals | sides | series | {"d_f": self.gaps}
