"""The layouts of uncompressed video, under FFmpeg's names."""

import re
from typing import NamedTuple

from mvcodec.video.frames import Size

#: How many luma samples share a chroma sample, across and down.
_SAMPLINGS = {
    "420": (2, 2),
    "422": (2, 1),
    "444": (1, 1),
    "411": (4, 1),
    "440": (1, 2),
    "410": (4, 4),
}
_PLANAR = re.compile(rf"(?:gr[ae]y|yuv(j|a)?({'|'.join(_SAMPLINGS)})p)(?:(9|10|12|14|16)(le|be)?)?")


class PixelFormat(NamedTuple):
    #: None for grey.
    sampling: tuple[int, int] | None = (2, 2)
    #: The planes in turn, with + between components that alternate; a is alpha, x unused.
    order: str = "y u v"
    depth: int = 8
    big_endian: bool = False
    full_range: bool = False

    @property
    def is_rgb(self) -> bool:
        return "r" in self.order

    def chroma(self, size: Size) -> Size:
        across, down = self.sampling or (1, 1)
        return Size(-(-size.width // across), -(-size.height // down))

    def frame_bytes(self, size: Size) -> int:
        (width, height), luma = self.chroma(size), size.width * size.height
        if self.is_rgb:
            return luma * len(self.order[::2]) * (1 + (self.depth > 8))
        if self.order.count("y") == 2:  # packed, in whole pairs of pixels
            luma = 2 * width * height
        samples = luma * (1 + ("a" in self.order)) + 2 * width * height * bool(self.sampling)
        return samples * (1 + (self.depth > 8))


I420 = PixelFormat()
OTHER_FORMATS = {
    **dict.fromkeys(("i420", "iyuv"), I420),
    "yv12": PixelFormat(order="y v u"),
    "nv12": PixelFormat(order="y u+v"),
    "nv21": PixelFormat(order="y v+u"),
    "nv16": PixelFormat((2, 1), "y u+v"),
    **dict.fromkeys(("p010", "p010le"), PixelFormat(order="y u+v", depth=16)),
    **dict.fromkeys(("yuyv", "yuyv422", "yuy2"), PixelFormat((2, 1), "y+u+y+v")),
    **dict.fromkeys(("uyvy", "uyvy422"), PixelFormat((2, 1), "u+y+v+y")),
    "yvyu422": PixelFormat((2, 1), "y+v+y+u"),
    **dict.fromkeys(("rgb24", "rgb"), PixelFormat((1, 1), "r+g+b")),
    **dict.fromkeys(("bgr24", "bgr"), PixelFormat((1, 1), "b+g+r")),
    **{
        name: PixelFormat((1, 1), "+".join(name.replace("0", "x")))
        for name in ("rgba", "bgra", "argb", "abgr", "rgb0", "bgr0", "0rgb", "0bgr")
    },
    "gbrp": PixelFormat((1, 1), "g b r"),
    "rgb48le": PixelFormat((1, 1), "r+g+b", 16),
    "rgb48be": PixelFormat((1, 1), "r+g+b", 16, big_endian=True),
}
#: Some of the names that `find_format` knows, for shells to offer.
COMMON_FORMATS = ("yuv420p", "yuv422p", "yuv444p", "yuv420p10le", "gray", *OTHER_FORMATS)


def find_format(name: str) -> PixelFormat | None:
    if not (found := _PLANAR.fullmatch(name)):
        return OTHER_FORMATS.get(name)
    variant, sampling, depth, endian = found.groups()
    order = "y" if not sampling else "y u v a" if variant == "a" else "y u v"
    return PixelFormat(
        _SAMPLINGS.get(sampling), order, int(depth or 8), endian == "be", variant == "j"
    )
