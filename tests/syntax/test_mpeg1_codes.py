"""Every entry of every code table, written by us and read by FFmpeg.

Each picture is built from macroblock records, and our reader must return those records.
"""

import itertools

import numpy as np
import pytest

from mvcodec import VideoInfo, load_config
from mvcodec.native.coding import Parameters, write_macroblocks
from mvcodec.native.layout import MACROBLOCK, Kind, PictureType
from mvcodec.syntax.mpeg12.headers import ZIGZAG
from mvcodec.syntax.mpeg12.writer import Mpeg12Writer
from tests.support import assert_ffmpeg_agrees, decoded_macroblocks, ffmpeg_frames

I, P, B = PictureType  # noqa: E741


class Stream:
    def __init__(self, rows, columns):
        self.grid = (rows, columns)
        self.info = VideoInfo(16 * columns, 16 * rows)
        self.writer = Mpeg12Writer(self.info, load_config(mode="baseline"))
        self.random = np.random.default_rng(0)
        self.data = b""
        self.written = {}

    def records(self, kind, qscale=8):
        records = np.zeros(self.grid, MACROBLOCK)
        records["kind"], records["qscale"] = kind, qscale
        records["pattern"] = 63 * (records["kind"] == Kind.INTRA)
        return records

    def some_levels(self, records):
        """A few low frequencies in each coded block, over a random DC in intra blocks."""
        counts = [bin(pattern).count("1") for pattern in records["pattern"].ravel()]
        intra = np.repeat(records["kind"].ravel() == Kind.INTRA, counts)
        levels = np.zeros((len(intra), 64), np.int16)
        levels[:, [0, 1, 8]] = self.random.choice([-2, -1, 1, 2], (len(intra), 3))
        levels[intra, 0] = self.random.integers(60, 200, intra.sum())
        return levels

    def add(self, index, kind, records, levels=None, f_code=1):
        parameters = Parameters(kind, self.grid, self.writer.matrices, 8, (f_code, f_code))
        levels = self.some_levels(records) if levels is None else levels
        data = write_macroblocks(parameters, records, levels)
        self.data += self.writer.picture(index, parameters, data)
        self.writer.advance(parameters)
        self.written[index] = records

    def add_texture(self, index):
        self.add(index, I, self.records(Kind.INTRA))

    def add_grey(self, index):
        levels = np.zeros((6 * self.grid[0] * self.grid[1], 64), np.int16)
        levels[:, 0] = 128
        self.add(index, I, self.records(Kind.INTRA), levels)

    def check(self):
        """Returns the frames. No sample may differ from FFmpeg's by more than rounding."""
        stream = self.data + self.writer.end
        ours = assert_ffmpeg_agrees(stream)
        for mine, theirs in zip(ours, ffmpeg_frames(stream, self.info.size), strict=True):
            for a, b in zip(mine, theirs, strict=True):
                assert np.abs(a.astype(int) - b).max() <= 2
        for index, (_, found) in enumerate(decoded_macroblocks(stream)):
            assert (found == self.written[index]).all()
        return ours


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
            record["mv"] = [(shift * (kind & 1), 0), (0, -shift * (kind >> 1))]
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
