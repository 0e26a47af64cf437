"""`mveval compare`."""

import click

from mvcodec.command import quiet_option
from mvcodec.io.files import refuse_overlap
from mvcodec.tables import cell, write_csv, write_json
from mveval.commands.inputs import reading_options
from mveval.compare import compare
from mveval.inputs import open_together


@click.command("compare", epilog="Example: mveval compare in.y4m out.bin --csv frames.csv")
@click.argument("reference", metavar="REF")
@click.argument("test", metavar="TEST")
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
@click.option("--csv", metavar="FILE", help="Write each frame's figures.")
@reading_options
@quiet_option
def command(reference: str, test: str, as_json: bool, csv: str | None, **reading: object) -> None:
    """PSNR and SSIM of TEST against REF. Each is raw video, Y4M or a coded stream."""
    for source in (reference, test):
        refuse_overlap(source, csv)
    with open_together([reference, test], **reading) as videos:
        comparison = compare(*videos)
    if csv:
        write_csv(csv, comparison.per_frame())
    summary = comparison.summary()
    if as_json:
        write_json("-", summary)
    elif csv != "-":
        click.echo("\n".join(f"{key:16}{cell(value)}" for key, value in summary.items()))
