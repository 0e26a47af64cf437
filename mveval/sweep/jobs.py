"""One encode of one clip at one rate point, measured. A job can be sent to another process."""

import hashlib
import json
import os
import shutil
import tempfile
import time
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import mvcodec
from mvcodec import MvcodecError, VideoInfo
from mveval import ffmpeg
from mveval.compare import compare
from mveval.sweep.plan import EncoderSpec, RatePoint

Result = dict[str, Any]


def sha256_of(*paths: Path) -> str:
    digest = hashlib.sha256()
    for path in paths:
        with path.open("rb") as file:
            while chunk := file.read(1 << 20):
                digest.update(chunk)
    return digest.hexdigest()


@cache
def _program_hash(program: str | None) -> str | None:
    """Of an outside program, or of our own code: a changed encoder must not resume old results."""
    if program is None:
        files = Path(mvcodec.__file__).parent.rglob("*")
        return sha256_of(*sorted(path for path in files if path.suffix in (".py", ".so")))
    found = ffmpeg.find() if program == "{ffmpeg}" else shutil.which(program)
    return sha256_of(Path(found)) if found else None


@dataclass(frozen=True)
class Prepared:
    """A clip's chosen frames, as the Y4M file that every encoder reads."""

    name: str
    path: Path
    info: VideoInfo
    sha256: str


@dataclass(frozen=True)
class Job:
    clip: Prepared
    encoder: EncoderSpec
    point: RatePoint
    decoder: str
    vmaf: bool
    timeout: float | None

    @cached_property
    def key(self) -> str:
        """The same for two jobs that must give the same result."""
        command = self.encoder.command
        what = command or self.encoder.settings_at(self.point).to_dict()
        program = _program_hash(command[0] if command else None)
        identity = [self.clip.sha256, what, program, self.point, self.decoder, self.vmaf]
        return hashlib.sha256(json.dumps(identity).encode()).hexdigest()[:24]

    def _arguments(self, stream: Path) -> list[str]:
        info = self.clip.info
        names = {"input": self.clip.path, "output": stream, "point": self.point, "fps": info.fps}
        names |= {"width": info.width, "height": info.height, "ffmpeg": ffmpeg.find() or "ffmpeg"}
        arguments = list(self.encoder.command)
        for name, value in names.items():
            arguments = [argument.replace(f"{{{name}}}", str(value)) for argument in arguments]
        return arguments

    def _encode(self, stream: Path) -> None:
        if not self.encoder.command:
            mvcodec.encode(self.clip.path, stream, self.encoder.settings_at(self.point))
            return
        ffmpeg.run_command(self._arguments(stream), self.timeout)
        if not stream.is_file():
            raise mvcodec.InputError("the command wrote no {output}")

    def _measure(self, folder: Path) -> Result:
        stream, decoded = folder / f"stream{self.encoder.suffix}", folder / "decoded.y4m"
        started = time.perf_counter()
        self._encode(stream)
        seconds = time.perf_counter() - started
        if self.decoder == "ffmpeg":
            ffmpeg.decode(stream, decoded)
        else:
            mvcodec.write_video(mvcodec.decode(stream, threads=1), decoded)
        quality = compare(*map(mvcodec.read_video, (self.clip.path, decoded))).summary()
        size = stream.stat().st_size
        return {
            "bytes": size,
            "kbps": float(8 * size * self.clip.info.fps / int(quality["frames"]) / 1000),
            **quality,
            "vmaf": ffmpeg.vmaf(self.clip.path, decoded) if self.vmaf else None,
            "seconds": seconds,
            "decoder": self.decoder,
            "stream_sha256": sha256_of(stream),
        }

    def run(self) -> Result:
        """The measurements, or an "error" that says why there are none."""
        with tempfile.TemporaryDirectory(prefix="mveval-") as folder:
            try:
                return self._measure(Path(folder))
            except MvcodecError as error:
                return {"error": str(error).replace(folder + os.sep, "")}
