"""The benchmarks of docs/benchmark.md. Run them with scripts/benchmark."""

import json
import os
import re
from dataclasses import replace
from fractions import Fraction
from itertools import cycle, islice
from pathlib import Path

import click
import drawn
import full_search
import playing
import scaling
import speed

import mvcodec
from mvcodec.commands.arguments import PRESETS
from mvcodec.commands.running import CONTEXT, progress_bar, run
from mvcodec.commands.tables import as_text, write_json
from mvcodec.lab.documents import read_document
from mvcodec.lab.reading import read_stored
from mveval.plots import as_png, plot
from mveval.sweep.plan import Plan, parse_plan
from mveval.sweep.results import Results, curve
from mveval.sweep.run import run_sweep
from mveval.sweep.workers import local_runner

PLAN = Path(__file__).with_name("benchmark.yaml")
SPEED_CLIP = "fourpeople_720p.mp4"
PLOTTED_CLIPS = ("akiyo_cif", "foreman_cif", "football_sif_gray")
PLOTTED_ENCODERS = ("slowest", "medium", "fast", "ffmpeg-tuned", "ffmpeg-default")

clips_argument = click.argument("clips", type=click.Path(exists=True, path_type=Path))
out_option = click.option("--out", type=Path, default=Path("out/benchmark"), show_default=True)
only_option = click.option("--only", default="", metavar="REGEX", help="Just the names it matches.")


def _plan(clips: Path) -> Plan:
    return parse_plan(read_document(PLAN), str(PLAN), clips)


def _sweep(plan: Plan, only: str, out: Path) -> Results:
    """Of the encoders whose names match, and of those that they are measured against."""
    chosen = [each for each in plan.encoders if re.search(only, each.name)]
    names = {name for each in chosen for name in (each.name, each.anchor)}
    kept = (each for each in plan.encoders if each.name in names)
    encoders = tuple(each if each.anchor in names else replace(each, anchor=None) for each in kept)
    with progress_bar("job") as progress:
        results = run_sweep(replace(plan, encoders=encoders), out, local_runner(), progress)
    for metric in ("psnr_yuv", "vmaf", "ssim_db"):
        if table := results.table(metric):
            click.echo(f"BD-rate by {metric}\n\n{as_text(table)}\n")
    return results


@click.group(context_settings=CONTEXT)
def benchmark() -> None:
    """Measures mvcodec beside FFmpeg on the clips in the folder CLIPS."""


@benchmark.command()
@clips_argument
@out_option
@click.option("--no-vmaf", is_flag=True, help="Measure PSNR alone, which is quicker.")
@only_option
def compression(clips: Path, out: Path, no_vmaf: bool, only: str) -> None:
    """BD-rates on the eleven clips, and a rate-distortion plot. Resumes if run again."""
    results = _sweep(replace(_plan(clips), vmaf=not no_vmaf), only, out)
    panels = {
        clip: {name: curve(results.points, clip, name, "psnr_yuv") for name in PLOTTED_ENCODERS}
        for clip in PLOTTED_CLIPS
    }
    (out / "rate-distortion.png").write_bytes(as_png(plot(panels, "kb/s", "PSNR, dB", log_x=True)))


@benchmark.command("drawn")
@click.argument("others", type=click.Path(exists=True, path_type=Path), nargs=-1)
@out_option
def drawn_content(others: tuple[Path, ...], out: Path) -> None:
    """BD-rates on generated cartoons and a screen recording, and on any OTHERS of their kind."""
    (folder := out.absolute() / "drawn").mkdir(parents=True, exist_ok=True)
    drawn.write_clips(folder)
    clips = {"clips": ["*.y4m", *(str(path.absolute()) for path in others)], "vmaf": False}
    plan = parse_plan({**read_document(PLAN), **clips}, str(PLAN), folder)
    _sweep(plan, "^(medium|slow|slowest)$", folder / "results")


@benchmark.command()
@clips_argument
def rate(clips: Path) -> None:
    """How close --bitrate comes, on the clips of five seconds or more."""
    rows = []
    for clip in _plan(clips).clips:
        with read_stored(clip.path) as video:
            info, frames = video.info, list(video)
        if len(frames) < 5 * info.fps:
            continue
        row: dict[str, object] = {"clip": clip.name}
        for passes in (1, 2):
            misses = []
            for bits_per_pixel in (0.05, 0.15, 0.4):
                target = round(bits_per_pixel * info.width * info.height * info.fps)
                result = mvcodec.encode(frames, fps=info.fps, bitrate=f"{target}b", passes=passes)
                misses.append(f"{result.bitrate / target - 1:+.1%}")
            row[f"{passes}-pass miss at 0.05, 0.15 and 0.4 bits a pixel"] = " ".join(misses)
        rows.append(row)
    click.echo(as_text(rows))


@benchmark.command()
@clips_argument
@out_option
def live(clips: Path, out: Path) -> None:
    """The BD-rate of --live against FFmpeg's defaults, with the same GOP and VBV."""
    out.mkdir(parents=True, exist_ok=True)
    rows = []
    for clip in _plan(clips).clips:
        with read_stored(clip.path, frames=150) as video:  # JSMpeg would have others scaled
            square = mvcodec.Video(replace(video.info, pixel_aspect=Fraction(1)), video)
            mvcodec.write_video(square, y4m := out / "source.y4m")
        rows.append({"clip": clip.name, "BD-rate, %": playing.live(y4m)})
    click.echo(as_text(rows))


