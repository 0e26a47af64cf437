"""The speed benchmark: each of our commands beside its peer, and memory."""

import os
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from timing import Command, in_turn, looped, ours, usage

import mvcodec
from mvcodec.commands.arguments import mode_names
from mveval import ffmpeg
from mveval.sweep.plan import Plan
from mveval.sweep.results import Row
from mveval.synth import generate

#: mvenc's options, the encoder of benchmark.yaml that it runs against, and the threads of each.
ENCODES = (
    ("--preset fastest", "ffmpeg-default", 2),
    ("--preset fast", "ffmpeg-default", 2),
    ("--preset fast --bframes 0", "ffmpeg-default", 2),
    ("--preset medium", "ffmpeg-rd", 2),
    ("--preset slow", "ffmpeg-tuned", 2),
    ("--preset slowest", "ffmpeg-tuned", 2),
    ("--format mpeg4", "ffmpeg-tuned-mpeg4", 2),
    ("--format mpeg4-asp", "ffmpeg-tuned-asp", 2),
    ("--mode baseline", "ffmpeg-ibbpbb", 1),
)
_DECODED_FRAMES = 3000
#: Enough to fill the look-ahead at 1080p. A shorter clip needs less memory than a long one will.
_MEMORY_FRAMES = 150
_PORTABLE = ("env", "MVCODEC_SIMD=scalar")


class Race(NamedTuple):
    name: str
    command: Command
    peer_name: str
    peer: Command

    def run(self, repeats: int) -> Row:
        mine, theirs = in_turn([self.command, self.peer], repeats)
        names = {"ours": self.name, "peer": self.peer_name}
        return names | {"ours, s": mine, "peer, s": theirs, "ratio": mine / theirs}


@dataclass(frozen=True)
class Track:
    """One clip, as Y4M in a folder where more files may be made."""

    y4m: Path
    plan: Plan

    @property
    def frames(self) -> int:
        with mvcodec.read_video(self.y4m) as video:
            return video.info.frames or 1

    def mvenc(self, options: str, threads: int = 2, output: Path | str = os.devnull) -> Command:
        return ours("mvenc", *options.split(), "--threads", threads, self.y4m, output)

    def peer(self, name: str, threads: int = 2, output: Path | str = os.devnull) -> Command:
        """At its second rate point, which matches our default quantiser."""
        encoder = next(each for each in self.plan.encoders if each.name == name)
        words = [
            word.format(input=self.y4m, output=output, point=encoder.points[1])
            for word in encoder.command[1:]
        ]
        words[words.index("-threads") + 1] = str(threads)
        return [ffmpeg.executable(), "-y", "-threads", threads, *words]

    def races(self) -> Iterator[Race]:
        for options, peer, threads in ENCODES:
            name = options + ", one thread" * (threads == 1)
            yield Race(name, self.mvenc(options, threads), peer, self.peer(peer, threads))
        yield from self._decodes()
        yield self._start_up()
        medium, fast = "--preset medium", "--preset fast"
        yield Race(f"{medium}, one thread", self.mvenc(medium, 1), "two", self.mvenc(medium))
        yield Race(
            "--mode vbma", self.mvenc("--mode vbma"), "--format mpeg4", self.mvenc("--format mpeg4")
        )
        yield Race("--mode split", self.mvenc("--mode split"), "standard", self.mvenc(""))
        for options in (fast, medium):
            command = self.mvenc(options)
            yield Race(f"{options}, portable C", [*_PORTABLE, *command], "AVX2", command)

    def _decodes(self) -> Iterator[Race]:
        """Each stream is the clip's, end to end until it is long enough."""
        times = -(-_DECODED_FRAMES // self.frames)
        streams = {name: self.y4m.with_name(f"{name}.m1v") for name in ("ours", "ffmpeg-long-gop")}
        usage(self.mvenc("", output=streams["ours"]))
        usage(self.peer("ffmpeg-long-gop", output=streams["ffmpeg-long-gop"]))
        for name, stream in streams.items():
            stream.write_bytes(stream.read_bytes() * times)
            command = ours("mvdec", "--threads", 2, stream, os.devnull)
            peer = [ffmpeg.executable(), "-threads", 2, "-i", stream, "-f", "null", "-"]
            yield Race(f"mvdec, a stream of {name}", command, "FFmpeg", peer)
            if name == "ours":
                yield Race("mvdec, portable C", [*_PORTABLE, *command], "AVX2", command)

    def _start_up(self) -> Race:
        frames, tiny = generate("pan", size="176x144", frames=1), self.y4m.with_name("one.y4m")
        mvcodec.write_video(mvcodec.Video(mvcodec.VideoInfo(176, 144), frames), tiny)
        peer = [sys.executable, "-c", "import numpy"]
        return Race("mvenc, one QCIF frame", ours("mvenc", tiny, os.devnull), "import numpy", peer)

    def memory(self) -> Iterator[Row]:
        """From a pipe, with the clip repeated. The last row is ten times as long as the rest."""
        turns = -(-_MEMORY_FRAMES // self.frames)
        modes = (f"--mode {mode}" for mode in mode_names() if mode != "standard")
        runs = [
            (options, 1)
            for options in (*modes, "--preset slowest", "--preset slow", "--preset fast")
        ]
        for options, times in (*runs, ("--preset medium", 1), ("--preset medium", 10)):
            command = ours("mvenc", *options.split(), "--threads", 2, "-", os.devnull)
            used = usage(command, looped(self.y4m, turns * times))
            yield {
                "mvenc": options,
                "frames": self.frames * turns * times,
                "s": used.seconds,
                "MB": round(used.megabytes),
            }
