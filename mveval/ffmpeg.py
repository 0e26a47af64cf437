"""FFmpeg, as the independent decoder and for VMAF."""

import json
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path

from mvcodec import Frame, InputError
from mvcodec.video import Size
from mveval.metrics import ssim_in_db

NO_VMAF = "no FFmpeg with libvmaf was found: pip install imageio-ffmpeg"
#: libvmaf halves a picture four times.
_LEAST_VMAF_SIDE = 32


def run_command(
    arguments: Sequence[object], timeout: float | None = None, folder: str | None = None
) -> str:
    """Runs a program, with no shell, and returns what it printed."""
    command = [str(argument) for argument in arguments]
    name = Path(command[0]).name
    try:
        done = subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            timeout=timeout,
            cwd=folder,
            check=False,
        )
    except OSError as error:
        raise InputError(f"cannot run {command[0]}: {error.strerror}") from None
    except subprocess.TimeoutExpired:
        raise InputError(f"{name} did not finish in {timeout:g} s") from None
    printed = done.stdout.decode(errors="replace").strip()
    if done.returncode:
        raise InputError(f"{name} exited with {done.returncode}: {printed.rpartition(chr(10))[2]}")
    return printed


@cache
def find() -> str | None:
    """The build in the imageio-ffmpeg package, which has VMAF, or else the one on the PATH."""
    try:
        import imageio_ffmpeg

        return str(imageio_ffmpeg.get_ffmpeg_exe())
    except (ImportError, RuntimeError):
        return shutil.which("ffmpeg")


def executable() -> str:
    if found := find():
        return found
    raise InputError("FFmpeg is needed here but was not found: pip install imageio-ffmpeg")


@cache
def version() -> str | None:
    return run_command([executable(), "-version"]).split()[2] if find() else None


@cache
def has_vmaf() -> bool:
    return bool(find()) and " libvmaf " in run_command([executable(), "-hide_banner", "-filters"])


def why_no_vmaf(size: Size) -> str | None:
    if min(size) < _LEAST_VMAF_SIDE:
        return f"it needs pictures of at least {_LEAST_VMAF_SIDE}x{_LEAST_VMAF_SIDE}"
    return None if has_vmaf() else NO_VMAF


def decode(stream: Path, y4m: Path) -> None:
    """Writes each coded frame once, whatever its timestamp. Any complaint is an error."""
    options = ["-an", "-fps_mode", "passthrough", "-pix_fmt", "yuv420p", "-f", "yuv4mpegpipe"]
    source = ["-threads", 1, "-i", stream.resolve()]
    if complaint := run_command([executable(), "-v", "error", "-y", *source, *options, y4m]):
        raise InputError(f"FFmpeg's decoder reports: {complaint.splitlines()[0]}")


def vmaf_scores(reference: Path, test: Path) -> dict[str, float]:
    """VMAF, and libvmaf's `float_ssim` in dB: each from its mean over frames, paired by index."""
    by_index = "settb=1,setpts=N"
    graph = f"[0:v]{by_index}[test];[1:v]{by_index}[reference];[test][reference]libvmaf="
    graph += "feature=name=float_ssim:log_fmt=json:log_path=scores.json"
    inputs = ["-i", test.resolve(), "-i", reference.resolve()]
    with tempfile.TemporaryDirectory() as folder:  # a filter's path would need escaping
        run_command([executable(), *inputs, "-lavfi", graph, "-f", "null", "-"], folder=folder)
        try:
            pooled = json.loads(Path(folder, "scores.json").read_text())["pooled_metrics"]
            vmaf, ssim = (float(pooled[name]["mean"]) for name in ("vmaf", "float_ssim"))
        except (OSError, ValueError, KeyError, TypeError):
            raise InputError("FFmpeg gave no VMAF score") from None
    return {"vmaf": vmaf, "ssim_db": ssim_in_db(ssim)}


class VmafMeter:
    """Scores frames as they come, through a pipe, so that no video is written to disk."""

    def __init__(self, size: Size, stack: ExitStack) -> None:
        """Its process and its folder last as long as `stack`."""
        self._folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="mveval-"))
        source = ["-f", "rawvideo", "-pix_fmt", "yuv420p", "-s", str(size), "-i", "-"]
        graph = "select=n=2:e='1+mod(n,2)'[a][b];[a]setpts=N[test];[b]setpts=N[reference];"
        graph += "[test][reference]libvmaf=log_fmt=json:log_path=scores.json"
        self._process = subprocess.Popen(
            [executable(), *source, "-lavfi", graph, "-f", "null", "-"],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            cwd=self._folder,
        )
        stack.callback(self._finish)
        stack.callback(self._process.kill)

    def add(self, original: Frame, test: Frame) -> None:
        assert self._process.stdin
        with suppress(BrokenPipeError):  # then there will be no scores
            self._process.stdin.write(test.tobytes() + original.tobytes())

    def _finish(self) -> None:
        assert self._process.stdin
        with suppress(BrokenPipeError):
            self._process.stdin.close()
        self._process.wait()

    def scores(self, count: int) -> list[float]:
        """Of each of the `count` frames that were added."""
        self._finish()
        with suppress(OSError, ValueError, KeyError, TypeError):
            frames = json.loads(Path(self._folder, "scores.json").read_text())["frames"]
            if len(frames) == count:
                return [float(frame["metrics"]["vmaf"]) for frame in frames]
        raise InputError("FFmpeg gave no VMAF score; --no-vmaf does without")
