"""Takes a sprite container apart: its sprites as images, and its normal shots as MPEG-4."""

from collections.abc import Iterator
from contextlib import ExitStack
from itertools import groupby
from pathlib import Path

import numpy as np

from mvcodec.engine.decoder import Decoded
from mvcodec.errors import InputError, StreamError
from mvcodec.io.files import Input, Location
from mvcodec.io.numbering import NUMBER_FIELD, numbered
from mvcodec.io.outputs import open_output
from mvcodec.io.read.streams import decoded_pictures
from mvcodec.io.write.sink import write_image
from mvcodec.sprite.chunks import Break, ChunkType, read_chunks
from mvcodec.sprite.headers import ShotHeader
from mvcodec.sprite.reader import plain_mpeg4
from mvcodec.video import Frame
from mvcodec.video.colour import to_rgb


def _sprites(pictures: Iterator[Decoded]) -> Iterator[tuple[int, Frame]]:
    """Each upright, with its shot's number, once its last piece has come."""
    for sprite, frames in groupby(pictures, lambda p: p.state and p.state.sprite):
        if sprite and sum(1 for _ in frames):
            turns = -sprite.header.quarter_turns
            yield sprite.header.number, Frame(*(np.rot90(plane, turns) for plane in sprite.planes))


def save_sprites(source: Location, pattern: Path) -> None:
    """Without a %d for the number of the shot, all but the first get that as a suffix."""
    stream, saved = Input(source), 0
    for saved, (shot, sprite) in enumerate(_sprites(decoded_pictures(stream, 0)), 1):
        plain = saved == 1 or NUMBER_FIELD.search(pattern.name)
        write_image(
            numbered(pattern if plain else pattern.with_stem(f"{pattern.stem}-%d"), shot),
            to_rgb(sprite),
        )
    if not saved:
        raise InputError(f"{stream.name}: it holds no sprite")


def extract_normal_shots(source: Location, pattern: Path) -> None:
    """To one file; or to one for each, where the name has a %d for the shot's number."""
    stream, shot, path, damage = Input(source), 0, None, None
    with ExitStack() as outer, ExitStack() as current:
        outer.callback(stream.close)
        for chunk in read_chunks(stream.chunks()):
            if isinstance(chunk, Break):
                damage = damage or chunk
            elif chunk.type == ChunkType.SHOT:
                shot = ShotHeader.parse(chunk.payload, chunk.version).number
            elif data := plain_mpeg4(chunk):
                if path != numbered(pattern, shot):
                    current.close()
                    output = current.enter_context(open_output(path := numbered(pattern, shot)))
                output.write(data)
    if damage and (path or damage.offset):
        raise StreamError(f"{stream.name}: byte {damage.offset}: {damage.cause}")
    if not path:
        raise InputError(f"{stream.name}: it holds no normal shot of sprite mode")
