"""Arguments in, calls to `mvcodec.decode`, `inspect` and `write_video` out."""

import re
import time
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

import click

import mvcodec
from mvcodec.commands.arguments import refuse_overlap
from mvcodec.commands.completion import FILE, PATH, Names
from mvcodec.commands.outputs import Batch, refuse_second_input, write_video_in
from mvcodec.commands.running import CONTEXT, progress_bar, quiet_option, run
from mvcodec.errors import log

OVERLAYS = ("vectors", "types", "qp", "regions")

EXAMPLES = """\b
Examples:
  mvdec out.bin out.yuv
  mvdec --md5 out.bin
  mvdec --info out.bin
  mvdec --frames 3 --overlay vectors,types out.bin frame%04d.png
"""


def _consume(
    video: mvcodec.Video, name: str, output: str | None, batch: Batch, md5: bool, verify: str | None
) -> int:
    """Writes or just decodes the frames, and returns their number."""
    digest = None
    if md5 or verify:
        import hashlib

        digest = hashlib.md5(usedforsecurity=False)

    def noted() -> Iterator[mvcodec.Frame]:
        done = 0
        for done, frame in enumerate(video, 1):
            progress(done, video.info.frames)
            if digest:
                digest.update(frame.tobytes())
            yield frame
        if not done:
            raise mvcodec.InputError(f"{name}: no frames are left after --skip")

    with video, progress_bar() as progress:
        frames = mvcodec.Video(video.info, noted())
        count = write_video_in(batch, frames, output) if output else sum(1 for _ in frames)
    if digest and md5:
        click.echo(digest.hexdigest(), err=output == "-")
    if digest and verify and digest.hexdigest() != verify.lower():
        raise mvcodec.StreamError(f"{name}: its MD5 is {digest.hexdigest()}, not {verify}")
    return count


@click.command(context_settings=CONTEXT, epilog=EXAMPLES)
@click.argument("source", type=FILE, metavar="INPUT")
@click.argument("output", type=FILE, metavar="[OUTPUT]", required=False)
@click.option("--md5", is_flag=True, help="Print the MD5 of the raw I420 frames.")
@click.option("--verify", metavar="HASH", help="Fail unless that MD5 is HASH.")
@click.option("--info", is_flag=True, help="Print the format, mode, size, rate and pictures.")
@click.option("--json", "as_json", is_flag=True, help="Print --info as JSON.")
@click.option(
    "--vectors",
    type=FILE,
    metavar="FILE.npz",
    help="Save each macroblock's vectors, type and bits.",
)
@click.option(
    "--overlay", type=Names(OVERLAYS), metavar=",".join(OVERLAYS), help="Draw these on the frames."
)
@click.option("--sprite", type=PATH, metavar="FILE.png", help="Save sprite mode's sprites.")
@click.option("--extract", type=PATH, metavar="FILE.m4v", help="Save its normal shots as MPEG-4.")
@click.option("--conceal", is_flag=True, help="Fill damage from the reference picture, and go on.")
@click.option("--frames", type=click.IntRange(1), metavar="N", help="Decode at most N frames.")
@click.option("--skip", type=click.IntRange(0), default=0, metavar="N", help="Leave out N frames.")
@click.option("--threads", type=click.IntRange(0), default=0, metavar="N", help="0: all cores.")
@click.option("--overwrite", is_flag=True, help="Replace a file that looks like another input.")
@quiet_option
@click.version_option(mvcodec.__version__)
def command(
    source: str,
    output: str | None,
    md5: bool,
    verify: str | None,
    info: bool,
    as_json: bool,
    vectors: str | None,
    overlay: str | None,
    sprite: Path | None,
    extract: Path | None,
    conceal: bool,
    frames: int | None,
    skip: int,
    threads: int,
    overwrite: bool,
) -> None:
    """Decodes INPUT to raw I420 (.yuv), Y4M (.y4m or -), images (%04d.png or a folder), a GIF,
    or a video to look at (.mp4 and the other containers).

    Without OUTPUT, it checks that the stream decodes. INPUT may be - for a pipe.
    """
    if verify is not None and not re.fullmatch("[0-9a-fA-F]{32}", verify):
        raise click.UsageError(f"--verify takes 32 hexadecimal digits, not {verify!r}.")
    if overlay and not output:
        raise click.UsageError("--overlay needs an OUTPUT to draw on.")
    refuse_overlap(source, output, vectors, sprite, extract)
    if not overwrite:
        refuse_second_input("mvdec", source, output)
    passes = [sprite, extract, output or md5 or verify or info or as_json or vectors]
    if source == "-" and sum(map(bool, passes)) > 1:
        raise click.UsageError("A pipe is read once: use --sprite or --extract on its own.")
    if sprite or extract:
        from mvcodec.inspection.shots import extract_normal_shots, save_sprites

        if sprite:
            save_sprites(source, sprite)
        if extract:
            extract_normal_shots(source, extract)
        if not passes[-1]:
            return
    started = time.perf_counter()
    with Batch() as batch, ExitStack() as stack:
        if info or as_json or vectors or overlay:
            from mvdec.reports import Reports

            reports = Reports(overlay, vectors, "json" if as_json else "text" if info else None)
            pictures = mvcodec.inspect(source, threads=threads, conceal=conceal)
            chosen = reports.of(pictures, skip, frames, batch, to_stderr=output == "-")
            video = stack.enter_context(chosen)
        else:
            video = mvcodec.decode(source, threads=threads, conceal=conceal).window(skip, frames)
        count = _consume(video, source, output, batch, md5, verify)
    speed = count / (time.perf_counter() - started)
    log.info(f"{count} frames of {video.info.size}, {speed:.0f} frames/s")


def main() -> None:
    run(command, "mvdec", brief=True)
