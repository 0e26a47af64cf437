"""Whole-process wall time and peak memory, ours and a peer's in turn."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

Command = Sequence[object]


class Usage(NamedTuple):
    seconds: float
    megabytes: float


def ours(program: str, *arguments: object) -> list[object]:
    return [Path(sys.executable).with_name(program), "--quiet", *arguments]


def usage(command: Command, feed: Iterator[bytes] | None = None) -> Usage:
    """Runs `command`, giving it `feed` on standard input."""
    started = time.perf_counter()
    stdin = subprocess.PIPE if feed else subprocess.DEVNULL
    process = subprocess.Popen(list(map(str, command)), stdin=stdin, stderr=subprocess.DEVNULL)
    if feed and process.stdin:
        with process.stdin:
            process.stdin.writelines(feed)
    _, status, resources = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise SystemExit(f"failed: {' '.join(map(str, command))}")
    return Usage(time.perf_counter() - started, resources.ru_maxrss / 1024)


def in_turn(commands: Sequence[Command], repeats: int) -> list[float]:
    """Each command's median time. Taking turns spreads the machine's moods over all alike."""
    rounds = [[usage(command).seconds for command in commands] for _ in range(repeats)]
    return [statistics.median(times) for times in zip(*rounds, strict=True)]


def looped(y4m: Path, times: int) -> Iterator[bytes]:
    """A Y4M file with its frames repeated."""
    for turn in range(times):
        with y4m.open("rb") as file:
            header = file.readline()
            yield b"" if turn else header
            while chunk := file.read(1 << 20):
                yield chunk
