"""One encode of one clip at one rate point, measured. A job can be sent to another process."""

import base64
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
from mvcodec.video import Size
from mveval import ffmpeg
from mveval.compare import compare
from mveval.report import frame_as_png
from mveval.sweep.plan import EncoderSpec, RatePoint

Result = dict[str, Any]

#: Each frame's PSNR, and the middle of the middle frame as a PNG in base 64. Only an encoder's
#: middle rate point has them.
DETAILS = ("frame_psnrs", "picture")
_PICTURE_SIZE = Size(384, 288)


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


def middle_picture(y4m: Path) -> bytes:
    """A PNG of the middle frame, cropped to its middle if it is large."""
    with mvcodec.read_video(y4m) as video:
        frame = next(video.window((video.info.frames or 0) // 2))
    left, top = (max(a - b, 0) // 32 * 16 for a, b in zip(frame.size, _PICTURE_SIZE, strict=True))
    planes = (plane[top // n :, left // n :] for plane, n in zip(frame, (1, 2, 2), strict=True))
    return frame_as_png(mvcodec.Frame(*planes).cropped(_PICTURE_SIZE))


def _plugin_hashes(config: mvcodec.Config) -> list[str]:
    files = config.mode, config.motion.search.rpartition(":")[0]
    return [
        sha256_of(Path(file)) for file in files if file.endswith(".py") and Path(file).is_file()
    ]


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

    @property
    def _detailed(self) -> bool:
        return self.point == self.encoder.points[len(self.encoder.points) // 2]

    @cached_property
    def key(self) -> str:
        """The same for two jobs that must give the same result."""
        command = self.encoder.command
        config = None if command else self.encoder.settings_at(self.point)
        what = [config.to_dict(), _plugin_hashes(config)] if config else command
        program = _program_hash(command[0] if command else None)
        identity = [
            self.clip.sha256,
            what,
            program,
            self.point,
            self.decoder,
            self.vmaf,
            self._detailed,
        ]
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
        comparison = compare(*map(mvcodec.read_video, (self.clip.path, decoded)))
        quality, details = comparison.summary(), Result()
        if self._detailed:
            picture = base64.b64encode(middle_picture(decoded)).decode()
            details = {"frame_psnrs": comparison.column("psnr_yuv"), "picture": picture}
        size = stream.stat().st_size
        return {
            "bytes": size,
            "kbps": float(8 * size * self.clip.info.fps / int(quality["frames"]) / 1000),
            **quality,
            **(ffmpeg.vmaf_scores(self.clip.path, decoded) if self.vmaf else {"vmaf": None}),
            "seconds": seconds,
            "decoder": self.decoder,
            "stream_sha256": sha256_of(stream),
            **details,
        }

    def run(self) -> Result:
        """The measurements, or an "error" that says why there are none."""
        with tempfile.TemporaryDirectory(prefix="mveval-") as folder:
            try:
                return self._measure(Path(folder))
            except (MvcodecError, OSError) as error:
                return {"error": str(error).replace(folder + os.sep, "")}
