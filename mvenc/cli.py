"""Arguments in, one call to `mvcodec.encode` out."""

import time

import click

import mvcodec
from mvcodec.commands.arguments import (
    CONTAINERS,
    FITS,
    FORMATS,
    PRESETS,
    TUNES,
    config_for,
    mode_names,
    pix_fmt_option,
    refuse_overlap,
    target_names,
)
from mvcodec.commands.completion import FILE, Names
from mvcodec.commands.help import GroupedCommand, version_option
from mvcodec.commands.outputs import refuse_second_input
from mvcodec.commands.running import CONTEXT, progress_bar, quiet_option, run
from mvcodec.errors import log

GROUPS = {
    "Coding": "--mode --preset --tune --format --target --keyint --bframes --roi",
    "Quality and rate": "--qp --bitrate --vbv-maxrate --vbv-bufsize",
    "Raw input": "--size --fps --pix-fmt",
    "Time": "--start --duration --skip --frames --rate",
    "Picture": "--crop --scale --fit --aspect --background --deinterlace",
    "Sound": "--audio --audio-bitrate --no-audio",
    "Output": "--container --fourcc --live --overwrite --recon --stats",
    "Settings": "--config --set --print-config",
}
MODES = """\b
Modes:
  standard  Small files of any footage.
  split     Smaller ones from a still camera, with no I pictures to seek to.
  adaptive  More of the bits for one moving subject.
  vbma      Quick MPEG-4 from a still camera.
  sprite    The smallest where a background stays put; only mvdec plays it.
  baseline  The papers' reference coder, to compare with.

"""
EXAMPLES = """\b
Examples:
  mvenc in.y4m out.m1v
  mvenc --mode split --size 352x288 -q 9 in.yuv out.bin
  mvenc --preset slow --bitrate 384k in.y4m out.m1v
  mvenc --target jsmpeg --scale 640x --rate 30 in.y4m out.ts
  mvenc --config paper/split --print-config
"""


def _assignments(texts: tuple[str, ...]) -> dict[str, object]:
    settings: dict[str, object] = {}
    for text in texts:
        key, equals, value = text.partition("=")
        if not equals:
            raise click.UsageError(f"--set takes KEY=VALUE, not {text!r}.")
        settings[key] = None if value in ("", "null") else value
    return settings


