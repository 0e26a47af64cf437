"""Streams built from macroblock records, to reach codes that an encoder seldom chooses."""

import numpy as np

from mvcodec import VideoInfo, load_config
from mvcodec.native.coding import Parameters
from mvcodec.native.deciding import write_macroblocks
from mvcodec.native.layout import MACROBLOCK, Format, Kind, Motion, PictureType
from mvcodec.syntax.formats import make_writer
from tests.support import assert_ffmpeg_agrees, decoded_macroblocks, ffmpeg_frames

I, P, B = PictureType  # noqa: E741


class Stream:
    def __init__(self, rows, columns, format="mpeg1", **settings):
        config = load_config(mode="baseline", format=format, **settings)
        self.format = Format[config.syntax.upper()]
        self.grid = (rows, columns)
        self.info = VideoInfo(16 * columns, 16 * rows)
        self.writer = make_writer(self.info, config)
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
        coarse = self.format == Format.MPEG4  # its DC step grows with the quantiser
        levels[intra, 0] = self.random.integers(*((15, 44) if coarse else (60, 200)), intra.sum())
        return levels

    def add(self, index, kind, records, levels=None, f_code=1, **more):
        parameters = Parameters(
            self.format,
            kind,
            self.info.size,
            self.writer.matrices,
            int(records["qscale"][0, 0]),
            (f_code, f_code),
            **more,
        )
        levels = self.some_levels(records) if levels is None else levels
        data = write_macroblocks(parameters, records, levels)
        self.data += self.writer.picture(index, parameters, data)
        self.writer.advance(parameters, len(data))
        self.written[index] = records

    def add_texture(self, index):
        self.add(index, I, self.records(Kind.INTRA))

    def add_grey(self, index):
        levels = np.zeros((6 * self.grid[0] * self.grid[1], 64), np.int16)
        levels[:, 0] = 128
        self.add(index, I, self.records(Kind.INTRA, qscale=4), levels)

    def check(self):
        """Returns the frames. No sample may differ from FFmpeg's by more than rounding."""
        stream = self.data + self.writer.end
        ours = assert_ffmpeg_agrees(stream)
        for mine, theirs in zip(ours, ffmpeg_frames(stream, self.info.size), strict=True):
            for a, b in zip(mine, theirs, strict=True):
                assert np.abs(a.astype(int) - b).max() <= 2
        for index, (_, found) in enumerate(decoded_macroblocks(stream)):
            written = self.written[index]
            derived = written["motion"] >= Motion.DIRECT  # the reader works their vectors out
            written["mv"][derived, :2] = found["mv"][derived, :2]
            assert (found == written).all()
        return ours
