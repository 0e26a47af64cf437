"""What many tests need: clips, the independent decoder, and the commands as processes."""

import io
import subprocess
import sys
from functools import cache
from pathlib import Path

import imageio_ffmpeg
import numpy as np
import pytest

import mvcodec
from mvcodec import Frame, VideoInfo
from mvcodec.modes import find_mode, mode_names
from mvcodec.video import Size
from mveval.synth import generate
from tests import forked

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared"
FFMPEG = imageio_ffmpeg.get_ffmpeg_exe()

#: Two accurate inverse transforms stay at least this close, in dB, on every frame.
AGREEMENT = 50

#: Each mode with each standard format that it writes.
CODERS = [
    {"mode": mode, "format": format}
    for mode in mode_names()
    for format in find_mode(mode).formats
    if not find_mode(mode).container
]
every_coder = pytest.mark.parametrize("coder", CODERS, ids=lambda coder: "-".join(coder.values()))


def shared_files(pattern):
    """Parameters for a test on the shared files, or one skip where they are absent."""
    absent = pytest.mark.skip(reason=f"{pattern} is not in ../shared")
    found = [pytest.param(path, id=path.name) for path in sorted(SHARED.glob(pattern))]
    return found or [pytest.param(None, marks=absent)]


@cache
def scene(width=96, height=64, frames=12, seed=0):
    return generate("pan", size=(width, height), frames=frames, seed=seed)


def noise(width, height, frames, seed=0):
    data = np.random.default_rng(seed).integers(0, 256, (frames, Size(width, height).frame_bytes))
    return [Frame.from_i420(row.astype(np.uint8), width, height) for row in data]


def flat(width, height, values):
    size = Size(width, height).frame_bytes
    return [Frame.from_i420(np.full(size, value, np.uint8), width, height) for value in values]


def raw(frames):
    return b"".join(frame.tobytes() for frame in frames)


def split_raw(data, size):
    step = size.frame_bytes
    assert len(data) % step == 0
    return [Frame.from_i420(data[i : i + step], *size) for i in range(0, len(data), step)]


def write_clip(path, frames, **info):
    mvcodec.write_video(mvcodec.Video(VideoInfo(*frames[0].size, **info), frames), path)
    return path


def psnr(first, second):
    """Pooled over every sample of two lists of frames."""
    a, b = (np.frombuffer(raw(frames), np.uint8).astype(np.float32) for frames in (first, second))
    return 10 * np.log10(255**2 / max(float(np.mean((a - b) ** 2)), 1e-10))


def ffmpeg(*arguments, data=None):
    """Runs FFmpeg, which must not complain, and returns its output."""
    command = [FFMPEG, "-v", "error", "-y", *map(str, arguments)]
    done = subprocess.run(command, input=data or b"", capture_output=True, check=False)
    assert (done.returncode, done.stderr.decode()) == (0, "")
    return done.stdout


def ffmpeg_frames(stream, size):
    """FFmpeg's decode of a stream given as bytes or as a path."""
    piped = isinstance(stream, bytes)
    demuxer = "m4v" if piped and stream[3] in (0x00, 0xB0) else "mpegvideo"
    source = ("-f", demuxer, "-i", "-") if piped else ("-apply_cropping", "none", "-i", stream)
    output = (
        "-an",
        "-vf",
        "settb=1,setpts=N",
        "-enc_time_base",
        1,
        "-fps_mode",
        "passthrough",
        "-f",
        "rawvideo",
        "-pix_fmt",
        "yuv420p",
        "-",
    )
    return split_raw(ffmpeg(*source, *output, data=stream if piped else None), size)


def footage(path, frames):
    """The first frames of a shared clip."""
    arguments = ("-frames:v", frames, "-fps_mode", "passthrough", "-pix_fmt", "yuv420p")
    return list(
        mvcodec.read_video(io.BytesIO(ffmpeg("-i", path, *arguments, "-f", "yuv4mpegpipe", "-")))
    )


def assert_ffmpeg_agrees(stream, at_least=AGREEMENT):
    """Returns our decode."""
    ours = list(mvcodec.decode(stream))
    theirs = ffmpeg_frames(stream, ours[0].size)
    assert len(ours) == len(theirs)
    assert min(psnr([a], [b]) for a, b in zip(ours, theirs, strict=True)) >= at_least
    return ours


def encode_packets(frames, **settings):
    encoder = mvcodec.Encoder(VideoInfo(*frames[0].size), reconstruct=True, **settings)
    return [packet for frame in frames for packet in encoder.push(frame)] + encoder.finish()


def in_display_order(packets):
    return sorted(packets, key=lambda packet: packet.index)


def picture_types(frames, **settings):
    return "".join(packet.type for packet in in_display_order(encode_packets(frames, **settings)))


def assert_conforms(frames, **settings):
    """Encodes; FFmpeg must agree with our decoder, and that must equal the reconstruction."""
    packets = encode_packets(frames, **settings)
    decoded = assert_ffmpeg_agrees(b"".join(packet.data for packet in packets))
    assert len(decoded) == len(frames)
    assert raw(decoded) == raw(packet.recon for packet in in_display_order(packets))
    return decoded


def decoded_macroblocks(stream):
    """The type and the macroblock records of each picture, in display order."""
    from mvcodec.engine.decoder import decode_pictures
    from mvcodec.io.read.streams import read_pictures

    pictures = decode_pictures(read_pictures(stream, [stream]), threads=1)
    return [(p.coded.parameters.type.name, p.picture.macroblocks) for p in pictures]


def command_line(program, *arguments):
    return [sys.executable, "-m", program, *map(str, arguments)]


def run(program, *arguments, status=0, data=b"", **options):
    """Runs one of our commands. A failure must end in one line that says so."""
    command = command_line(program, *arguments)
    if options.keys() <= {"cwd"}:
        done = forked.run(command[2:], data, **options)
    else:
        done = subprocess.run(command, input=data, capture_output=True, check=False, **options)
    done.stderr = done.stderr.decode()
    assert done.returncode == status, done.stderr
    assert all(line.startswith(f"{program}: ") for line in done.stderr.splitlines())
    assert done.stderr.count(": error: ") == (status != 0)
    return done
