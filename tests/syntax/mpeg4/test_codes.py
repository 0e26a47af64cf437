"""Every entry of every MPEG-4 code table, written by us and read by FFmpeg."""

import itertools

import numpy as np
import pytest

from mvcodec.native.layout import Kind
from mvcodec.syntax.mpeg12.headers import ZIGZAG
from tests.syntax.handmade import I, P, Stream


@pytest.mark.parametrize("picture_type", [I, P])
def test_every_type_pattern_and_quantiser_step(picture_type):
    stream = Stream(31, 31, "mpeg4")
    stream.add_texture(0)
    kinds = [Kind.INTRA] if picture_type == I else [Kind.INTRA, Kind.FORWARD, Kind.FOUR]
    forms = itertools.cycle(itertools.product(range(64), (0, 1, 2, -1, -2), kinds))
    records, levels, qscale = stream.records(Kind.INTRA), [], 8
    for record, (pattern, step, kind) in zip(records.flat, forms, strict=False):
        qscale += step * (kind == Kind.INTRA or (kind == Kind.FORWARD and pattern > 0))
        record["kind"], record["qscale"], record["pattern"] = kind, qscale, pattern if kind else 63
        vectors = {Kind.INTRA: 0, Kind.FORWARD: 1, Kind.FOUR: 4}[kind]
        record["mv"][:vectors] = stream.random.integers(-9, 0, (vectors, 2))
        blocks = np.zeros((6, 64), np.int16)
        coded = [bool(pattern & 32 >> block) for block in range(6)]
        blocks[coded, 9], blocks[:, 0] = 2, 50 * (kind == Kind.INTRA)
        levels += list(blocks if kind == Kind.INTRA else blocks[coded])
    stream.add(1, picture_type, records, np.array(levels))
    stream.check()


@pytest.mark.parametrize("f_code", range(1, 8))
@pytest.mark.parametrize("round_down", [False, True])
def test_every_vector_difference_far_outside_the_picture_too(f_code, round_down):
    limit = 16 << f_code
    walk = (np.cumsum(np.arange(-limit, limit, 1 + f_code // 3 * 2)) + limit) % (2 * limit) - limit
    for part in np.array_split(walk, len(walk) // 250 + 1):
        stream = Stream(1, len(part), "mpeg4")  # in one row, each vector predicts the next
        stream.add_texture(0)
        records = stream.records(Kind.FORWARD)
        records["mv"][0, :, 0] = np.stack([part, part[::-1]], axis=-1)
        stream.add(1, P, records, f_code=f_code, round_down=round_down)
        stream.check()


@pytest.mark.parametrize("qscale", range(1, 32))
def test_dc_and_ac_prediction_at_every_quantiser(qscale):
    stream = Stream(8, 16, "mpeg4")
    records = stream.records(Kind.INTRA)
    records["qscale"] = np.clip(qscale + stream.random.integers(-1, 2, stream.grid), 1, 31)
    levels = np.zeros((6 * records.size, 64), np.int16)
    top = 2040 // max(8, 2 * qscale + 2)
    levels[:, 0] = (top * stream.random.random(len(levels)) ** 3).astype(int)
    levels[:, [1, 2, 8, 16, 7, 56, 10]] = 3, -2, 3, 2, 1, -1, 1
    levels[::5, 2] = 0
    stream.add(0, I, records, levels)
    stream.check()


@pytest.mark.parametrize("kind", [Kind.INTRA, Kind.FORWARD])
def test_every_event_and_all_three_escapes(kind):
    first = int(kind == Kind.INTRA)
    pairs = [(run, level) for run in range(63 - first) for level in range(1, 57 if run < 2 else 13)]
    events = list(itertools.product([*pairs, (0, 500), (5, 300)], (True, False), (1, -1)))
    stream = Stream(60, 60, "mpeg4")
    stream.add_grey(0)
    records = stream.records(kind, qscale=1 + 3 * first)
    records["pattern"] = 63
    levels = np.zeros((records.size, 6, 64), np.int16)
    levels[:, :, 0] = 128 if first else 1
    events.sort(key=lambda event: -event[0][1])
    assert len(events) < records.size
    qscale = 1
    for address, ((run, level), last, sign) in enumerate(events):
        levels[address, 0, 0] = 128 * first
        levels[address, 0, ZIGZAG[first + run]] = sign * level
        levels[address, 0, ZIGZAG[first + run + 1]] = not last
        # As coarse as stays unclipped, so that a level off by one shows in the samples.
        qscale = min(qscale + 2, max(200 // level, 1), 4 if first else 31)
        records["qscale"].flat[address:] = qscale
    stream.add(1, P, records, levels.reshape(-1, 64))
    stream.check()
