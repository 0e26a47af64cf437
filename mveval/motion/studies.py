"""What is measured of each search. Every study gives rows of a table."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import mvcodec
from mvcodec import Frame
from mvcodec.lab.motion import Flow, Motion, compensate, search_in_frame, whole_blocks
from mvcodec.video import Plane
from mvcodec.video.quality import psnr, squared_error
from mveval.metrics import block_edges, rgb_error, window_error
from mveval.motion.subjects import FILTERS, Subject

Row = dict[str, Any]

#: D is taken over the busiest run of this many frames.
_WINDOW = 10
#: On both sides of the one in configs/paper/evaluation.yaml.
_CONTROL_QUANTISERS = (7, 9, 11, 14, 19, 31)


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
    series: dict[str, dict[str, dict[str, list[tuple[int, float]]]]] = field(default_factory=dict)

    def _note(self, quantity: str, subject: Subject, search: str, values: list[float]) -> None:
        points = list(enumerate(values, len(subject.frames) - len(values)))
        self.series.setdefault(quantity, {}).setdefault(subject.name, {})[search] = points

    def run(self, frames: Sequence[Frame], search: str) -> Run:
        started = time.perf_counter()
        motions = [
            search_in_frame(index, frame, before, search, block=self.block, range=self.reach)
            for index, (before, frame) in enumerate(pairwise(frames), 1)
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

    def against_noise(
        self, subject: Subject, levels: Sequence[float], kind: str = "gaussian"
    ) -> Iterator[Row]:
        truth = self._truth_or_stand_in(subject)
        for level in levels:
            for _, row in self._accuracy(subject.with_noise(level, kind), truth):
                yield {"noise": level} | row

    def after_compression(self, subject: Subject, qps: Sequence[float]) -> Iterator[Row]:
        """The paper's closing question."""
        truth = self._truth_or_stand_in(subject)
        for qp in qps:
            for run, row in self._accuracy(subject.compressed(qp), truth):
                yield {"qp": qp} | row | {"ms a frame": 1000 * run.seconds / len(run.motions)}

    def busyness(self, subject: Subject) -> NDArray[np.float64]:
        """The mean length of full search's vectors in each frame; 0 in the first."""
        motions = self.run(subject.frames, "full").motions
        return np.array([0, *(np.hypot(*motion.vectors.T).mean() for motion in motions)])

    def _encode(self, subject: Subject, search: str, **settings: Any) -> tuple[int, list[Frame]]:
        motion = {"search": search, "range": max(self.reach, 1)}
        result = mvcodec.encode(subject.frames, None, "paper/evaluation", motion=motion, **settings)
        return result.size, list(mvcodec.decode(result.data))

    def finished_encodes(self, subject: Subject) -> Iterator[Row]:
        """Figure 1: each search in an encode with one I picture, against full search."""
        rows, errors, length = {}, {}, min(_WINDOW, len(subject.frames))
        start = int(np.convolve(self.busyness(subject), np.ones(length), "valid").argmax())
        for search in dict.fromkeys(["full", *self.searches]):
            size, decoded = self._encode(subject, search)
            errors[search] = np.array(list(map(rgb_error, subject.frames, decoded)))
            gaps = np.abs(errors[search] - errors["full"])
            rows[search] = {"search": search, "bytes": size} | _quality(subject, decoded)
            rows[search]["d0"] = float(gaps.mean())
            rows[search]["window_d"] = window_error(errors[search][start : start + length].tolist())
            if search != "full":
                self._note("d_f", subject, search, gaps.tolist())
        return map(rows.__getitem__, self.searches)

    def preprocessed(self, subject: Subject, original: Subject | None = None) -> Iterator[Row]:
        """The paper's other question. Quality is against `original`, or else `subject` itself.

        A filter also saves bytes, so its control is the unfiltered clip at the same size.
        """

        def outcome(clip: Subject, search: str, **settings: Any) -> Row:
            size, decoded = self._encode(clip, search, **settings)
            return {"bytes": size} | _quality(original or subject, decoded)

        for search in self.searches:
            plain = [outcome(subject, search, qp=qp) for qp in _CONTROL_QUANTISERS]
            sizes, qualities = zip(
                *sorted((np.log(r["bytes"]), r["psnr_yuv"]) for r in plain), strict=True
            )
            for name in FILTERS:
                row = outcome(subject.filtered(name), search)
                control = float(np.interp(np.log(row["bytes"]), sizes, qualities, np.nan, np.nan))
                gain = None if np.isnan(control) else row["psnr_yuv"] - control
                yield {"filter": name, "search": search} | row | {"dB over unfiltered": gain}


def _quality(subject: Subject, decoded: Sequence[Frame]) -> Row:
    pairs = list(zip(subject.frames, decoded, strict=True))
    error = sum(sum(map(squared_error, *pair)) for pair in pairs)
    return {
        "psnr_yuv": psnr(error, len(pairs) * sum(plane.size for plane in decoded[0])),
        "block_edges": float(np.mean([block_edges(f.y, g.y) for f, g in pairs])),
    }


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
