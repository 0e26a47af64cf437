"""What frames a YUV4MPEG2 file."""

from mvcodec.video import VideoInfo

MAGIC = b"YUV4MPEG2"
FRAME_LINE = b"FRAME\n"


def header(info: VideoInfo) -> bytes:
    fps, aspect = info.fps, info.pixel_aspect
    return (
        f"YUV4MPEG2 W{info.width} H{info.height} F{fps.numerator}:{fps.denominator} Ip "
        f"A{aspect.numerator}:{aspect.denominator} C420jpeg"
        f"{' XCOLORRANGE=FULL' if info.colour.full_range else ''}\n"
    ).encode()