@benchmark.command()
@clips_argument
@out_option
@click.option("--clip", default="bus_cif.mp4", show_default=True)
def discs(clips: Path, out: Path, clip: str) -> None:
    """PSNR on each kind of disc, beside FFmpeg's -target."""
    out.mkdir(parents=True, exist_ok=True)
    click.echo(as_text([playing.disc(clips / clip, target, out) for target in playing.DISC_RATES]))


@benchmark.command()
@clips_argument
@out_option
def searches(clips: Path, out: Path) -> None:
    """Our full search beside scikit-video's and FFmpeg's, on foreman."""
    out.mkdir(parents=True, exist_ok=True)
    mvcodec.write_video(read_stored(next(clips.glob("foreman*")), frames=60), out / "60.y4m")
    click.echo(as_text([full_search.compared(out / "60.y4m", reach) for reach in (7, 16)]))


@benchmark.command("access")
@clips_argument
@out_option
@click.option("--clip", default="foreman_cif.mp4", show_default=True)
@click.option("--frames", type=click.IntRange(1), default=6000, show_default=True)
@click.option("--repeats", type=click.IntRange(1), default=3, show_default=True)
@click.option("--cpu", is_flag=True, help="Count processor time, and not the time that passes.")
def random_access(clips: Path, out: Path, clip: str, frames: int, repeats: int, cpu: bool) -> None:
    """Vectors and random frames of a long MPEG-4 file, beside PyAV."""
    import access  # PyAV's memory would count towards every child's peak

    out.mkdir(parents=True, exist_ok=True)
    mvcodec.write_video(read_stored(clips / clip, frames=150), y4m := out / "source.y4m")
    click.echo(as_text(list(access.rows(y4m, frames, repeats, cpu))))


def _track(clips: Path, name: str, out: Path, length: int | None = None) -> speed.Track:
    y4m = out / Path(name).stem / "clip.y4m"
    y4m.parent.mkdir(parents=True, exist_ok=True)
    with read_stored(clips / name, fps=30) as video:
        frames = list(islice(video, length))
    to_and_fro = islice(cycle(frames + frames[::-1]), length or len(frames))
    mvcodec.write_video(mvcodec.Video(video.info, to_and_fro), y4m)
    os.sync()  # or the first race would run beside the writing of this file
    return speed.Track(y4m, _plan(clips))


@benchmark.command("speed")
@clips_argument
@out_option
@click.option("--clip", default=SPEED_CLIP, show_default=True)
@click.option("--repeats", type=click.IntRange(1), default=5, show_default=True)
@click.option("--frames", type=click.IntRange(1), help="Play the clip to and fro for this long.")
@only_option
def speeds(clips: Path, out: Path, clip: str, repeats: int, frames: int | None, only: str) -> None:
    """Wall time as a ratio to a peer's. A row that is run again replaces its earlier result."""
    track = _track(clips, clip, out, frames)
    kept = track.y4m.with_name("speed.json")
    rows = {row["ours"]: row for row in json.loads(kept.read_text())} if kept.exists() else {}
    for race in track.races():
        if re.search(only, race.name):
            rows[race.name] = race.run(repeats)
            write_json(kept, list(rows.values()))
    click.echo(as_text(list(rows.values())))


@benchmark.command()
@clips_argument
@out_option
@click.option("--clip", default="street_1080p.264", show_default=True)
def memory(clips: Path, out: Path, clip: str) -> None:
    """Peak memory in each mode, and on a clip ten times as long."""
    click.echo(as_text(list(_track(clips, clip, out).memory())))


@benchmark.command()
@clips_argument
@out_option
@click.option("--clip", default="street_1080p.264", show_default=True)
@click.option("--frames", type=click.IntRange(1), default=108, show_default=True)
def cores(clips: Path, out: Path, clip: str, frames: int) -> None:
    """The speed-up on more cores, simulated from the times of one thread's jobs."""
    y4m = _track(clips, clip, out, frames).y4m
    runs = [(preset, 7) for preset in PRESETS] + [("fast", 0)]
    rows = [
        {"preset": p, "bframes": b, **scaling.speed_ups(y4m, preset=p, bframes=b)} for p, b in runs
    ]
    click.echo(as_text(rows))


@benchmark.command("plot")
@out_option
@click.option("--clip", default=SPEED_CLIP, show_default=True)
def plot_tradeoff(out: Path, clip: str) -> None:
    """BD-rate against time, once compression and speed have run."""
    from tradeoff import tradeoff  # Matplotlib's memory would count towards every child's peak

    points = json.loads((out / "results.json").read_text())["points"]
    races = json.loads((out / Path(clip).stem / "speed.json").read_text())
    (out / "tradeoff.png").write_bytes(as_png(tradeoff(points, races)))


if __name__ == "__main__":
    run(benchmark, "benchmark")
