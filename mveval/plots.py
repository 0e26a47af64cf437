"""Plots, as Matplotlib figures."""

import io
import warnings
from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from typing import TYPE_CHECKING

from mvcodec import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: Named series of (x, y) points.
Curves = Mapping[str, Sequence[tuple[float, float]]]

_FEW_POINTS = 30


def _literal(text: str) -> str:
    """Matplotlib reads $...$ as mathematics, and hides labels that start with an underscore."""
    return (" " if text.startswith("_") else "") + text.encode(errors="replace").decode().replace(
        "$", r"\$"
    )


def require_matplotlib() -> None:
    if not find_spec("matplotlib"):
        raise InputError("plots need Matplotlib: pip install 'mvcodec[report]'")


def plot(panels: Mapping[str, Curves], x: str, y: str, *, log_x: bool = False) -> "Figure":
    """One titled panel for each set of curves, three to a row."""
    require_matplotlib()
    from matplotlib.figure import Figure

    columns = min(len(panels), 3)
    rows = -(-len(panels) // columns)
    figure = Figure((max(4 * columns, 8), 3.4 * rows), layout="constrained")
    for position, (title, curves) in enumerate(panels.items(), 1):
        axes = figure.add_subplot(rows, columns, position)
        for name, points in curves.items():
            marker = "o" if len(points) < _FEW_POINTS else ""
            xs, ys = [p[0] for p in points], [p[1] for p in points]
            axes.plot(xs, ys, marker=marker, markersize=3.5, linewidth=1.3, label=_literal(name))
        axes.set(title=_literal(title), xlabel=x, ylabel=y)
        if log_x:
            axes.set_xscale("log", base=2)
            axes.xaxis.set_major_formatter("{x:g}")
        axes.grid(alpha=0.3)
        if position == 1:
            axes.legend(fontsize="small")
    return figure


def as_png(figure: "Figure") -> bytes:
    file = io.BytesIO()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of letters in a user's names that the font lacks
        figure.savefig(file, format="png", dpi=96, metadata={"Software": None})
    return file.getvalue()
