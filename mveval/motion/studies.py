"""What is measured of each search. Every study gives rows of a table."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

import mvcodec
from mvcodec import Frame
from mvcodec.lab.motion import Flow, Motion, compensate, whole_blocks
from mvcodec.video import Plane
from mvcodec.video.quality import psnr, squared_error
from mveval.compare import compare
from mveval.metrics import rgb_error
from mveval.motion.subjects import Subject

Row = dict[str, Any]


class Run(NamedTuple):
    """One search on every frame after a clip's first."""

    motions: list[Motion]
    seconds: float


@dataclass(frozen=True)
class Laboratory:
    searches: Sequence[str]
    block: int = 16
    reach: int = 7
    #: By quantity and then clip, each search's figure for every frame, as the studies find them.
    series: dict[str, dict[str, dict[str, list[float]]]] = field(default_factory=dict)

    def _note(self, quantity: str, subject: Subject, search: str, values: list[float]) -> None:
        self.series.setdefault(quantity, {}).setdefault(subject.name, {})[search] = values

    def run(self, frames: Sequence[Frame], search: str) -> Run:
        started = time.perf_counter()
        motions = [
            mvcodec.search_motion(frame, before, search, block=self.block, range=self.reach)
            for before, frame in pairwise(frames)
        ]
        return Run(motions, time.perf_counter() - started)

    def prediction(self, before: Frame, motion: Motion) -> Plane:
        vectors, (height, width) = (2 * motion.vectors).astype(np.int16), before.y.shape
        return compensate(whole_blocks(before, self.block), vectors, self.block)[:height, :width]

    def _vector_error(self, run: Run, truth: Sequence[Flow] | None) -> float | None:
        """The mean distance in pixels, over the blocks whose true vector is within range."""
        if truth is None:
            return None
        true = np.array(truth)
        known = np.abs(true).max(axis=-1) <= self.reach
        misses = np.array([motion.vectors for motion in run.motions])[known] - true[known]
        return float(np.hypot(*misses.T).mean()) if known.any() else None

    def _accuracy(
        self, subject: Subject, truth: Sequence[Flow] | None
    ) -> Iterator[tuple[Run, Row]]:
        """A block is trapped where the search ends on a worse match than full search finds."""
        full = self.run(subject.frames, "full")
        least = np.array([motion.costs for motion in full.motions])
        for search in self.searches:
            run = full if search == "full" else self.run(subject.frames, search)
            yield (
                run,
                {
                    "search": search,
                    "vector error": self._vector_error(run, truth),
                    "positions": float(np.mean([motion.tested for motion in run.motions])),
                    "trapped %": 100 * float(np.mean([m.costs for m in run.motions] > least)),
                },
            )

    def _truth_or_stand_in(self, subject: Subject) -> Sequence[Flow]:
        """Where the truth is unknown, what full search finds in the untouched clip."""
        return subject.truth or [m.vectors for m in self.run(subject.frames, "full").motions]

    def compare_searches(self, subject: Subject) -> Iterator[Row]:
        samples = subject.frames[0].y.size
        for run, row in self._accuracy(subject, subject.truth):
            errors = [
                squared_error(frame.y, self.prediction(before, motion))
                for (before, frame), motion in zip(
                    pairwise(subject.frames), run.motions, strict=True
                )
            ]
            self._note(
                "prediction PSNR", subject, row["search"], [psnr(e, samples) for e in errors]
            )
            quality = psnr(sum(errors), samples * len(errors))
            yield row | {"prediction PSNR": quality, "ms a frame": 1000 * run.seconds / len(errors)}

    def against_noise(self, subject: Subject, levels: Sequence[float]) -> Iterator[Row]:
        truth = self._truth_or_stand_in(subject)
        for level in levels:
            for _, row in self._accuracy(subject.with_noise(level), truth):
                yield {"noise": level} | row

    def after_compression(self, subject: Subject, qps: Sequence[float]) -> Iterator[Row]:
        """The paper's closing question."""
        truth = self._truth_or_stand_in(subject)
        for qp in qps:
            for _, row in self._accuracy(subject.compressed(qp), truth):
                yield {"qp": qp} | row

    def finished_encodes(self, subject: Subject) -> Iterator[Row]:
        """Figure 1: each search in an encode with one I picture, against full search."""
        rows, errors = {}, {}
        for search in dict.fromkeys(["full", *self.searches]):
            motion = {"search": search, "range": max(self.reach, 1)}
            result = mvcodec.encode(subject.frames, None, "paper/evaluation", motion=motion)
            decoded = list(mvcodec.decode(result.data))
            errors[search] = np.array(list(map(rgb_error, subject.frames, decoded)))
            gaps, quality = (
                np.abs(errors[search] - errors["full"]),
                compare(subject.frames, decoded),
            )
            rows[search] = {"search": search, "bytes": result.size}
            rows[search] |= {key: quality.summary()[key] for key in ("psnr_yuv", "block_edges")}
            rows[search] |= {"d0": float(gaps.mean())}
            if search != "full":
                self._note("d^(F) against full search", subject, search, gaps.tolist())
        return map(rows.__getitem__, self.searches)


def averaged(rows: Sequence[Row], keys: Sequence[str]) -> list[Row]:
    """The plain mean over clips of the rows that agree in `keys`."""
    groups: dict[tuple[object, ...], list[Row]] = {}
    for row in rows:
        groups.setdefault(tuple(row[key] for key in keys), []).append(row)

    def mean(group: list[Row], key: str) -> float | None:
        known = [row[key] for row in group if row[key] is not None]
        return float(np.mean(known)) if known else None

    return [
        {
            key: value if key in keys else mean(group, key)
            for key, value in group[0].items()
            if key != "clip"
        }
        for group in groups.values()
    ]
