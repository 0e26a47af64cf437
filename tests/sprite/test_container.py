"""The container, and its warp against a plain reading of docs/sprite-format.md."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import mvcodec
from mvcodec import StreamError, VideoInfo
from mvcodec.native.warping import REACH, warp
from mvcodec.sprite.chunks import SHOT_START, ChunkType, chunk, read_chunks
from mvcodec.sprite.geometry import mesh_of, seen_from, touched
from mvcodec.sprite.headers import ShotHeader
from mvcodec.sprite.mask import Odds
from tests.support import ROOT, raw

STORED = (ROOT / "tests/golden/sprite-2.mvs").read_bytes()
GRID = (2, 3)
QUADS = st.lists(st.integers(-90, 90), min_size=8, max_size=8).map(
    lambda nudges: tuple(np.add(nudges, [500, 400, 1300, 400, 500, 900, 1300, 900]).tolist())
)


def specified_taps():
    page = (ROOT / "docs/sprite-format.md").read_text()
    rows = re.findall(r"^\| \d \| ((?:-?\d+ ){8})\|$", page, re.MULTILINE)
    taps = [list(map(int, row.split())) for row in rows]
    return np.array(taps + [row[::-1] for row in taps[7:0:-1]])


def specified_warp(source, mesh, side):
    taps, out = specified_taps(), np.empty((GRID[0] * side, GRID[1] * side), np.uint8)

    def between(a, b, i):
        return a + (b - a) * (2 * i + 1) // (2 * side)

    for y, x in np.ndindex(out.shape):
        (a, b), (c, d) = mesh[y // side :, x // side :][:2, :2].astype(int)
        place = between(between(a, c, y % side), between(b, d, y % side), x % side) // (16 // side)
        u, v = np.clip((place - 888) // 16, 0, 16 * np.array(source.shape[::-1]) - 113)
        window = source[v // 16 :, u // 16 :][:8, :8]
        out[y, x] = np.clip((taps[v % 16] @ window @ taps[u % 16] + 2048) // 4096, 0, 255)
    return out


@pytest.mark.parametrize("side", [16, 8])
def test_the_warp_is_as_specified(side):
    source = np.random.default_rng(0).integers(0, 256, (4 * side, 5 * side), np.uint8)
    mesh = mesh_of((-40, 90, 1350, -20, 130, 1100, 1190, 870), GRID)
    assert np.array_equal(warp(source, mesh, chroma=side == 8), specified_warp(source, mesh, side))


@given(QUADS)
def test_a_mesh_has_its_corners_and_a_frame_seen_from_itself_is_unmoved(corners):
    assert np.abs(mesh_of(corners, GRID)[::2, ::3].ravel() - 16 * np.array(corners)).max() <= 1
    assert seen_from(corners, corners, GRID) == (0, 0, 768, 0, 0, 512, 768, 512)


@given(QUADS)
def test_a_warp_reads_only_the_macroblocks_that_it_is_said_to_touch(corners):
    mesh = mesh_of(corners, GRID)
    needed = touched(mesh, (6, 8), REACH + 1)
    assert not needed.all()
    for side in (16, 8):
        source = np.random.default_rng(0).integers(0, 256, (6 * side, 8 * side), np.uint8)
        partial = source * needed.repeat(side, 0).repeat(side, 1)
        assert np.array_equal(*(warp(each, mesh, chroma=side == 8) for each in (source, partial)))


@pytest.mark.parametrize(
    "corners", [(0,) * 8, (0, 0, 1 << 20, 0, 0, 9, 9, 9), (0, 0, 9, 0, 9, 9, 0, 9)]
)
def test_a_degenerate_warp_is_refused(corners):
    with pytest.raises(StreamError):
        mesh_of(corners, GRID)


@given(st.lists(arrays(np.uint8, (5, 7), elements=st.integers(0, 7)), min_size=1, max_size=4))
def test_masks_are_read_back_and_cost_what_they_were_priced_at(sequence):
    odds = Odds.first(2)
    for mask in sequence:
        data = odds.write(mask)
        assert np.array_equal(odds.read(data, mask.shape), mask)
        around = np.pad(mask, ((1, 0), (1, 0)))
        assert 8 * len(data) <= odds.prices()[around[1:, :-1], around[:-1, 1:], mask].sum() + 24
        odds = odds.after(mask)


@given(st.lists(st.binary(max_size=300)), st.integers(1, 50))
def test_chunks_are_read_back_however_the_bytes_arrive(payloads, step):
    data = SHOT_START + b"".join(chunk(ChunkType.FRAME, p) for p in payloads) + chunk(ChunkType.END)
    pieces = [data[start : start + step] for start in range(0, len(data), step)]
    assert [each.payload for each in read_chunks(pieces)] == payloads


def test_a_huge_sprite_and_a_later_version_are_refused():
    header = ShotHeader(0, 0, VideoInfo(64, 64), (0, 0), (512, 512))
    with pytest.raises(StreamError, match="over the limit"):
        mvcodec.decode(SHOT_START + chunk(ChunkType.SHOT, header.write()))
    with pytest.raises(StreamError, match="version 3; upgrade"):
        mvcodec.decode(SHOT_START[:-1] + b"\3" + bytes(20))


def test_the_stored_stream_of_version_2_uses_every_tool():
    pictures = list(mvcodec.inspect(STORED))
    normal = [each for each in pictures if not hasattr(each._decoded.coded, "mask")]
    assert {each.type for each in normal} == set("IPB")
    for kind in "PB":
        masks = [
            p._decoded.coded.mask for p in pictures if p.type == kind and p.index >= len(normal)
        ]
        assert set(np.ravel(masks)) >= {0, 1, 2, 3, 5, 6, 7}


def test_an_anchor_is_never_shown_in_place_of_its_lost_b_pictures():
    pictures = list(mvcodec.inspect(STORED))
    for lost in (each for each in pictures if each.type == "B"):
        survivors = []
        with pytest.raises(StreamError):
            survivors.extend(mvcodec.decode(STORED[: lost.offset], threads=1))
        assert raw(survivors) == raw(each.frame for each in pictures[: lost.index])
