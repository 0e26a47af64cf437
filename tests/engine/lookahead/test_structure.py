import numpy as np
import pytest

import mvcodec
from mvcodec.engine.picture.refresh import due
from mvcodec.engine.picture.source import SourcePicture
from mvcodec.native.layout import Kind
from mvcodec.syntax.mpeg12.headers import GroupHeader, PictureHeader
from tests.support import decoded_macroblocks, encode_packets, picture_types, scene


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({}, "IBBPBBIBBPBP"),
        ({"bframes": 0, "keyint": 5}, "IPPPPIPPPPIP"),
        ({"bframes": 3, "keyint": 0}, "IBBBPBBBPBBP"),
        ({"keyint": 1}, "IIIIIIIIIIII"),
        ({"keyint": 4}, "IBBPIBBPIBBP"),
    ],
)
def test_baseline_picture_types(settings, expected):
    assert picture_types(scene(), mode="baseline", **settings) == expected


def test_baseline_uses_one_quantiser():
    pictures = decoded_macroblocks(mvcodec.encode(scene(), mode="baseline", qp=7).data)
    assert all((records["qscale"] == 7).all() for _, records in pictures)


def test_temporal_reference_restarts_with_each_group_and_counts_in_display_order():
    packets = encode_packets(scene(), mode="baseline")
    numbers = [
        PictureHeader.parse(p.data.split(b"\0\0\1\0")[1]).temporal_reference for p in packets
    ]
    groups = [GroupHeader.parse(p.data.split(b"\0\0\1\xb8")[1]) for p in packets if p.type == "I"]
    assert numbers == [0, 3, 1, 2, 2, 0, 1, 5, 3, 4, 7, 6]
    assert groups == [GroupHeader(0, 0, closed_gop=True), GroupHeader(0, 4, closed_gop=False)]


@pytest.mark.parametrize("keyint", [0, 133, 300])
def test_every_macroblock_is_refreshed_within_132_p_pictures(keyint):
    still = scene(128, 64, 1) * 290
    stream = mvcodec.encode(still, mode="split", bframes=0, keyint=keyint).data
    ages = np.zeros((4, 8), int)
    for picture_type, records in decoded_macroblocks(stream):
        intra = records["kind"] == Kind.INTRA
        ages = np.where(intra, 0, ages + 1)
        assert ages.max() < 132
        assert picture_type == "I" or intra.sum() <= 2


def test_an_ageing_macroblock_is_refreshed_early_where_prediction_serves_it_badly():
    (still,), (other,) = scene(64, 16, 1), scene(64, 16, 1, seed=1)
    changed = still._replace(y=np.hstack([other.y[:, :16], still.y[:, 16:]]))
    pictures = SourcePicture(1, changed, 4), SourcePicture(0, still, 4)
    for age, expected in ((40, []), (110, [0])):
        assert np.flatnonzero(due(np.full((1, 4), age, np.uint8), *pictures)).tolist() == expected
