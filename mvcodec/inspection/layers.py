"""What each layer of a view shows, and in which colours: the same for overlays and the analyser.

Layers that are on together differ in form: tints, corner squares, outlines and arrows. The colours
within one differ in lightness as well as hue, which keeps them apart for colour-blind readers.
"""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mvcodec.inspection.pictures import PictureReport
from mvcodec.modes import find_mode, mode_names
from mvcodec.modes.base import Mode
from mvcodec.native.layout import Kind, Layer, Motion
from mvcodec.video import Plane
from mvcodec.video.colour import rounded

Rgb = tuple[int, int, int]
#: What `PictureReport.arrays` returns.
Arrays = dict[str, NDArray[Any]]

#: Under other layers the picture is grey, at this share of its brightness.
DIMMING = 0.7
#: The opacity of a tint.
TINT = 0.5
#: A residual is shown about mid grey, magnified by this.
RESIDUAL_GAIN = 4


class Key(NamedTuple):
    """One entry of a legend."""

    label: str
    #: None for what is left clear.
    colour: Rgb | None
    shape: Literal["square", "arrow", "open arrow", "outline"] = "square"


class Legend(NamedTuple):
    title: str
    keys: tuple[Key, ...]
    #: Whether the keys are points on a continuous scale, with their values as labels.
    ramp: bool = False


TYPES = Legend(
    "type",
    (
        Key("intra", (235, 70, 10)),
        Key("forward", (20, 100, 255)),
        Key("backward", (255, 220, 50)),
        Key("both", (150, 245, 255)),
        Key("global", (70, 0, 120)),
        Key("skipped", None),
    ),
)
_GLOBAL, _SKIPPED = 4, 5

QP = Legend(
    "quantiser",
    (
        Key("1", (250, 235, 60)),
        Key("2", (130, 210, 80)),
        Key("4", (35, 170, 135)),
        Key("8", (40, 120, 145)),
        Key("16", (65, 65, 135)),
        Key("31", (60, 0, 85)),
    ),
    ramp=True,
)
BITS = Legend(
    "bits",
    (
        Key("1", (15, 10, 60)),
        Key("10", (125, 30, 120)),
        Key("100", (240, 105, 40)),
        Key("1000", (255, 255, 180)),
    ),
    ramp=True,
)
RESIDUAL = Legend(
    "residual",
    (
        Key(f"{-128 // RESIDUAL_GAIN}", (0, 0, 0)),
        Key("0", (128, 128, 128)),
        Key(f"{128 // RESIDUAL_GAIN:+}", (255, 255, 255)),
    ),
    ramp=True,
)
VECTORS = Legend(
    "vectors",
    (Key("forward", (255, 255, 255), "arrow"), Key("backward", (255, 200, 40), "open arrow")),
)
REGION_OUTLINE, REGION_TINT = (255, 190, 240), (225, 60, 170)


def regions_legend(mode: str | None) -> Legend:
    known = find_mode(mode) if mode and mode in mode_names() else Mode
    outlined, highlighted = known.region_names
    keys = Key(outlined, REGION_OUTLINE, "outline"), Key(highlighted, REGION_TINT)
    return Legend("regions", keys)


def _rgba(legend: Legend) -> NDArray[np.uint8]:
    return np.array([(*key.colour, 255) if key.colour else (0,) * 4 for key in legend.keys], "u1")


def _by_type(arrays: Arrays) -> NDArray[np.uint8]:
    warped = (arrays["motion"] == Motion.GLOBAL) | (arrays["layer"] != Layer.PREVIOUS)
    kinds = np.where(warped & (arrays["type"] > 0), _GLOBAL, arrays["type"])
    return _rgba(TYPES)[np.where(arrays["skipped"], _SKIPPED, kinds)]


def _on_ramp(legend: Legend, values: NDArray[Any]) -> NDArray[np.uint8]:
    """The scale is logarithmic, and the same in every picture. Zero is left clear."""
    stops = np.log([float(key.label) for key in legend.keys])
    places = np.log(np.maximum(values, 1), dtype=np.float64)
    colours = np.dstack([np.interp(places, stops, channel) for channel in _rgba(legend).T])
    return np.rint(colours * (values > 0)[..., None]).astype(np.uint8)


class Fill(NamedTuple):
    """A layer that gives each macroblock a colour."""

    legend: Legend
    #: RGBA, indexed [macroblock row, column, channel].
    colours: Callable[[Arrays], NDArray[np.uint8]]


#: The first that is on tints the macroblocks, and any others take a corner of each.
FILLS = {
    "types": Fill(TYPES, _by_type),
    "qp": Fill(QP, lambda arrays: _on_ramp(QP, arrays["qp"])),
    "bits": Fill(BITS, lambda arrays: _on_ramp(BITS, arrays["bits"])),
}


def arrows(arrays: Arrays) -> NDArray[np.float32]:
    """Rows of x, y, the vector's x and y, all in pixels, and the direction.

    A macroblock has one in each direction that it uses, or else one for each of its four blocks,
    or of its two fields or halves where they differ.
    """
    found = []

    def add(where: NDArray[Any], x: int, y: int, vectors: NDArray[Any], direction: int) -> None:
        starts = 16 * np.argwhere(where)[:, ::-1] + (x, y)
        found.append(np.column_stack([starts, vectors[where], np.full(len(starts), direction)]))

    four = arrays["four_vectors"]
    for block, (x, y) in enumerate([(4, 4), (12, 4), (4, 12), (12, 12)]):
        add(four, x, y, arrays["block_vectors"][:, :, block], 0)
    for direction in range(2):
        parts = arrays["field_vectors"][:, :, direction]
        apart = (parts[:, :, 0] != parts[:, :, 1]).any(axis=2)
        whole = (arrays["type"] >> direction & 1).astype(bool) & ~four & ~apart
        add(whole, 8, 8, arrays["vectors"][:, :, direction], direction)
        for part, y in enumerate((4, 12)):
            add(apart, 8, y, parts[:, :, part], direction)
    return np.concatenate(found).astype(np.float32)


def region_cells(picture: PictureReport) -> NDArray[np.uint8] | None:
    """The mode's map, on a grid that divides the macroblocks'. In each cell, bit 0 is set for an
    outline on its left, bit 1 for one on top, and bit 2 if it is highlighted."""
    if not (regions := picture.regions()):
        return None
    labels = regions.labels
    cells = np.where(regions.highlighted, np.uint8(4), np.uint8(0))
    cells[:, 1:] |= labels[:, 1:] != labels[:, :-1]
    cells[1:] |= (labels[1:] != labels[:-1]).astype(np.uint8) << 1
    return cells


def residual_levels(picture: PictureReport, arrays: Arrays) -> Plane:
    """The luma residual as grey levels. An intra macroblock's is its samples, and is shown so."""
    height, width = picture.frame.y.shape
    lines = np.arange(height)
    rows = 2 * (lines // 32) + lines % 2 if arrays["field"].any() else lines // 16
    intra = (arrays["type"] == Kind.INTRA).take(rows, axis=0, mode="clip").repeat(16, axis=1)
    magnified = rounded(128 + RESIDUAL_GAIN * picture.residual.y)
    return np.where(intra[:, :width], picture.frame.y, magnified)