@click.command(cls=GroupedCommand, groups=GROUPS, context_settings=CONTEXT, epilog=MODES + EXAMPLES)
@click.argument("source", type=FILE, metavar="INPUT", required=False)
@click.argument("output", type=FILE, metavar="OUTPUT", required=False)
@click.option(
    "--mode",
    type=Names(mode_names()),
    metavar="NAME",
    help="What is done; see below.  [default: standard]",
)
@click.option("--preset", type=Names(PRESETS), help="How hard it tries.  [default: medium]")
@click.option("--tune", type=Names(TUNES), help="The quality to aim for.  [default: psnr]")
@click.option("--format", type=Names(FORMATS), help="The stream's syntax.  [default: mpeg1]")
@click.option("--target", type=Names(target_names()), help="The player to suit.")
@click.option(
    "--config", type=FILE, metavar="FILE", help="YAML settings, or a shipped one: paper/split."
)
@click.option("--set", "assignments", metavar="KEY=VALUE", multiple=True, help="Any setting.")
@click.option("--print-config", is_flag=True, help="Print the resolved settings and stop.")
@click.option("-q", "--qp", metavar="1..31", help="Quantiser; lower is better.  [default: 5]")
@click.option(
    "--bitrate", metavar="384k", help="Mean rate, in place of --qp. Two passes on a file."
)
@click.option("--vbv-maxrate", metavar="RATE", help="The rate that fills a decoder's buffer.")
@click.option("--vbv-bufsize", metavar="BITS", help="That buffer's size.  [default: one second]")
@click.option(
    "--roi", type=FILE, metavar="X,Y,W,H|FILE", help="The foreground of adaptive mode, or its mask."
)
@click.option("--keyint", metavar="N", help="Most frames between I pictures; 0 for no limit.")
@click.option("--bframes", metavar="N", help="Most B pictures in a row.")
@click.option("--size", metavar="WxH", help="Of raw input.  [default: from its name or content]")
@click.option(
    "--fps", metavar="RATE", help="Relabel the frames: 25, 29.97 ...  [default: the input's]"
)
@pix_fmt_option
@click.option("--frames", metavar="N", help="Encode at most N frames.")
@click.option("--skip", metavar="N", help="Leave out the first N frames.")
@click.option("--start", metavar="TIME", help="Seek to here first: 90, 1:30 or 0:01:30.5.")
@click.option("--duration", metavar="TIME", help="Encode at most this much.")
@click.option("--rate", metavar="FPS", help="Drop or repeat frames to reach this rate.")
@click.option("--crop", metavar="WxH+X+Y", help="Keep this part of the upright picture.")
@click.option("--scale", metavar="WxH|Wx|xH", help="Scale to this size, keeping the shape.")
@click.option("--fit", type=Names(FITS), help="How it fills WxH.  [default: contain]")
@click.option("--aspect", metavar="16:9", help="The shape at which the picture is to be shown.")
@click.option(
    "--background", metavar="COLOUR", help="Behind transparency, and in bars.  [default: black]"
)
@click.option(
    "--deinterlace/--no-deinterlace",
    default=None,
    help="Make interlaced video progressive.  [default: video files, not raw or Y4M]",
)
@click.option("--audio", type=FILE, metavar="FILE", help="Take the sound from this file.")
@click.option(
    "--audio-bitrate",
    metavar="64k",
    help="Recode the sound.  [default: copied, or 112k for each channel]",
)
@click.option("--no-audio", is_flag=True, help="Leave the source's sound out.")
@click.option(
    "--container",
    type=Names(CONTAINERS),
    metavar="NAME",
    help="mpg, ts, mp4 ... or bare, in place of what OUTPUT's suffix picks.",
)
@click.option("--live", is_flag=True, help="Write each picture before reading the next frame.")
@click.option("--fourcc", metavar="TAG", help="Of MPEG-4 in AVI: XVID, DX50 ...  [default: FMP4]")
@click.option("--overwrite", is_flag=True, help="Replace a file that looks like another input.")
@click.option(
    "--recon", type=FILE, metavar="FILE", help="Also write the frames that a decoder will show."
)
@click.option(
    "--stats", type=FILE, metavar="FILE.json", help="Also write each picture's bits and PSNR."
)
@click.option(
    "--threads",
    metavar="N",
    help="How many to use. The stream is the same for any.  [default: all cores]",
)
@quiet_option
@version_option
def command(
    source: str | None,
    output: str | None,
    config: str | None,
    assignments: tuple[str, ...],
    print_config: bool,
    roi: str | None,
    recon: str | None,
    stats: str | None,
    no_audio: bool,
    overwrite: bool,
    live: bool,
    **flags: str | None,
) -> None:
    """Encodes INPUT (raw video, Y4M, images or any video file) to OUTPUT.

    OUTPUT is a container if it ends in .mpg, .ts, .mp4, .mkv, .avi, .mov, .vob, .m2ts or .3gp,
    and else the bare stream. Either may be - for a pipe.
    """
    given = {key: str(value) for key, value in flags.items() if value is not None}
    if no_audio and "audio" in given:
        raise click.UsageError("--audio and --no-audio are alternatives.")
    given |= {"audio": "no"} if no_audio else {}
    given |= {key: "yes" for key, on in (("overwrite", overwrite), ("live", live)) if on}
    if roi:
        given = {"mode": "adaptive", "adaptive.roi": roi} | given
        if given["mode"].lower() != "adaptive":
            raise click.UsageError("--roi goes with --mode adaptive.")
    resolved = config_for(output, config, _assignments(assignments) | given)
    if print_config:
        click.echo(resolved.to_yaml(), nl=False)
        return
    if source is None or output is None:
        raise click.UsageError("Expected INPUT and OUTPUT.")
    if not resolved.overwrite:
        refuse_overlap(source, output)
        refuse_second_input("mvenc", source, output)
    started = time.perf_counter()
    with progress_bar(name="encoding") as progress:
        result = mvcodec.encode(
            source, output, resolved, recon=recon, stats=stats, progress=progress
        )
    speed = result.frames / (time.perf_counter() - started)
    log.info(
        f"{result.frames} frames of {result.info.size}, {result.file_size} bytes, "
        f"{result.bitrate * result.file_size / result.size / 1000:.1f} kb/s, {speed:.0f} frames/s"
    )


def main() -> None:
    run(command, "mvenc", brief=True)
