"""Reading the macroblocks of an interlaced MPEG-2 frame."""

from collections.abc import Sequence

from mvcodec.native.coding import Parameters, Picture, predicted_picture
from mvcodec.native.layout import Kind, PictureType
from mvcodec.native.tasks import Task


def interlaced_task(
    pictures: Sequence[tuple[Parameters, bytes]],
    references: Sequence[Picture],
    out: Picture,
    conceal: bool,
) -> Task:
    """To decode a frame picture, or one or two fields, into `out`. To `conceal`, it goes on after
    damage.

    Where the P field after an I field has no reference, it takes the I field for both parities.
    """
    tasks: list[Task] = []
    for parameters, data in pictures:
        if tasks and not references and parameters.type == PictureType.P:
            references = [Picture(out.planes, out.macroblocks)]
        needed = references[: parameters.type - PictureType.I]
        picture = predicted_picture(parameters, out, needed, layered=False)
        picture.conceal, picture.second_field = conceal, bool(tasks)
        tasks.append(Task.of(picture, data, 0, (out, needed)))
    if conceal:
        out.macroblocks["kind"], out.macroblocks["skipped"] = Kind.FORWARD, True
    first, *others = tasks
    first.interlaced = True
    if others:
        first.add_field(*others)
    return first
