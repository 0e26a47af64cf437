"""Every entry of every code table, written by us and read by FFmpeg.

Each picture is built from macroblock records, and our reader must return those records.
"""

import itertools

import numpy as np
import pytest

from mvcodec.native.layout import Kind
from mvcodec.syntax.mpeg12.headers import ZIGZAG
from tests.syntax.handmade import B, I, P, Stream


def test_every_address_increment_and_the_escape():
    stream = Stream(40, 70)
    stream.add_texture(0)
    records = stream.records(Kind.FORWARD)
    records["pattern"].flat[np.cumsum(range(72))] = 32
    stream.add(1, P, records)
    stream.check()
    assert records["skipped"].sum() == records.size - 73


def test_every_block_pattern():
    stream = Stream(8, 8)
    stream.add_texture(0)
    records = stream.records(Kind.FORWARD)
    records["pattern"] = np.arange(64).reshape(8, 8)
    stream.add(1, P, records)
    stream.check()


def test_every_macroblock_type_after_every_other():
    stream = Stream(30, 30)
    for index, picture_type in ((0, I), (2, P), (1, B)):
        kinds = list(Kind)[: {I: 1, P: 2, B: 4}[picture_type]]
        forms = list(itertools.product(kinds, (0, 33), (0, 1), (0, 3)))
        pairs = itertools.cycle(itertools.chain(*itertools.product(forms, forms[::3])))
        records, qscale = stream.records(kinds[-1]), 8
        for record in records[1:-1, 1:-1].flat:
            kind, pattern, requantise, shift = next(pairs)
            qscale = 1 + (qscale + 6) % 31 if requantise and (pattern or not kind) else qscale
            record["kind"], record["qscale"] = kind, qscale
            record["pattern"] = pattern if kind else 63
            record["mv"][:2] = [(shift * (kind & 1), 0), (0, -shift * (kind >> 1))]
        stream.add(index, picture_type, records)
    stream.check()


@pytest.mark.parametrize("f_code", range(1, 8))
def test_every_vector_difference(f_code):
    limit = 8 << f_code
    margin = limit // 32 + 1
    stream = Stream(2 * margin + 48, 2 * margin + 48)
    stream.add_texture(0)
    differences = np.resize(np.arange(-limit, limit), (48, 47))
    walk = (np.cumsum(np.pad(differences, ((0, 0), (1, 0))), axis=1) + limit) % (2 * limit) - limit
    records = stream.records(Kind.FORWARD)
    records["mv"][margin:-margin, margin:-margin, 0] = np.stack([walk, walk[::-1]], axis=-1)
    stream.add(1, P, records, f_code=f_code)
    stream.check()


def test_every_dc_difference():
    values = [value for step in range(256) for value in (0, step)]
    stream = Stream(16, 32)
    levels = np.zeros((512, 6, 64), np.int16)
    levels[:, :4, 0] = np.resize(values, (512, 4))
    levels[:, 4:, 0] = np.array(values)[:, None]
    stream.add(0, I, stream.records(Kind.INTRA), levels.reshape(-1, 64))
    (frame,) = stream.check()
    assert (frame.u[::8, ::8].ravel() == values).all()


@pytest.mark.parametrize("kind", [Kind.INTRA, Kind.FORWARD])
def test_every_run_and_level_and_both_escapes(kind):
    first = int(kind == Kind.INTRA)
    pairs = [(run, level) for run in range(64 - first) for level in range(1, 42 if run < 2 else 7)]
    pairs += [(run, level) for run in (0, 1) for level in (127, 128, 129, 254, 255)]
    signed = [(run, sign * level) for run, level in pairs for sign in (1, -1)]
    stream = Stream(30, 32)
    stream.add_grey(0)
    records = stream.records(kind)
    records["pattern"] = 63
    levels = np.zeros((records.size, 6, 64), np.int16)
    levels[:, :, 0] = 128 if first else 1
    for address, (run, level) in enumerate(signed):
        levels[address, 0, 0] = 128 * first
        levels[address, 0, ZIGZAG[first + run]] = level
        # As coarse as stays unclipped, so that a level off by one shows in the samples.
        records["qscale"].flat[address] = np.clip(200 // abs(level) // (1 + first), 1, 31)
    stream.add(1, P, records, levels.reshape(-1, 64))
    stream.check()
