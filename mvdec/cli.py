"""Arguments in, calls to `mvcodec.decode`, `inspect` and `write_video` out."""

import re
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, NamedTuple

import click

import mvcodec
from mvcodec.commands.completion import FILE, PATH, Names
from mvcodec.commands.help import GroupedCommand, version_option
from mvcodec.commands.outputs import Batch, refuse_overlap, refuse_second_input, write_video_in
from mvcodec.commands.running import CONTEXT, progress_bar, quiet_option, run
from mvcodec.errors import log

OVERLAYS = ("vectors", "types", "qp", "bits", "residual", "regions")

GROUPS = {
    "Decoding": "--skip --frames --conceal --threads",
    "Checking": "--md5 --verify",
    "Seeing what the codec did": "--report --overlay --zoom --info --json --vectors",
    "Sprite containers": "--sprite --extract",
}

EXAMPLES = """\b
Examples:
  mvdec out.bin out.yuv
  mvdec --md5 out.bin
  mvdec --info out.bin
  mvdec --report look.html out.bin
  mvdec --frames 3 --overlay vectors,types --zoom 3 out.bin frame%04d.png
"""


class Arguments(NamedTuple):
    source: str
    output: str | None
    skip: int
    frames: int | None
    conceal: bool
    threads: int
    md5: bool
    verify: str | None
    report: str | None
    overlay: str | None
    zoom: int | None
    info: bool
    as_json: bool
    vectors: str | None
    sprite: Path | None
    extract: Path | None
    overwrite: bool

    @property
    def inspects(self) -> bool:
        return any((self.info, self.as_json, self.vectors, self.report, self.overlay, self.zoom))

    @property
    def needs_every_frame(self) -> bool:
        return any((self.output, self.md5, self.verify, self.info, self.as_json, self.vectors))

    @property
    def stdout_is_taken(self) -> bool:
        return "-" in (self.output, self.report, self.vectors)


def _check(given: Arguments) -> None:
    if given.verify is not None and not re.fullmatch("[0-9a-fA-F]{32}", given.verify):
        raise click.UsageError(f"--verify takes 32 hexadecimal digits, not {given.verify!r}.")
    if given.overlay and not given.output:
        raise click.UsageError("--overlay needs an OUTPUT to draw on.")
    if given.zoom and not (given.output or given.report):
        raise click.UsageError("--zoom needs an OUTPUT or a --report to enlarge.")
    if given.report == "":
        raise click.UsageError("--report needs a file's name.")
    others = given.vectors, given.report, given.sprite, given.extract
    refuse_overlap(given.source, given.output, *others)
    if not given.overwrite:
        refuse_second_input("mvdec", given.source, given.output)
        refuse_second_input("mvdec", given.source, given.report)
    passes = given.sprite, given.extract, given.needs_every_frame or given.report
    if given.source == "-" and sum(map(bool, passes)) > 1:
        raise click.UsageError("A pipe is read once: use --sprite or --extract on its own.")


def _inspected(given: Arguments, batch: Batch) -> AbstractContextManager[mvcodec.Video]:
    from mvcodec.inspection.analyser import Page
    from mvdec.drawing import Drawing
    from mvdec.reports import PageRequest, Reports

    report = None
    if given.report:
        name = "standard input" if given.source == "-" else Path(given.source).name
        page = Page(name, given.frames, given.zoom)
        report = PageRequest(page, given.report, alone=not given.needs_every_frame)
    drawing = Drawing(given.overlay, (given.output and given.zoom) or 1)
    info = "json" if given.as_json else "text" if given.info else None
    pixels = any((given.output, given.md5, given.verify, given.report))
    pictures = mvcodec.inspect(
        given.source, threads=given.threads, conceal=given.conceal, pixels=pixels
    )
    return Reports(drawing, given.vectors, info, report).of(
        pictures, given.skip, given.frames, batch, to_stderr=given.stdout_is_taken
    )


def _decoded(given: Arguments) -> mvcodec.Video:
    video = mvcodec.decode(given.source, threads=given.threads, conceal=given.conceal)
    return video.window(given.skip, given.frames)


