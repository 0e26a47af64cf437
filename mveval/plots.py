"""Plots, as Matplotlib figures."""

import io
import warnings
from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from mvcodec import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

#: Named series of (x, y) points.
Curves = Mapping[str, Sequence[tuple[float, float]]]

#: Okabe and Ito's, which colour-blind readers can tell apart. The three lengths share no factor.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#000000", "#e69f00", "#56b4e9")
_MARKERS = "os^vDPX*"
_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
_MOST_MARKERS = 16

# In inches: a panel with its margins, those margins, and a row and a letter of the legend.
_WIDTH, _HEIGHT = 4.1, 3.2
_LEFT, _RIGHT, _TOP, _BOTTOM = 0.8, 0.15, 0.32, 0.58
_LEGEND_ROW, _LETTER = 0.23, 0.085
_LONGEST_NAME = 44


def _literal(text: str) -> str:
    """Matplotlib reads $...$ as mathematics, and hides labels that start with an underscore."""
    if len(text) > _LONGEST_NAME:
        text = f"{text[: _LONGEST_NAME // 3]}…{text[-2 * _LONGEST_NAME // 3 :]}"
    printable = "".join(letter if letter.isprintable() else "?" for letter in text)
    return " " * text.startswith("_") + printable.replace("$", r"\$")


def require_matplotlib() -> None:
    if not find_spec("matplotlib"):
        raise InputError("plots need Matplotlib: pip install 'mvcodec[report]'")


def _style(number: int) -> dict[str, Any]:
    """Series differ in marker and dashes too, for print. Hollow markers show what lies beneath."""
    return {
        "color": _COLOURS[number % len(_COLOURS)],
        "marker": _MARKERS[number % len(_MARKERS)],
        "linestyle": _DASHES[number % len(_DASHES)],
        "markerfacecolor": "none",
        "markersize": 5,
        "linewidth": 1.2,
    }


def _draw(axes: "Axes", curves: Curves, order: Sequence[str], log_x: bool) -> None:
    from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

    for name, points in curves.items():
        number, step = order.index(name), len(points) // _MOST_MARKERS + 1
        xs, ys = [p[0] for p in points], [p[1] for p in points]
        axes.plot(xs, ys, markevery=(number % step, step), **_style(number))
    across = [point[0] for points in curves.values() for point in points]
    if log_x and across and min(across) > 0:
        axes.set_xscale("log")
        span = max(across) / min(across)
        steps = (1,) if span > 300 else (1, 2, 5) if span > 12 else (1, 1.5, 2, 3, 5, 7)
        axes.xaxis.set_major_locator(LogLocator(subs=steps) if span > 2.5 else MaxNLocator(5))
        axes.xaxis.set_minor_locator(NullLocator())
        axes.xaxis.set_major_formatter("{x:g}")
    else:
        whole = all(float(x).is_integer() for x in across)
        axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5], integer=whole, min_n_ticks=1))
    axes.yaxis.set_major_locator(MaxNLocator(8, steps=[1, 2, 5, 10]))
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.tick_params(labelsize=9)
    axes.grid(alpha=0.3)


def plot(
    panels: Mapping[str, Curves],
    x: str,
    y: str | None,
    *,
    log_x: bool = False,
    order: Sequence[str] = (),
) -> "Figure":
    """A panel for each set of curves. Its key is its title; or, without `y`, what it measures.

    A series takes its look from its place in `order`, which several plots may share.
    The layout is fixed: Matplotlib's own would draw everything twice.
    """
    require_matplotlib()
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D

    names = list(dict.fromkeys(name for curves in panels.values() for name in curves))
    order = list(dict.fromkeys([*order, *names]))
    texts = [_literal(name) for name in names]
    columns = 2 if len(panels) == 4 else min(len(panels), 3)
    rows, width = -(-len(panels) // columns), max(_WIDTH * columns, 6.4)
    abreast = max(int(width / (0.8 + _LETTER * max(map(len, texts), default=0))), 1)
    height = _HEIGHT * rows + _LEGEND_ROW * -(-len(names) // abreast) + 0.1
    figure = Figure((width, height))
    size = (width / columns - _LEFT - _RIGHT) / width, (_HEIGHT - _TOP - _BOTTOM) / height
    for position, (title, curves) in enumerate(panels.items()):
        row, column = divmod(position, columns)
        corner = column / columns + _LEFT / width, ((rows - 1 - row) * _HEIGHT + _BOTTOM) / height
        axes = figure.add_axes((*corner, *size), xlabel=x, ylabel=y or title)
        if y:
            axes.set_title(_literal(title), y=1, fontsize=11)
        _draw(axes, curves, order, log_x)
    keys = [Line2D([], [], **_style(order.index(name))) for name in names]
    figure.legend(
        keys, texts, loc="upper center", ncols=abreast, frameon=False, fontsize=9, handlelength=3.5
    )
    return figure


def _saved(figure: "Figure", **options: Any) -> bytes:
    from matplotlib import rc_context

    file = io.BytesIO()
    # Text stays text, and a file is the same in every run.
    with warnings.catch_warnings(), rc_context({"svg.fonttype": "none", "svg.hashsalt": "mveval"}):
        warnings.simplefilter("ignore")  # of letters in a user's names that the font lacks
        figure.savefig(file, **options)
    return file.getvalue()


def as_png(figure: "Figure") -> bytes:
    return _saved(figure, format="png", dpi=96, metadata={"Software": None})


def as_svg(figure: "Figure") -> bytes:
    return _saved(figure, format="svg", metadata={"Creator": None, "Date": None})
