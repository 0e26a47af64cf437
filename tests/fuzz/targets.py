"""The parsers as functions of bytes, and generated inputs to start from.

Each may raise an MvcodecError, and nothing else. `harness.py` fuzzes them with coverage guidance.
"""

import io
from itertools import islice
from unittest.mock import patch

import mvcodec
from mvcodec.inspection.overlay import OVERLAYS, overlaid
from mvcodec.io.files import Input
from mvcodec.io.kinds import is_container
from mveval.synth import generate
from tests.support import ROOT, ffmpeg, raw, write_clip
from tests.syntax.mpeg12.interlaced import random_stream, with_flags

_MOST_FRAMES = 12


def decode(data):
    """The last byte picks the options."""
    if is_container(Input(data)):  # that parser is PyAV's
        return
    conceal = bool(data[-1] & 1)
    if data[-1] & 14 == 8:
        list(islice(mvcodec.read_vectors(data, threads=1, conceal=conceal), _MOST_FRAMES))
        return
    for picture in islice(mvcodec.inspect(data, threads=1, conceal=conceal), _MOST_FRAMES):
        if picture.frame.y.size > 1 << 16:
            return
        if data[-1] & 14 == 10:
            _ = picture.residual, picture.accumulated_motion
        if data[-1] & 6 == 6:
            overlaid(picture, OVERLAYS)


def decode_unchecked(data):
    """As if the checksums were right, so that mutations get past them."""
    with patch("mvcodec.sprite.chunks.crc_hqx", lambda *_: 0):
        decode(data)


def read_y4m(data):
    for _ in islice(mvcodec.read_video(io.BytesIO(b"YUV4MPEG2" + data[9:])), _MOST_FRAMES):
        pass


TARGETS = {
    "mpeg1": decode,
    "mpeg2": decode,
    "interlaced": decode,
    "mpeg4": decode,
    "asp": decode,
    "h263": decode,
    "sprite": decode_unchecked,
    "y4m": read_y4m,
}

_MODES = {"mpeg1": ["split", "adaptive"], "mpeg2": ["adaptive"], "mpeg4": ["vbma"]}
_FOREIGN = {
    "mpeg1": ["-c:v mpeg1video -ps 40 -bf 1 -f mpeg1video"],
    "mpeg2": [
        "-c:v mpeg2video -intra_vlc 1 -non_linear_quant 1 -qmax 28 "
        "-intra_dc_precision 2 -seq_disp_ext always -f mpeg2video"
    ],
    "mpeg4": [f"-c:v mpeg4 -ps 40 -flags +mv4+aic -data_partitioning {n} -f m4v" for n in (0, 1)],
    "interlaced": [
        f"-vf setfield=tff -c:v mpeg2video -flags +ildct+ilme {more} -f mpeg2video"
        for more in ("-bf 2", "-alternate_scan 1 -intra_vlc 1")
    ],
    "asp": [
        "-c:v mpeg4 -bf 2 -flags +mv4 -f m4v",
        "-c:v mpeg4 -bf 2 -flags +qpel+mv4 -ps 40 -f m4v",
        "-c:v mpeg4 -bf 1 -mpeg_quant 1 -data_partitioning 1 -f m4v",
        "-c:v libxvid -gmc 1 -f m4v",
        "-c:v libxvid -gmc 1 -bf 2 -flags +qpel+mv4 -mpeg_quant 1 -f m4v",
    ],
    "h263": [f"-s 128x96 -c:v h263 -q:v 25 {more} -f h263" for more in ("", "-ps 60")],
    "y4m": [
        f"-s 7x5 -pix_fmt {name} -strict -1 -f yuv4mpegpipe"
        for name in ("gray", "yuv422p10le", "yuv411p", "yuva444p", "yuvj420p")
    ],
}


def _interlaced_seeds(frames):
    """What FFmpeg's encoder cannot make: field pictures, dual prime, and pulldown."""
    film = mvcodec.encode(frames, format="mpeg2", qp=20).data
    return [
        random_stream("IP0 PP2 BB1", size=(48, 96)),
        random_stream("IP0 P1 IP2", size=(48, 96), top_first=False, concealment=True, closed=False),
        with_flags(film, [(1, 1), (0, 1)] * 3, progressive_sequence=True),
    ]


def seeds(name):
    frames = generate("polygons", size="50x36", frames=5)
    if name == "sprite":
        pan = generate("tracking", size="64x64", frames=4, background={"scale": 3})
        forced = {"must_win": False, "most_foreground": 1}
        found = [
            mvcodec.encode(pan, None, c, qp=20, sprite=forced).data
            for c in ("sprite", "paper/sprite")
        ]
        return [*found, *(path.read_bytes() for path in sorted(ROOT.glob("tests/golden/*.mvs")))]
    if name == "asp":  # global motion is used only where the camera moves
        frames = generate("zoom", size="64x48", frames=6)
    source = ("-f", "rawvideo", "-s", frames[0].size, "-i", "-", "-q:v", 9)
    found = [ffmpeg(*source, *options.split(), "-", data=raw(frames)) for options in _FOREIGN[name]]
    if name == "interlaced":
        return found + _interlaced_seeds(frames)
    if name in ("asp", "h263"):
        return found
    if name == "y4m":
        return [*found, write_clip(io.BytesIO(), generate("pan", size="3x3", frames=2)).getvalue()]
    settings = [
        {"qp": 9},
        {"qp": 31, "fps": 15},
        *({"mode": mode, "qp": 12} for mode in _MODES[name]),
    ]
    return found + [mvcodec.encode(frames, format=name, **each).data for each in settings]
