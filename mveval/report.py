"""One self-contained HTML page. Whatever text it is given stays text."""

from collections.abc import Mapping
from html import escape

from mvcodec import __version__
from mvcodec.commands.tables import Rows, cells_of, columns_of, write_text
from mvcodec.lab.files import Location
from mveval.labels import label
from mveval.pictures import data_uri
from mveval.plots import Curves, as_svg, plot

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; margin: 2em auto; max-width: 76em; padding: 0 1em }
h1 { font-size: 1.6em; overflow-wrap: anywhere } h2 { font-size: 1.15em; margin-top: 2em }
.wide { overflow-x: auto } table { border-collapse: collapse }
th, td { border-bottom: 1px solid #ddd; padding: .2em .7em; text-align: left }
th { border-color: #888 } .number { text-align: right; font-variant-numeric: tabular-nums }
img { max-width: 100% } .frames { display: flex; flex-wrap: wrap; gap: .6em }
figure { margin: 0 } figure img { image-rendering: pixelated; width: 23em }
figcaption, footer { color: #555; font-size: .9em; max-width: 25.5em; overflow-wrap: anywhere }
footer { margin-top: 3em }
"""


def _image(picture: bytes, text: str) -> str:
    return f'<img alt="{escape(text)}" src="{data_uri(picture)}">'


class Report:
    """Columns and axes are given by their keys, and shown by their labels."""

    def __init__(self, title: str) -> None:
        self._title = escape(title)
        self._parts: list[str] = []
        self._series: list[str] = []

    def _add(self, heading: str, body: str) -> None:
        self._parts.append(f"<h2>{escape(heading)}</h2>\n{body}")

    def note(self, text: str) -> None:
        self._parts.append(f"<p>{escape(text)}</p>")

    def table(self, heading: str, rows: Rows) -> None:
        columns = columns_of(rows)
        numeric = [any(isinstance(row.get(c), int | float) for row in rows) for c in columns]

        def line(tag: str, values: list[str]) -> str:
            cells = (
                f"<{tag}{' class=number' * number}>{escape(value)}</{tag}>"
                for value, number in zip(values, numeric, strict=True)
            )
            return f"<tr>{''.join(cells)}</tr>\n"

        body = "".join(line("td", texts) for texts in cells_of(rows))
        head = line("th", [label(column) for column in columns])
        if rows:
            self._add(heading, f"<div class=wide><table>{head}{body}</table></div>")

    def plot(
        self,
        heading: str,
        panels: Mapping[str, Curves],
        x: str,
        y: str | None,
        *,
        log_x: bool = False,
    ) -> None:
        if panels := {name: curves for name, curves in panels.items() if any(curves.values())}:
            self._series += (name for curves in panels.values() for name in curves)
            figure = plot(panels, label(x), y and label(y), log_x=log_x, order=self._series)
            self._add(heading, _image(as_svg(figure), heading))

    def frames(self, heading: str, pictures: Mapping[str, bytes]) -> None:
        figures = "".join(
            f"<figure>{_image(picture, name)}<figcaption>{escape(name)}</figcaption></figure>"
            for name, picture in pictures.items()
        )
        self._add(heading, f"<div class=frames>{figures}</div>")

    def write(self, location: Location) -> None:
        head = [
            "<!doctype html><html lang=en><meta charset=utf-8>",
            '<meta name=viewport content="width=device-width, initial-scale=1">',
            f'<meta http-equiv=Content-Security-Policy content="{_POLICY}">',
            f"<title>{self._title}</title><style>{_STYLE}</style><h1>{self._title}</h1>",
        ]
        foot = f"<footer>mveval {__version__}</footer></html>\n"
        write_text(location, "\n".join([*head, *self._parts, foot]))
