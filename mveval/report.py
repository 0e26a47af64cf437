"""One self-contained HTML page. Whatever text it is given stays text."""

import base64
from collections.abc import Mapping
from html import escape

import imageio.v3 as imageio

from mvcodec import Frame, __version__
from mvcodec.commands.tables import Rows, cells_of, columns_of, write_text
from mvcodec.lab.files import Location
from mvcodec.video.colour import to_rgb
from mveval.plots import Curves, as_png, plot

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; margin: 2em auto; max-width: 76em; padding: 0 1em }
h1 { font-size: 1.6em; overflow-wrap: anywhere } h2 { font-size: 1.15em; margin-top: 2em }
.wide { overflow-x: auto } table { border-collapse: collapse }
th, td { border-bottom: 1px solid #ddd; padding: .2em .7em; text-align: left }
th { border-color: #888 } .number { text-align: right; font-variant-numeric: tabular-nums }
img { max-width: 100% } .frames { display: flex; flex-wrap: wrap; gap: .6em }
figure { margin: 0 } figure img { image-rendering: pixelated; width: 23em }
figcaption, footer { color: #555; font-size: .9em; max-width: 25em; overflow-wrap: anywhere }
footer { margin-top: 3em }
"""


def frame_as_png(frame: Frame) -> bytes:
    return imageio.imwrite("<bytes>", to_rgb(frame), extension=".png")


def _image(png: bytes, text: str) -> str:
    return (
        f'<img alt="{escape(text)}" src="data:image/png;base64,{base64.b64encode(png).decode()}">'
    )


class Report:
    def __init__(self, title: str) -> None:
        self._title = escape(title)
        self._parts: list[str] = []

    def _add(self, heading: str, body: str) -> None:
        self._parts.append(f"<h2>{escape(heading)}</h2>\n{body}")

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
        if rows:
            self._add(heading, f"<div class=wide><table>{line('th', columns)}{body}</table></div>")

    def plot(
        self, heading: str, panels: Mapping[str, Curves], x: str, y: str, *, log_x: bool = False
    ) -> None:
        if panels := {name: curves for name, curves in panels.items() if any(curves.values())}:
            self._add(heading, _image(as_png(plot(panels, x, y, log_x=log_x)), heading))

    def frames(self, heading: str, pngs: Mapping[str, bytes]) -> None:
        figures = "".join(
            f"<figure>{_image(png, name)}<figcaption>{escape(name)}</figcaption></figure>"
            for name, png in pngs.items()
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
