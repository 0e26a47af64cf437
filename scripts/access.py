"""Vectors and random frames from Python, beside PyAV, in one process."""

import random
import statistics
import time
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import av

import mvcodec

#: FFmpeg's defaults for MPEG-4, as CoViAR's data is coded; and with B-VOPs and four vectors.
CODINGS = {
    "IP, GOP 12": {"g": "12"},
    "IBBP, GOP 30": {"g": "30", "bf": "2", "flags": "+mv4"},
}
_QUANTISER, _RANDOM_FRAMES = "5", 300


def write_long(y4m: Path, path: Path, options: dict[str, str], frames: int) -> None:
    """FFmpeg codes the clip once, and its packets are repeated for so many frames."""
    with av.open(y4m) as source, av.open(path, "w") as output:
        video = source.streams.video[0]
        fixed = {"qmin": _QUANTISER, "qmax": _QUANTISER}
        stream = output.add_stream(
            "mpeg4", 30, options | fixed, width=video.width, height=video.height
        )
        pictures = [frame.to_ndarray() for frame in source.decode(video)]
        packets = [
            packet
            for picture in (*(av.VideoFrame.from_ndarray(p, "yuv420p") for p in pictures), None)
            for packet in stream.encode(picture)
        ]
        for start in range(0, frames, len(pictures)):
            for packet in packets:
                copy = av.Packet(bytes(packet))
                copy.stream, copy.time_base = stream, packet.time_base
                copy.pts, copy.dts = (start + (t or 0) for t in (packet.pts, packet.dts))
                copy.is_keyframe = packet.is_keyframe
                output.mux(copy)


def our_vectors(path: Path, threads: int = 1) -> int:
    return sum(each.vectors.size > 0 for each in mvcodec.read_vectors(path, threads=threads))


def their_vectors(path: Path) -> int:
    with av.open(path) as container:
        stream, count = container.streams.video[0], 0
        stream.codec_context.options = {"flags2": "+export_mvs"}
        for frame in container.decode(stream):
            if vectors := frame.side_data.get("MOTION_VECTORS"):
                vectors.to_ndarray()
            count += 1
        return count


def their_frame(container: Any, number: int) -> object:
    stream = container.streams.video[0]
    wanted = stream.start_time + round(number / stream.average_rate / stream.time_base)
    container.seek(wanted, stream=stream)
    return next(frame for frame in container.decode(stream) if frame.pts >= wanted).to_ndarray()


def _in_turn(
    rounds: Iterable[list[Callable[[], object]]], clock: Callable[[], float]
) -> list[float]:
    """The mean time of each round's first call, of its second, and so on."""

    def seconds(call: Callable[[], object]) -> float:
        started = clock()
        call()
        return clock() - started

    taken = [[seconds(call) for call in calls] for calls in rounds]
    return [statistics.mean(times) for times in zip(*taken, strict=True)]


def compared(path: Path, repeats: int, clock: Callable[[], float]) -> dict[str, object]:
    clip = mvcodec.open(path)
    passes = our_vectors, their_vectors, partial(our_vectors, threads=0), mvcodec.open
    calls: list[Callable[[], object]] = [partial(each, path) for each in passes]
    vectors, peers_vectors, threaded, opening = _in_turn([calls] * repeats, clock)
    numbers = random.Random(0).choices(range(len(clip)), k=_RANDOM_FRAMES)
    with av.open(path) as container:
        frames, peers_frames = _in_turn(
            ([partial(clip.__getitem__, n), partial(their_frame, container, n)] for n in numbers),
            clock,
        )
    return {
        "frames": len(clip),
        "vectors, frames/s": round(len(clip) / vectors),
        "times PyAV's": round(peers_vectors / vectors, 2),
        "on all cores": round(peers_vectors / threaded, 2),
        "random frame, ms": round(1000 * frames, 2),
        "PyAV's, ms": round(1000 * peers_frames, 2),
        "open, s": round(opening, 2),
    }


def rows(y4m: Path, frames: int, repeats: int, cpu: bool) -> Iterator[dict[str, object]]:
    for name, options in CODINGS.items():
        write_long(y4m, path := y4m.with_name("long.mp4"), options, frames)
        yield {"coding": name} | compared(
            path, repeats, time.process_time if cpu else time.perf_counter
        )
