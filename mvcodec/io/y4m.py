"""What frames a YUV4MPEG2 file."""

from mvcodec.video import VideoInfo

MAGIC = b"YUV4MPEG2"
FRAME_LINE = b"FRAME\n"
_INTERLACING = {None: "p", "top": "t", "bottom": "b"}


def header(info: VideoInfo) -> bytes:
    fps, aspect = info.fps, info.pixel_aspect
    return (
        f"YUV4MPEG2 W{info.width} H{info.height} F{fps.numerator}:{fps.denominator} "
        f"I{_INTERLACING[info.first_field]} A{aspect.numerator}:{aspect.denominator} C420jpeg"
        f"{' XCOLORRANGE=FULL' if info.colour.full_range else ''}\n"
    ).encode()
