"""Arguments in, calls to `mvcodec.decode` and `mvcodec.write_video` out."""

import re
import time
from collections.abc import Callable, Iterator

import click

import mvcodec
from mvcodec.command import CONTEXT, Progress, progress_bar, quiet_option, run
from mvcodec.errors import log
from mvcodec.io.files import refuse_overlap

EXAMPLES = """\b
Examples:
  mvdec out.bin out.yuv
  mvdec --frames 3 out.bin frame%04d.png
  mvdec --md5 out.bin
"""


def _watched(
    video: mvcodec.Video, progress: Progress, digest: Callable[[bytes], None] | None
) -> Iterator[mvcodec.Frame]:
    for done, frame in enumerate(video, 1):
        if digest:
            digest(frame.tobytes())
        progress(done, video.info.frames)
        yield frame


@click.command(context_settings=CONTEXT, epilog=EXAMPLES)
@click.argument("source", metavar="INPUT")
@click.argument("output", metavar="[OUTPUT]", required=False)
@click.option("--md5", is_flag=True, help="Print the MD5 of the raw I420 frames.")
@click.option("--verify", metavar="HASH", help="Fail unless that MD5 is HASH.")
@click.option("--frames", type=click.IntRange(1), metavar="N", help="Decode at most N frames.")
@click.option("--skip", type=click.IntRange(0), default=0, metavar="N", help="Leave out N frames.")
@click.option("--threads", type=click.IntRange(0), default=0, metavar="N", help="0: all cores.")
@quiet_option
@click.version_option(mvcodec.__version__)
def command(
    source: str,
    output: str | None,
    md5: bool,
    verify: str | None,
    frames: int | None,
    skip: int,
    threads: int,
) -> None:
    """Decodes INPUT to raw I420 (.yuv), Y4M (.y4m or -) or numbered images (%04d.png).

    Without OUTPUT, it checks that the stream decodes. INPUT may be - for a pipe.
    """
    if verify is not None and not re.fullmatch("[0-9a-fA-F]{32}", verify):
        raise click.UsageError(f"--verify takes 32 hexadecimal digits, not {verify!r}.")
    refuse_overlap(source, output)
    digest = None
    if md5 or verify:
        import hashlib

        digest = hashlib.md5(usedforsecurity=False)
    started = time.perf_counter()
    with mvcodec.decode(source, threads=threads) as whole, progress_bar() as progress:
        video = whole.window(skip, frames)
        watched = _watched(video, progress, digest.update if digest else None)
        video = mvcodec.Video(video.info, watched)
        count = mvcodec.write_video(video, output) if output else sum(1 for _ in video)
    if digest and md5:
        click.echo(digest.hexdigest(), err=output == "-")
    if digest and verify and digest.hexdigest() != verify.lower():
        raise mvcodec.StreamError(f"{source}: its MD5 is {digest.hexdigest()}, not {verify}")
    speed = count / (time.perf_counter() - started)
    log.info(f"{count} frames of {video.info.size}, {speed:.0f} frames/s")


def main() -> None:
    run(command, "mvdec")
