"""The time that a full search of 16x16 blocks takes, ours and two peers', on one thread."""

import statistics
import time
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np

import mvcodec
from mvcodec.video import Plane
from mveval import ffmpeg

#: scikit-video takes about a second for each.
_SLOW_PAIRS = 3


def _seconds(call: Callable[[], object]) -> float:
    times = []
    for _ in range(3):
        started = time.perf_counter()
        call()
        times.append(time.perf_counter() - started)
    return statistics.median(times)


def _scikit_video(lumas: list[Plane], reach: int) -> float:
    vars(np).update({"float": float, "int": int})  # it uses aliases that NumPy has dropped
    from skvideo.motion import blockMotion

    frames = np.array(lumas[: _SLOW_PAIRS + 1])[..., None]
    return _seconds(partial(blockMotion, frames, method="ES", mbSize=16, p=reach)) / _SLOW_PAIRS


def _mestimate(y4m: Path, reach: int) -> float:
    """Less the time that FFmpeg takes with no filter."""
    start = [ffmpeg.executable(), "-filter_threads", 1, "-i", y4m, "-vf"]
    with_it, without = (
        _seconds(partial(ffmpeg.run_command, [*start, graph, "-f", "null", "-"]))
        for graph in (f"mestimate=esa:mb_size=16:search_param={reach}", "null")
    )
    return with_it - without


def compared(y4m: Path, reach: int) -> dict[str, object]:
    """For one field of vectors. FFmpeg finds two for each frame."""
    lumas = [frame.y for frame in mvcodec.read_video(y4m)]
    pairs = list(pairwise(lumas))
    ours = _seconds(lambda: [mvcodec.search_motion(b, a, range=reach) for a, b in pairs]) / len(
        pairs
    )
    filtered = _mestimate(y4m, reach) / (2 * len(pairs))
    return {
        "range": reach,
        "ours, ms": 1000 * ours,
        "scikit-video `blockMotion` over ours": f"{_scikit_video(lumas, reach) / ours:.0f}",
        "FFmpeg `mestimate=esa` over ours": f"{filtered / ours:.1f}",
    }
