"""Sources as people have them, made by FFmpeg; and FFmpeg's playback of a file, as the oracle."""

import re
import subprocess
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from tests.support import FFMPEG, ffmpeg

#: Of the four quadrants, in raster order. The last turns white for the flash.
COLOURS = ("0x20c040", "0xd03020", "0x3040c0", "0x606060")
FLASH = 0.8


def card(size="64x48", rate=25, seconds=1.4, flash=FLASH):
    """FFmpeg's arguments for an RGB test card, which flashes as its sound starts."""
    boxes = [
        f"drawbox={n % 2}*iw/2:{n // 2}*ih/2:iw/2:ih/2:{c}:fill" for n, c in enumerate(COLOURS)
    ]
    boxes.append(f"drawbox=iw/2:ih/2:iw/2:ih/2:white:fill:enable='gte(t,{flash}-0.001)'")
    picture = f"color=s={size}:r={rate}:d={seconds},format=rgb24,{','.join(boxes)}"
    tone = f"aevalsrc='gte(t,{flash})*sin(6000*t)/2':s=48000:d={seconds}"
    return "-f", "lavfi", "-i", picture, "-f", "lavfi", "-i", tone


def make(path, *options, **card_options):
    ffmpeg(*card(**card_options), *(options or ("-pix_fmt", "yuv420p")), path)
    return path


class Playback(NamedTuple):
    #: Each frame's time, in seconds from the first one's; and when the last ends.
    times: np.ndarray
    length: float
    #: Indexed [frame, quadrant, channel], upright.
    colours: np.ndarray
    #: Width over height.
    shape: float
    #: When the sound's tone starts and ends, on the same clock.
    tone: tuple | None

    @property
    def flash(self):
        changed = np.abs(self.colours - self.colours[0]).max(axis=(1, 2)) > 60
        return self.times[np.argmax(changed)]


def _run(path, *options):
    command = [FFMPEG, "-v", "info", "-nostats", "-copyts", "-i", path, *options, "-"]
    done = subprocess.run(command, capture_output=True, check=True)
    return done.stdout, done.stderr.decode(errors="replace")


def play(path):
    middles = "showinfo,scale=16:16:flags=area+accurate_rnd+full_chroma_int,format=rgb24"
    data, log = _run(path, "-an", "-vf", middles, "-fps_mode", "passthrough", "-f", "rawvideo")
    rows = re.findall(
        r"pts_time:(\S+) +duration: *\S+ duration_time:(\S+).*?sar:(\S+) s:(\d+)x(\d+)", log
    )
    times = np.array([float(row[0]) for row in rows])
    _, duration, sar, width, height = rows[-1]
    pictures = np.frombuffer(data, np.uint8).reshape(-1, 16, 16, 3).astype(int)
    tone = None
    if "Audio:" in log:
        data, log = _run(path, "-vn", "-af", "ashowinfo", "-ac", "1", "-ar", "16000", "-f", "s16le")
        loud = np.flatnonzero(np.abs(np.frombuffer(data, np.int16).astype(int)) > 5000)
        start = float(re.search(r"pts_time:(\S+)", log)[1]) - times[0]
        tone = tuple(start + loud[[0, -1]] / 16000) if loud.size else None
    return Playback(
        times - times[0],
        times[-1] + float(duration) - times[0],
        pictures[:, 4::8, 4::8].reshape(-1, 4, 3),
        float((Fraction(sar) or 1) * int(width) / int(height)),
        tone,
    )


def assert_plays_alike(ours, source, period, levels=3):
    assert np.abs(ours.colours[[0, -1]] - source.colours[[0, -1]]).max() <= levels
    assert abs(ours.shape / source.shape - 1) < 0.03
    assert abs(ours.length - source.length) <= period * 1.001
    assert abs(ours.flash - source.flash) <= period * 1.001
    assert abs((ours.flash - ours.tone[0]) - (source.flash - source.tone[0])) <= period
