"""Rows of results as text, CSV and JSON."""

import csv
import io
import json
from collections.abc import Mapping, Sequence

from mvcodec.io.files import Location
from mvcodec.io.outputs import open_output

Rows = Sequence[Mapping[str, object]]


def columns_of(rows: Rows) -> list[str]:
    return list(dict.fromkeys(key for row in rows for key in row))


def cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.4f}" if 0 < abs(value) < 1 else f"{value:.2f}"
    return "" if value is None else str(value)


def cells_of(rows: Rows) -> list[list[str]]:
    """The numbers of a column all have two decimals; or four, if all are small."""
    columns = []
    for name in columns_of(rows):
        values = [row.get(name) for row in rows]
        digits = 4 if all(abs(v) < 1 for v in values if isinstance(v, float)) else 2
        columns.append([f"{v:.{digits}f}" if isinstance(v, float) else cell(v) for v in values])
    return [list(line) for line in zip(*columns, strict=True)]


def as_text(rows: Rows) -> str:
    """A table that reads well in a terminal and is Markdown too."""
    columns, body = columns_of(rows), cells_of(rows)
    widths = [max(3, *map(len, texts)) for texts in zip(columns, *body, strict=True)]
    lines = [columns, ["-" * width for width in widths], *body]
    return "\n".join(f"| {' | '.join(map(str.ljust, line, widths))} |" for line in lines)


def _inert(value: object) -> object:
    """Spreadsheets run text that starts like a formula, unless an apostrophe precedes it."""
    risky = isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{value}" if risky else value


def write_text(location: Location, text: str) -> None:
    with open_output(location, text=True) as output:
        output.write(text.encode(errors="replace"))


def write_csv(location: Location, rows: Rows) -> None:
    text = io.StringIO()
    columns = columns_of(rows)
    lines: list[Sequence[object]] = [
        columns,
        *([row.get(column) for column in columns] for row in rows),
    ]
    csv.writer(text, lineterminator="\n").writerows(map(_inert, line) for line in lines)
    write_text(location, text.getvalue())


def write_json(location: Location, data: object) -> None:
    write_text(location, json.dumps(data, indent=1, allow_nan=False) + "\n")
