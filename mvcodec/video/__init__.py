"""The vocabulary of all the rest: frames, their layouts and colours, and measures of them."""

from mvcodec.video.frames import (
    DEFAULT_FPS,
    MAX_SIDE,
    Frame,
    Plane,
    Size,
    Video,
    VideoInfo,
    checked_frame,
)

__all__ = [
    "DEFAULT_FPS",
    "MAX_SIDE",
    "Frame",
    "Plane",
    "Size",
    "Video",
    "VideoInfo",
    "checked_frame",
]
