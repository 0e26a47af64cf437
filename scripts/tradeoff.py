"""The plot of BD-rate against time, from the results of the two benchmarks."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from mveval.bdrate import bd_rate
from mveval.sweep.results import Row, curve

ANCHOR, QUICKEST = "ffmpeg-tuned", "ffmpeg-default"
SERIES = {
    "mvenc": ("fastest", "fast", "medium", "slow", "slowest"),
    "FFmpeg": (QUICKEST, "ffmpeg-rd", ANCHOR),
}


def _mean_bd_rate(points: Sequence[Row], encoder: str) -> float:
    found = (
        bd_rate(*(curve(points, clip, name, "psnr_yuv") for name in (ANCHOR, encoder)))
        for clip in {point["clip"] for point in points}
    )
    return float(np.mean([np.nan if each.percent is None else each.percent for each in found]))


def tradeoff(points: Sequence[Row], races: Sequence[Row]) -> Figure:
    seconds = {race["ours"].removeprefix("--preset "): race["ours, s"] for race in races}
    seconds |= {race["peer"]: race["peer, s"] for race in races}
    figure = Figure((7, 4.2), layout="constrained")
    axes = figure.add_subplot(xscale="log", xlabel=f"wall time over {QUICKEST}'s")
    for label, names in SERIES.items():
        places = [(seconds[n] / seconds[QUICKEST], _mean_bd_rate(points, n)) for n in names]
        axes.plot(*zip(*places, strict=True), marker="o", label=label)
        for name, place in zip(names, places, strict=True):
            axes.annotate(name, place, xytext=(0, 7), textcoords="offset points", ha="center")
    axes.set_ylabel(f"mean BD-rate against {ANCHOR}, %")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.margins(0.17, 0.1)
    axes.grid(alpha=0.3)
    axes.legend()
    return figure
