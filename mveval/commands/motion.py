"""`mveval motion`."""

from collections.abc import Callable, Iterable
from functools import partial

import click

from mvcodec import ConfigError, load_config
from mvcodec.commands.arguments import refuse_overlap
from mvcodec.commands.completion import FILE, Names
from mvcodec.commands.running import progress_bar, quiet_option
from mvcodec.commands.tables import as_text, write_csv, write_json
from mvcodec.lab.documents import Expected, number
from mvcodec.lab.motion import METHODS, resolve
from mvcodec.lab.papers import PARTITIONS, VECTOR_CODES
from mveval.commands.options import json_option, reading_options, report_option
from mveval.motion.partitions import pairs_of, partition_curve
from mveval.motion.report import HEADINGS, gallery, write_report
from mveval.motion.studies import Laboratory, Row, averaged
from mveval.motion.subjects import NOISES, SYNTHETIC_SET, Subject, open_subject

MOTION_VERSION = 1
STUDIES = ("searches", "noise", "compression", "encode")
EXAMPLES = """\b
Examples:
  mveval motion bars --frames 3 --size 176x144 --study searches --report out.html
  mveval motion in.y4m --study searches --search three-step --range 15
  mveval motion in.y4m --frames 2 --partition fixed --partition svbma
"""


def _levels(option: str, text: str, low: float, high: float) -> list[float]:
    try:
        return [number(low, high)(part) for part in text.split(",")]
    except Expected as expected:
        raise ConfigError(expected.message(option, text)) from None


def _partitions(
    names: Iterable[str], reach: int, vector_code: str, distance: int, subject: Subject
) -> Iterable[Row]:
    pairs = pairs_of(subject.frames, distance)
    return (p._asdict() for name in names for p in partition_curve(pairs, name, reach, vector_code))


def _as_text(study: str, rows: list[Row], several_clips: bool) -> str:
    if several_clips and study in ("noise", "compression"):
        keys = [key for key in ("noise", "qp", "search") if key in rows[0]]
        return f"{HEADINGS[study]}, as a mean over clips\n\n{as_text(averaged(rows, keys))}"
    return f"{HEADINGS[study]}\n\n{as_text(rows)}"


@click.command("motion", short_help="Compare motion searches on clips or scenes.", epilog=EXAMPLES)
@click.argument("clips", type=FILE, metavar="[CLIP]...", nargs=-1)
@click.option(
    "--search",
    type=Names(METHODS),
    multiple=True,
    metavar="NAME|FILE.py:FUNCTION",
    help=f"A search to try; may be repeated.  [default: {', '.join(METHODS)}]",
)
@click.option(
    "--study",
    type=click.Choice([*STUDIES, "preprocessing"]),
    multiple=True,
    help="What to measure; may be repeated.  [default: all but preprocessing]",
)
@click.option(
    "--block",
    type=click.IntRange(1, 64),
    default=16,
    metavar="N",
    help="A block's side, in pixels.  [default: 16]",
)
@click.option(
    "--range",
    "reach",
    type=click.IntRange(0, 512),
    metavar="N",
    help="The longest vector component, in pixels.  [default: 7; 15 for --partition]",
)
@click.option(
    "--noise",
    default="0,5,10,20",
    show_default=True,
    metavar="LEVELS",
    help="The noise study's standard deviations.",
)
@click.option(
    "--noise-kind",
    type=click.Choice(NOISES),
    default="gaussian",
    show_default=True,
    help="That noise's distribution.",
)
@click.option(
    "--compress",
    default="2,5,12,31",
    show_default=True,
    metavar="QUANTISERS",
    help="Those at which the compression study codes each clip first.",
)
@click.option(
    "--partition",
    type=click.Choice(PARTITIONS),
    multiple=True,
    help="The vbma paper's study, in place of the others.",
)
@click.option(
    "--vector-code",
    type=click.Choice(VECTOR_CODES),
    default="predictive",
    show_default=True,
    help="How --partition counts the bits of vectors.",
)
@click.option(
    "--distance",
    type=click.IntRange(1),
    default=1,
    metavar="FRAMES",
    help="How far back --partition predicts from.  [default: 1]",
)
@json_option
@click.option("--csv", type=FILE, metavar="FILE", help="Write every study's rows.")
@report_option
@reading_options
@quiet_option
def command(
    clips: tuple[str, ...],
    search: tuple[str, ...],
    study: tuple[str, ...],
    block: int,
    reach: int | None,
    noise: str,
    noise_kind: str,
    compress: str,
    partition: tuple[str, ...],
    vector_code: str,
    distance: int,
    as_json: bool,
    csv: str | None,
    report: str | None,
    frames: str | None,
    **reading: object,
) -> None:
    """Compares motion searches on the first 30 frames of each CLIP, a video or a scene.

    Without one, it takes the built-in synthetic set.
    """
    for name in search:
        resolve(name)
    for name in clips or [""]:
        refuse_overlap(name or None, csv, report)
    reach = (15 if partition else 7) if reach is None else reach
    laboratory = Laboratory(search or METHODS, block, reach)
    studies: dict[str, Callable[[Subject], Iterable[Row]]] = {
        "searches": laboratory.compare_searches,
        "noise": partial(
            laboratory.against_noise, levels=_levels("--noise", noise, 0, 128), kind=noise_kind
        ),
        "compression": partial(
            laboratory.after_compression, qps=_levels("--compress", compress, 1, 31)
        ),
        "encode": laboratory.finished_encodes,
        "preprocessing": laboratory.preprocessed,
        "partitions": partial(_partitions, partition, reach, vector_code, distance),
    }
    chosen = [*study, "partitions"] if partition else study or STUDIES
    tables: dict[str, list[Row]] = {name: [] for name in chosen}
    config, pictures = load_config(frames=frames or 30, fps=30, **reading), {}
    clips = clips or SYNTHETIC_SET
    with progress_bar("step") as progress:
        for place, name in enumerate(clips):
            subject = open_subject(name, config, block)
            for done, (each, rows) in enumerate(tables.items(), place * len(tables)):
                progress.name_pass(f"{subject.name}, {each}")
                progress(done, len(clips) * len(tables))
                rows += ({"clip": subject.name} | row for row in studies[each](subject))
            if report and "searches" in tables:
                pictures[subject.name] = gallery(laboratory, subject)
    if csv:
        write_csv(csv, [{"study": each} | row for each, rows in tables.items() for row in rows])
    if report:
        write_report(report, laboratory, tables, pictures)
    if as_json:
        settings = {
            "format": "mveval-motion",
            "version": MOTION_VERSION,
            "block": block,
            "range": reach,
        }
        write_json("-", settings | tables)
    elif "-" not in (csv, report):
        click.echo("\n\n".join(_as_text(*table, len(clips) > 1) for table in tables.items()))
