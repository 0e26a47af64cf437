"""Every code that Advanced Simple Profile adds, written by us and read by FFmpeg."""

import itertools

import pytest

from mvcodec.native.layout import Kind, Motion
from mvcodec.syntax.bits import BitReader, BitWriter
from mvcodec.syntax.mpeg4.trajectory import FINEST, get_trajectory, global_motion, put_trajectory
from tests.syntax.handmade import B, I, P, Stream


def advanced(rows, columns, quarter_pel, mpeg_quantisation=False):
    tools = {"quarter_pel": quarter_pel, "mpeg_quantisation": mpeg_quantisation}
    stream = Stream(rows, columns, "mpeg4-asp", asp=tools)
    stream.tools = {"quarter_sample": quarter_pel, "mpeg_quant": mpeg_quantisation}
    stream.add(0, I, stream.records(Kind.INTRA), **stream.tools)
    return stream


@pytest.mark.parametrize("quarter_pel", [False, True])
@pytest.mark.parametrize("mpeg_quantisation", [False, True])
def test_every_b_type_pattern_quantiser_step_and_delta(quarter_pel, mpeg_quantisation):
    stream = advanced(32, 32, quarter_pel, mpeg_quantisation)
    random = stream.random
    later = stream.records(random.choice([Kind.INTRA, Kind.FORWARD, Kind.FOUR], stream.grid))
    later["mv"] = random.integers(-20, 21, later["mv"].shape)
    later["mv"][later["kind"] == Kind.FORWARD, 1:] = later["mv"][later["kind"] == Kind.INTRA] = 0
    later[3, 5:20] = stream.records(Kind.FORWARD)[0, 0]  # not coded, and so left out of the B-VOP
    stream.add(3, P, later, **stream.tools)
    kinds = (None, Kind.FORWARD, Kind.BACKWARD, Kind.BOTH)
    forms = itertools.cycle(itertools.product(range(64), (2, 0, -2), kinds))
    deltas = itertools.cycle([(0, 0), *((n, -1 - n) for n in range(-32, 32)), (0, 3)])
    for index in (1, 2):
        records, qscale = stream.records(Kind.FORWARD), 8
        for record, skipped in zip(records.flat, later["skipped"].flat, strict=True):
            if not skipped:
                pattern, step, kind = next(forms)
                step *= bool(kind and pattern and 1 <= qscale + step <= 14)
                record["kind"], record["pattern"], qscale = (
                    kind or Kind.BOTH,
                    pattern,
                    qscale + step,
                )
                if kind:
                    record["mv"][:2] = random.integers(-30, 30, (2, 2)) * [[kind & 1], [kind >> 1]]
                else:
                    record["motion"], record["mv"][2] = Motion.DIRECT, next(deltas)
            record["qscale"] = qscale
        stream.add(index, B, records, distances=(index, 3), later=later, **stream.tools)
    stream.check()


@pytest.mark.parametrize("quarter_pel", [False, True])
def test_global_motion_of_every_length_that_a_picture_allows(quarter_pel):
    stream = advanced(9, 13, quarter_pel)
    for index, length in enumerate(range(11), 1):
        pan = (1 << length) - 1, -(1 << length >> 1)
        trajectory = pan, *map(tuple, stream.random.integers(-9, 10, (2, 2)).tolist())
        records = stream.records(Kind.FORWARD)
        records["motion"] = Motion.GLOBAL * stream.random.integers(0, 2, stream.grid)
        records["pattern"] = stream.random.choice([0, 0, 9, 63], stream.grid)
        records["mv"][records["motion"] == 0, 0] = 3, -2
        motion = global_motion(trajectory, stream.info.size, FINEST)
        # A reader predicts vectors from the warp's mean, so take that from one.
        means = advanced(9, 13, quarter_pel)
        everywhere = means.records(Kind.FORWARD)
        everywhere["motion"] = Motion.GLOBAL
        means.add(1, P, everywhere, f_code=5, global_motion=motion, **means.tools)
        means.check()
        records["mv"][records["motion"] > 0] = everywhere["mv"][records["motion"] > 0]
        stream.add(2 * index - 1, P, records, f_code=5, global_motion=motion, **stream.tools)
        stream.add(2 * index, I, stream.records(Kind.INTRA), **stream.tools)
    stream.check()


def test_the_longest_warping_points_come_back():
    trajectory = tuple(((1 << size) - 1, -(1 << size - 1)) for size in range(11, 15))
    put_trajectory(bits := BitWriter(), trajectory)
    assert bits.length == sum(2 * (2 * size - 1) for size in range(11, 15))
    assert get_trajectory(BitReader(bits.tobytes()), 4) == trajectory