def _consume(video: mvcodec.Video, given: Arguments, batch: Batch) -> int:
    """Writes or just decodes the frames, and returns their number."""
    name, output, md5, verify = given.source, given.output, given.md5, given.verify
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

    with video, progress_bar(name="decoding") as progress:
        frames = mvcodec.Video(video.info, noted())
        count = write_video_in(batch, frames, output) if output else sum(1 for _ in frames)
    if digest and md5:
        click.echo(digest.hexdigest(), err=given.stdout_is_taken)
    if digest and verify and digest.hexdigest() != verify.lower():
        raise mvcodec.StreamError(f"{name}: its MD5 is {digest.hexdigest()}, not {verify}")
    return count


@click.command(cls=GroupedCommand, groups=GROUPS, context_settings=CONTEXT, epilog=EXAMPLES)
@click.argument("source", type=FILE, metavar="INPUT")
@click.argument("output", type=FILE, metavar="[OUTPUT]", required=False)
@click.option(
    "--skip", type=click.IntRange(0), default=0, metavar="N", help="Leave out the first N frames."
)
@click.option("--frames", type=click.IntRange(1), metavar="N", help="Decode at most N frames.")
@click.option("--conceal", is_flag=True, help="Fill damage from the reference picture, and go on.")
@click.option(
    "--threads",
    type=click.IntRange(0),
    default=0,
    metavar="N",
    help="Use N threads; 0, the default, is one for each core.",
)
@click.option("--md5", is_flag=True, help="Print the MD5 of the raw I420 frames.")
@click.option("--verify", metavar="HASH", help="Fail unless that MD5 is HASH.")
@click.option(
    "--report",
    type=FILE,
    metavar="FILE.html",
    help="Write a page for stepping through the pictures and their macroblocks. "
    "It holds up to 100 frames, or those of --skip and --frames.",
)
@click.option(
    "--overlay",
    type=Names(OVERLAYS),
    metavar="NAME,...",
    help=f"Draw any of these on the frames, with a legend: {', '.join(OVERLAYS)}.",
)
@click.option(
    "--zoom",
    type=click.IntRange(1, 16),
    metavar="N",
    help="Enlarge the frames N times, before any overlay is drawn. A report opens at this zoom.",
)
@click.option("--info", is_flag=True, help="Print the format, mode, size, rate and pictures.")
@click.option("--json", "as_json", is_flag=True, help="Print --info as JSON.")
@click.option(
    "--vectors",
    type=FILE,
    metavar="FILE.npz",
    help="Save each macroblock's vectors, type and bits as NumPy arrays.",
)
@click.option("--sprite", type=PATH, metavar="FILE.png", help="Save the sprites as images.")
@click.option("--extract", type=PATH, metavar="FILE.m4v", help="Save the normal shots as MPEG-4.")
@click.option("--overwrite", is_flag=True, help="Replace a file that looks like another input.")
@quiet_option
@version_option
def command(**arguments: Any) -> None:
    """Decodes INPUT to raw I420 (.yuv), Y4M (.y4m or -), images (%04d.png or a folder), a GIF,
    or a video to look at (.mp4 and the other containers).

    Without OUTPUT, it checks that the stream decodes. INPUT may be - for a pipe.
    """
    given = Arguments(**arguments)
    _check(given)
    if given.sprite or given.extract:
        from mvcodec.inspection.shots import extract_normal_shots, save_sprites

        if given.sprite:
            save_sprites(given.source, given.sprite)
        if given.extract:
            extract_normal_shots(given.source, given.extract)
        if not (given.needs_every_frame or given.report):
            return
    started = time.perf_counter()
    with Batch() as batch, _inspected(given, batch) if given.inspects else _decoded(given) as video:
        count = _consume(video, given, batch)
    speed = count / (time.perf_counter() - started)
    log.info(f"{count} frames of {video.info.size}, {speed:.0f} frames/s")


def main() -> None:
    run(command, "mvdec", brief=True)
