"""One encode of one clip at one rate point, measured. A job can be sent to another process."""

import base64
import hashlib
import json
import os
import shutil
import tempfile
import time
from contextlib import nullcontext
from dataclasses import astuple, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import mvcodec
from mvcodec import MvcodecError, VideoInfo
from mvcodec.lab.files import open_output
from mvcodec.video import Size
from mveval import ffmpeg
from mveval.compare import compare
from mveval.pictures import frame_as_png
from mveval.sweep.plan import EncoderSpec, RatePoint
from mveval.sweep.provenance import hashes_of_named, program_hash, sha256_of, unchanged, watching

Result = dict[str, Any]

#: Each frame's PSNR, and the middle of the middle frame as a PNG in base 64. Only an encoder's
#: middle rate point has them.
DETAILS = ("frame_psnrs", "picture")
#: The `provenance.Hashes` of the files that a plug-in's job read.
FILES_READ = "files_read"
_PICTURE_SIZE = Size(384, 288)


def middle_picture(y4m: Path) -> bytes:
    """A PNG of the middle frame, cropped to its middle if it is large."""
    with mvcodec.read_video(y4m) as video:
        frame = next(video.window((video.info.frames or 0) // 2))
    left, top = (max(a - b, 0) // 32 * 16 for a, b in zip(frame.size, _PICTURE_SIZE, strict=True))
    planes = (plane[top // n :, left // n :] for plane, n in zip(frame, (1, 2, 2), strict=True))
    return frame_as_png(mvcodec.Frame(*planes).cropped(_PICTURE_SIZE))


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
    #: Where its stream is to be kept.
    keep: Path | None = None

    @property
    def _detailed(self) -> bool:
        return self.point == self.encoder.points[len(self.encoder.points) // 2]

    @cached_property
    def key(self) -> str:
        """The same for two jobs that must give the same result."""
        what: list[object]
        if command := self.encoder.command:
            suffix = [self.encoder.suffix] * (self.encoder.suffix != EncoderSpec.suffix)
            what = [*command, *suffix, *hashes_of_named(command[1:])]
        else:
            config = self.encoder.settings_at(self.point)
            what = [config.to_dict(), hashes_of_named(astuple(config.options), series=True)]
        program = program_hash(command[0] if command else None)
        identity = [
            self.clip.sha256,
            what,
            program,
            self.point,
            self.decoder,
            self.vmaf,
            self._detailed,
        ]
        return hashlib.sha256(json.dumps(identity, default=repr).encode()).hexdigest()[:24]

    @property
    def runs_users_code(self) -> bool:
        settings = self.encoder.settings
        return settings is not None and ".py" in settings["mode"] + settings["motion"]["search"]

    def is_done_by(self, kept: Result) -> bool:
        """Whether a result that was stored under its key still holds, and has all that is asked."""
        needed = {"bytes", "kbps", "psnr_yuv", "stream_sha256", *["ssim_db"] * self.vmaf}
        if not needed <= kept.keys():
            return False
        stream = {str(self.keep): kept["stream_sha256"]} if self.keep else {}
        return unchanged(kept.get(FILES_READ, {}) | stream)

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
        with watching([folder, self.clip.path]) if self.runs_users_code else nullcontext() as read:
            started = time.perf_counter()
            self._encode(stream)
            seconds = time.perf_counter() - started
        if self.keep:
            self.keep.parent.mkdir(parents=True, exist_ok=True)
            with stream.open("rb") as file, open_output(self.keep) as output:
                shutil.copyfileobj(file, output)
        if self.decoder == "ffmpeg":
            ffmpeg.decode(stream, decoded)
        else:
            mvcodec.write_video(mvcodec.decode(stream, threads=1), decoded)
        comparison = compare(mvcodec.read_video(self.clip.path), mvcodec.read_video(decoded))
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
            **({FILES_READ: read} if read else {}),
        }

    def run(self) -> Result:
        """The measurements, or an "error" that says why there are none."""
        with tempfile.TemporaryDirectory(prefix="mveval-") as folder:
            try:
                return self._measure(Path(folder))
            except (MvcodecError, OSError) as error:
                return {"error": str(error).replace(folder + os.sep, "")}
