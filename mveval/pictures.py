"""The pictures in a report, as the bytes of a PNG or SVG file."""

import base64
import io

import numpy as np
from numpy.typing import NDArray

from mvcodec.video import Frame, Plane
from mvcodec.video.colour import to_rgb

DIFFERENCE_GAIN = 4
DIFFERENCE_KEY = f"luma difference \u00d7{DIFFERENCE_GAIN}, on grey"


def data_uri(picture: bytes) -> str:
    kind = "png" if picture.startswith(b"\x89PNG") else "svg+xml"
    return f"data:image/{kind};base64,{base64.b64encode(picture).decode()}"


def samples_as_png(samples: NDArray[np.uint8]) -> bytes:
    """Grey or RGB."""
    from PIL import Image

    file = io.BytesIO()
    Image.fromarray(samples).save(file, "png")
    return file.getvalue()


def frame_as_png(frame: Frame) -> bytes:
    return samples_as_png(to_rgb(frame))


def difference_as_png(reference: Plane, test: Plane) -> bytes:
    difference = 128 + DIFFERENCE_GAIN * (test.astype(np.int16) - reference)
    return samples_as_png(difference.clip(0, 255).astype(np.uint8))


def _arrow(start: complex, vector: complex, barb: float) -> str:
    """SVG path data. A round cap makes the zero vector a dot."""
    tip = start + vector
    back = vector and -vector / abs(vector) * min(barb, 0.6 * abs(vector))
    points = start, tip, tip + back * (0.9 + 0.45j), tip, tip + back * (0.9 - 0.45j)
    return "M" + "L".join(f"{point.real:.1f} {point.imag:.1f}" for point in points)


def vectors_as_svg(luma: Plane, vectors: NDArray[np.float32], block: int) -> bytes:
    """An arrow from each block's centre, to scale, over the dimmed picture. NaN draws none."""
    height, width = luma.shape
    known = np.argwhere(~np.isnan(vectors).any(axis=-1))
    arrows = "".join(
        _arrow(complex(column + 0.5, row + 0.5) * block, complex(*vectors[row, column]), block / 5)
        for row, column in known
    )
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}">'
        f'<image width="{width}" height="{height}" href="{data_uri(samples_as_png(luma // 2))}"/>'
        f'<path d="{arrows}" fill="none" stroke="#f0e442" stroke-width="{block / 15:.2f}" '
        'stroke-linecap="round" stroke-linejoin="round"/></svg>'
    ).encode()
