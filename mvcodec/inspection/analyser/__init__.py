"""The page of `mvdec --report`: one HTML file that holds its pictures, scripts and style.

Python decides what is shown, and the scripts beside this file only draw it.
"""

import base64
import json
import re
import zlib
from importlib.resources import files
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mvcodec.inspection import layers
from mvcodec.inspection.pictures import PictureReport
from mvcodec.inspection.summary import Summary
from mvcodec.io.files import Location
from mvcodec.io.outputs import Batch, open_output

#: A page is full at either limit: of frames, and of bytes.
USUAL_LIMITS = 100, 30_000_000
#: The same where a number of frames was asked for: as much as a browser opens with ease.
UTMOST_LIMITS = 3000, 200_000_000


def _samples(picture: PictureReport) -> dict[str, NDArray[Any]]:
    """As differences modulo 256, which compress well: the frame's from the sample on the left,
    and the prediction's from the frame."""
    arrays = {}
    for name, plane, predicted in zip("yuv", picture.frame, picture.prediction, strict=True):
        arrays[name] = np.diff(plane, axis=1, prepend=np.uint8(0))
        arrays[f"predicted_{name}"] = predicted - plane
    return arrays


def _arrays_of(picture: PictureReport) -> dict[str, NDArray[Any]]:
    arrays = picture.arrays()
    drawn = {f"{name}_colours": fill.colours(arrays) for name, fill in layers.FILLS.items()}
    if (cells := layers.region_cells(picture)) is not None:
        drawn["regions"] = cells
    return arrays | drawn | {"arrows": layers.arrows(arrays)} | _samples(picture)


def _packed(arrays: dict[str, NDArray[Any]]) -> bytes:
    """A line of JSON with each array's name, type and shape, and then their little-endian values;
    deflated, and in base 64. pictures.js undoes this."""
    contents = [(name, array.dtype.name, array.shape) for name, array in arrays.items()]
    values = (array.astype(array.dtype.newbyteorder("<")).tobytes() for array in arrays.values())
    return base64.b64encode(zlib.compress(b"".join([_as_json(contents), b"\n", *values]), 4))


def _as_json(value: object) -> bytes:
    """With nothing in it that could end a script element."""
    return json.dumps(value, separators=(",", ":")).replace("<", "\\u003c").encode()


def _legends(mode: str | None) -> dict[str, Any]:
    legends = {name: fill.legend for name, fill in layers.FILLS.items()} | {
        "vectors": layers.VECTORS,
        "residual": layers.RESIDUAL,
        "regions": layers.regions_legend(mode),
    }
    return {
        name: legend._asdict() | {"keys": [key._asdict() for key in legend.keys]}
        for name, legend in legends.items()
    }


def _template() -> bytes:
    """page.html, with the style and the scripts that it names written into it."""

    def text(name: bytes) -> bytes:
        return files(__name__).joinpath(name.decode()).read_bytes()

    page = re.sub(
        rb'<link rel="stylesheet" href="(.*?)">',
        lambda link: b"<style>\n%s</style>" % text(link[1]),
        text(b"page.html"),
    )
    return re.sub(rb'<script src="(.*?)">', lambda tag: b"<script>\n" + text(tag[1]), page)


class Page:
    """Takes pictures until it is full. `frames` is the number that was asked for, if any."""

    def __init__(self, name: str, frames: int | None = None, zoom: int | None = None) -> None:
        self._stream: dict[str, Any] = {"name": name, "zoom": zoom}
        self._limits = UTMOST_LIMITS if frames else USUAL_LIMITS
        self._summary = Summary()
        self._packed: list[bytes] = []
        self._anchors: list[tuple[int, int]] = []
        self._size = 0
        #: The frames that it holds.
        self.window = range(0)
        #: Whether it has had to turn a picture away.
        self.overflowed = False

    def add(self, picture: PictureReport) -> None:
        most_frames, most_bytes = self._limits
        if len(self.window) >= most_frames or self._size >= most_bytes:
            self.overflowed = True
            return
        self._summary.add(picture)
        self._anchors.append(picture.anchors)
        self._packed.append(_packed(_arrays_of(picture)))
        self._size += len(self._packed[-1])
        self.window = range(picture.index - len(self.window), picture.index + 1)
        self._info = picture.info

    def _description(self, damage: str | None) -> dict[str, Any]:
        stream, colour = self._summary.to_dict() | self._stream, self._info.colour
        for picture, anchors in zip(stream["pictures"], self._anchors, strict=True):
            picture["anchors"] = anchors
        return stream | {
            "more": self.overflowed,
            "damage": damage,
            "firstField": self._info.first_field,
            "colour": {"lumaShares": colour.luma_shares, "fullRange": colour.full_range},
            "legends": _legends(stream["mode"]),
            "look": {"dimming": layers.DIMMING, "tint": layers.TINT, "gain": layers.RESIDUAL_GAIN},
        }

    def save(self, location: Location, batch: Batch | None, damage: str | None = None) -> None:
        """`damage` says why the stream ended early."""
        before, after = _template().split(b"<!-- data -->")
        with open_output(location, batch, text=True) as output:
            output.write(before)
            description = _as_json(self._description(damage))
            output.write(b'<script type="application/json" id="stream">%s</script>\n' % description)
            for packed in self._packed:
                output.write(b'<script type="text/plain" class="packed">%s</script>\n' % packed)
            output.write(after)
