"""Between RGB and limited-range BT.601 Y'CbCr, which MPEG-1 players assume."""

import numpy as np

from mvcodec.video import Frame, Plane

_RED, _BLUE = 0.299, 0.114
_LUMA = np.array([_RED, 1 - _RED - _BLUE, _BLUE])
_FROM_RGB = np.array(
    [
        219 / 255 * _LUMA,
        224 / 255 * ([0, 0, 1] - _LUMA) / (2 - 2 * _BLUE),
        224 / 255 * ([1, 0, 0] - _LUMA) / (2 - 2 * _RED),
    ],
    np.float32,
)
_OFFSET = np.array([16, 128, 128], np.float32)


def to_rgb(frame: Frame) -> Plane:
    """An array indexed [row, column, channel]. Each chroma sample colours its four pixels."""
    height, width = frame.y.shape
    chroma = (plane.repeat(2, 0).repeat(2, 1)[:height, :width] for plane in frame[1:])
    rgb = (np.stack([frame.y, *chroma], axis=-1) - _OFFSET) @ np.linalg.inv(_FROM_RGB).T
    pixels: Plane = np.clip(rgb + 0.5, 0, 255).astype(np.uint8)
    return pixels
