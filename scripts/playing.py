"""The benchmarks for players: live streams and discs, each beside FFmpeg at the same rate."""

from pathlib import Path

import mvcodec
from mveval import ffmpeg
from mveval.bdrate import bd_rate
from mveval.compare import compare
from mveval.sweep.results import Row

_QUANTISERS = 3, 5, 9, 16
_GOP = 60
#: In kb/s, the video of each of FFmpeg's targets.
DISC_RATES = {"vcd": 1150, "svcd": 2040, "dvd": 6000}


def _measured(y4m: Path, stream: Path) -> tuple[float, float]:
    """The video's kb/s, and its PSNR."""
    ffmpeg.decode(stream, decoded := stream.with_suffix(".y4m"))
    with mvcodec.read_video(y4m) as source, mvcodec.read_video(decoded) as shown:
        summary, fps = compare(source, shown).summary(), float(source.info.fps)
    size = sum(picture.size for picture in mvcodec.inspect(stream))
    return 8 * size * fps / summary["frames"] / 1000, summary["psnr_yuv"]


def _ffmpeg(y4m: Path, stream: Path, options: str) -> tuple[float, float]:
    ffmpeg.run_command(
        [ffmpeg.executable(), "-y", "-i", y4m, "-threads", 1, *options.split(), stream]
    )
    return _measured(y4m, stream)


def live(y4m: Path) -> float | None:
    """The BD-rate, at the rates of FFmpeg's four quantisers, with half a second of buffer."""
    ours, theirs, stream = [], [], y4m.with_name("live.ts")
    for qp in _QUANTISERS:
        ffmpeg.run_command(
            [
                ffmpeg.executable(),
                "-y",
                "-i",
                y4m,
                "-g",
                _GOP,
                "-q:v",
                qp,
                bare := y4m.with_name("q.m1v"),
            ]
        )
        with mvcodec.read_video(y4m) as video:
            rate = int(8 * bare.stat().st_size * video.info.fps / (video.info.frames or 1))
        options = f"-c:v mpeg1video -g {_GOP} -b:v {rate} -maxrate {rate} -bufsize {rate // 2}"
        theirs.append(_ffmpeg(y4m, stream, options))
        limits = {"bitrate": f"{rate}b", "vbv_bufsize": f"{rate // 2}b", "keyint": _GOP}
        mvcodec.encode(y4m, stream, live=True, target="jsmpeg", **limits)  # type: ignore[arg-type]
        ours.append(_measured(y4m, stream))
    return bd_rate(theirs, ours).percent


def disc(clip: Path, target: str, folder: Path) -> Row:
    """Both get the same PAL frames, and ours is asked for the rate that FFmpeg came to."""
    y4m, stream = folder / "pal.y4m", folder / "disc.mpg"
    size = {"vcd": "352:288", "svcd": "480:576", "dvd": "720:576"}[target]
    graph = f"scale={size},setdar=4/3,setpts=N/25/TB"
    ffmpeg.run_command(
        [ffmpeg.executable(), "-y", "-i", clip, "-vf", graph, "-r", 25, "-frames:v", 100, y4m]
    )
    theirs = _ffmpeg(y4m, stream, f"-target pal-{target}")
    mvcodec.encode(y4m, stream, target=target, bitrate=f"{min(theirs[0], DISC_RATES[target]):.0f}k")
    ours = _measured(y4m, stream)
    return {
        "target": target,
        "kb/s": ours[0],
        "PSNR": ours[1],
        "FFmpeg's kb/s": theirs[0],
        "its PSNR": theirs[1],
    }
