"""`mveval motion`."""

import click

from mvcodec import read_video
from mvcodec.command import quiet_option
from mvcodec.modes.vbma.experiment import PARTITIONS
from mvcodec.tables import as_text, write_json
from mveval.commands.inputs import reading_options
from mveval.partitions import FIXED_BLOCKS, partition_curve


@click.command("motion", epilog="Example: mveval motion --partition svbma in.y4m")
@click.argument("clip", metavar="CLIP")
@click.option("--partition", type=click.Choice(PARTITIONS), multiple=True, required=True)
@click.option("--range", "reach", type=click.IntRange(0, 512), default=15, metavar="N")
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
@reading_options
@quiet_option
def command(
    clip: str, partition: tuple[str, ...], reach: int, as_json: bool, **reading: object
) -> None:
    """Prediction PSNR against the bits of motion data."""
    frames = list(read_video(clip, None, **reading))
    rows = [
        point._asdict()
        for name in partition
        for point in partition_curve(frames, name, FIXED_BLOCKS if name == "fixed" else [32], reach)
    ]
    if as_json:
        write_json("-", rows)
    else:
        click.echo(as_text(rows))
