"""The vocabulary of all the rest: frames, their layouts and colours, and measures of them."""

from mvcodec.video.frames import (
    DEFAULT_FPS,
    MAX_SIDE,
    MAX_SOURCE_SIDE,
    Box,
    Frame,
    Plane,
    Repeat,
    Size,
    Video,
    VideoInfo,
    checked_frame,
    closer,
)

__all__ = [
    "DEFAULT_FPS",
    "MAX_SIDE",
    "MAX_SOURCE_SIDE",
    "Box",
    "Frame",
    "Plane",
    "Repeat",
    "Size",
    "Video",
    "VideoInfo",
    "checked_frame",
    "closer",
]
