"""The commands' outputs: written as one batch, and guarded against `mvenc *.y4m`, which names a
second input where the output should be."""

from contextlib import closing, suppress

from mvcodec.api.writing import write_video_in
from mvcodec.errors import ConfigError, InputError
from mvcodec.io import y4m
from mvcodec.io.files import Input, path_of, suffix_of
from mvcodec.io.kinds import is_animation, is_container, is_stream
from mvcodec.io.outputs import Batch, refuse_overlap
from mvcodec.syntax.label import SIGNATURE

__all__ = ["Batch", "refuse_overlap", "refuse_second_input", "write_video_in"]

#: Our label lies within this many bytes of the start of a file that we wrote.
_LABEL_REACH = 1 << 20


def _writer_of(file: Input) -> str | None:
    """Which of our commands may have written it."""
    if is_stream(file) or is_container(file):
        _, labelled, words = file.peek(_LABEL_REACH).partition(SIGNATURE + b" ")
        if labelled:
            return "mvdec" if b" by=mvdec" in words[:200] else "mvenc"
        return "mvenc" if file.peek(1) == b"\x89" else None  # the sprite container
    return None if is_animation(file) or file.peek(len(y4m.MAGIC)) == y4m.MAGIC else "mvdec"


def refuse_second_input(program: str, source: str, output: str | None) -> None:
    """Refuses to replace a file with the input's suffix, unless `program` might have written it."""
    path = path_of(output) if output else None
    if not (path and path_of(source) and suffix_of(source) == suffix_of(path) and path.is_file()):
        return
    with suppress(InputError), closing(Input(path)) as file:  # an empty one has nothing to lose
        if _writer_of(file) != program:
            raise ConfigError(
                f"{output}: it looks like another input, and {program} takes one; "
                "to replace it, add --overwrite"
            )
