"""Small streams with each thing that makes a frame's number differ from its picture's."""

from functools import cache

import mvcodec
from mveval.synth import generate
from tests.support import ROOT, ffmpeg, raw, scene
from tests.syntax.mpeg12.interlaced import random_stream, with_flags

FILM = [(1, 1), (0, 0), (0, 1), (1, 0)] * 10
VIDEO = [(1, 0)] * 40


@cache
def foreign(options, size=(96, 80), frames=30):
    source = ("-f", "rawvideo", "-s", "{}x{}".format(*size), "-r", "30000/1001", "-i", "-")
    coding = ("-q:v", 4, "-sc_threshold", 10**9, *options.split(), "-")
    return ffmpeg(*source, *coding, data=raw(scene(*size, frames)))


def ours(frames=24, **settings):
    return mvcodec.encode(scene(96, 80, frames), preset="fast", keyint=9, **settings).data


def _sprite():
    frames = generate("tracking", size=(176, 144), frames=20)
    return mvcodec.encode(frames, mode="sprite", bframes=2, sprite={"must_win": False}).data


def _without_start(stream):
    return stream[len(stream) // 5 :]


OPEN_GOPS = "-c:v mpeg2video -g 9 -bf 2 -f mpeg2video"
ONE_GOP = "-c:v mpeg2video -g 99 -bf {} -f mpeg2video"
_MAKERS = {
    "mpeg1": ours,
    "repeats": lambda: ours(fps=10, format="mpeg2"),
    "open-gops": lambda: foreign(OPEN_GOPS),
    "midway": lambda: _without_start(foreign(OPEN_GOPS)),
    "film-to-video": lambda: with_flags(foreign(ONE_GOP.format(2), (96, 64)), FILM[:14] + VIDEO),
    "video-to-film": lambda: with_flags(foreign(ONE_GOP.format(2), (96, 64)), VIDEO[:14] + FILM),
    "anchors-left-out": lambda: with_flags(foreign(ONE_GOP.format(0), (96, 64)), FILM[:14] + VIDEO),
    "interlaced": lambda: random_stream("I0 P1 P4 B2 B3 P5"),
    "fields": lambda: random_stream("IP0 PP1 PP4 BB2 BB3 II5 IP7 BB6"),
    "closed-start": lambda: random_stream("I2 B0 B1 P3"),
    "mpeg4": lambda: foreign("-c:v mpeg4 -g 9 -bf 2 -flags +mv4+qpel+aic -f m4v"),
    "partitioned": lambda: foreign("-c:v mpeg4 -g 9 -data_partitioning 1 -ps 99 -f m4v"),
    "packed-gmc": lambda: foreign("-c:v libxvid -g 9 -bf 2 -gmc 1 -me_quality 6 -f avi"),
    "asp": lambda: ours(format="mpeg4-asp"),
    "h263": lambda: foreign("-c:v h263 -g 4 -f h263", (128, 96), 9),
    "sprite": _sprite,
    "sprite-1": (ROOT / "tests/golden/sprite.mvs").read_bytes,
    "mp4": lambda: foreign("-c:v mpeg4 -g 9 -bf 2 -movflags empty_moov -f mp4"),
    "mkv": lambda: foreign("-c:v mpeg4 -g 9 -bf 2 -f matroska"),
    "mpg": lambda: foreign("-c:v mpeg1video -g 9 -bf 2 -f mpeg"),
    "ts-midway": lambda: foreign("-c:v mpeg2video -g 9 -bf 2 -f mpegts")[188 * 30 :],
}
NAMES = list(_MAKERS)


@cache
def stream(name):
    return _MAKERS[name]()
