"""FFmpeg agrees with our decoder on what we write, and our decoder equals the reconstruction."""

import itertools
import os
import random
from threading import Thread

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mvcodec
from mvcodec import Frame
from mvcodec.config.schema import FORMATS, PRESETS
from mvcodec.native.coding import Parameters, read_macroblocks, unread
from mvcodec.native.deciding import write_macroblocks
from mvcodec.native.layout import MACROBLOCK, Format, Kind, PictureType
from mvcodec.video import Size
from mveval.synth import generate
from tests.support import (
    CODERS,
    assert_conforms,
    flat,
    footage,
    noise,
    psnr,
    raw,
    run,
    scene,
    shared_files,
    write_clip,
)

AWKWARD = {
    "noise": lambda: noise(64, 48, 8),
    "flat": lambda: flat(48, 32, [0, 0, 255, 255, 128, 0, 255]),
    "one frame": lambda: scene(frames=1),
    "1x1": lambda: noise(1, 1, 8),
    "175x143": lambda: scene(175, 143, 8),
    "widest": lambda: scene(4095, 17, 4),
    "tallest": lambda: scene(17, 4095, 4),
}


@pytest.mark.parametrize(
    ("coder", "qp", "clip"),
    [
        pytest.param(coder, qp, clip, id="-".join([clip, str(qp), *coder.values()]))
        for n, coder in enumerate(CODERS)
        for m, clip in enumerate(AWKWARD)
        for k, qp in enumerate((1, 6, 31))
        if coder["mode"] == "standard" or (n + m) % 3 == k
    ],
)
def test_awkward_clip(coder, qp, clip):
    frames = AWKWARD[clip]()
    decoded = assert_conforms(frames, **coder, qp=qp)
    assert psnr(frames, decoded) > {1: 38, 6: 19, 31: 10.5}[qp]


@pytest.mark.parametrize("path", shared_files("clips/*_*.*"))
def test_shared_clip(path):
    frames = footage(path, 7)
    count = min(max(400_000 // frames[0].y.size, 1), len(CODERS))
    coders = random.Random(path.name).sample(CODERS, count)
    for coder, qp in zip(coders, itertools.cycle([9, 2, 22])):
        assert_conforms(frames, **coder, qp=qp)


@given(
    size=st.tuples(st.integers(1, 80), st.integers(1, 80)),
    length=st.integers(1, 14),
    coder=st.sampled_from(CODERS),
    settings=st.fixed_dictionaries(
        {
            "preset": st.sampled_from(PRESETS),
            "qp": st.integers(1, 31),
            "keyint": st.integers(0, 9),
            "bframes": st.integers(0, 5),
            "motion.search": st.sampled_from(["predictive"] * 3 + ["three-step"]),
            "motion.range": st.integers(1, 40),
            "decision.trellis": st.booleans(),
        }
    ),
)
def test_any_settings(size, length, coder, settings):
    settings["bframes"] *= coder["format"] != "mpeg4"
    assert_conforms(scene(*size, length), **coder, **settings)


@pytest.mark.parametrize("format", FORMATS)
def test_decoders_do_not_drift_apart_over_a_long_chain_of_fine_pictures(format):
    assert_conforms(scene(64, 48, 400), mode="baseline", format=format, qp=2, keyint=0, bframes=0)


def test_edges_too_sharp_for_the_finest_quantiser_are_not_clipped():
    stripes = np.tile(np.repeat(np.array([0, 255], np.uint8), 4), (32, 4))
    grey = np.full((16, 16), 128, np.uint8)
    frames = [Frame(stripes, grey, grey), Frame(255 - stripes, grey, grey)]
    assert psnr(frames, assert_conforms(frames, mode="baseline", qp=1)) > 45


def test_fast_motion_is_followed():
    wide = scene(640, 96, 1)[0]
    frames = [
        Frame(wide.y[:, x:][:, :256], wide.u[:, x // 2 :][:, :128], wide.v[:, x // 2 :][:, :128])
        for x in range(0, 240, 24)
    ]
    moving, intra = (mvcodec.encode(frames, mode="baseline", keyint=n).size for n in (0, 1))
    assert moving < 0.45 * intra


@pytest.mark.parametrize(
    ("coder", "preset"),
    [
        pytest.param(coder, preset, id="-".join([preset, *coder.values()]))
        for coder in CODERS
        for preset in (PRESETS if coder["mode"] == "standard" else ["medium"])
    ],
)
def test_bytes_depend_on_neither_threads_nor_simd(coder, preset, tmp_path):
    clip = write_clip(tmp_path / "in.y4m", scene(112, 80, 26))
    portable = run(
        *(
            "mvenc",
            "--mode",
            coder["mode"],
            "--format",
            coder["format"],
            "--preset",
            preset,
            "--threads",
            1,
            clip,
            "-",
        ),
        env=os.environ | {"MVCODEC_SIMD": "scalar"},
    )
    for threads in (2, 5):
        assert mvcodec.encode(clip, **coder, preset=preset, threads=threads).data == portable.stdout


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("damaged", [False, True])
def test_decoded_frames_do_not_depend_on_threads(format, damaged):
    """Tall and quick, so that pictures overlap in time and reach far down into one another."""
    frames = generate("pan", size="64x720", frames=24, camera={"velocity": [0, -14]})
    stream = bytearray(mvcodec.encode(frames, format=format, preset="fast").data)
    if damaged:
        stream[len(stream) // 2 : len(stream) // 2 + 40] = b"\xff\0" * 20
    # Concealing decodes pictures in turn; only without it do they overlap.
    decodes = {
        raw(mvcodec.decode(bytes(stream), threads=n, conceal=conceal))
        for n in (1, 2, 3, 8)
        for conceal in {True, damaged}
    }
    assert len(decodes) == 1


@pytest.mark.parametrize("format", ["mpeg1", "mpeg2"])
def test_a_picture_that_threads_share_is_the_same_and_conforms(format):
    """Tall enough for five bands."""
    frames, settings = scene(256, 640, 5), {"format": format, "bframes": 0}
    assert len({mvcodec.encode(frames, **settings, threads=n).data for n in (1, 2, 7)}) == 1
    assert_conforms(frames, **settings, threads=4)


@pytest.mark.parametrize("upward", [34, 54, 62])
def test_a_quarter_pel_vector_waits_for_every_row_that_it_reaches(upward):
    """A reference that is still being decoded gets its last row late."""
    size, grid = Size(16, 32), (2, 1)
    parameters = Parameters(
        Format.MPEG4, PictureType.P, size, bytes([16] * 128), f_codes=(2, 1), quarter_sample=True
    )
    records = np.zeros(grid, MACROBLOCK)
    records["kind"], records["qscale"], records["mv"][:, :, 0, 1] = (
        Kind.FORWARD,
        1,
        [[-1], [-upward]],
    )
    data = write_macroblocks(parameters, records, np.empty((0, 64), np.int16))
    reference = unread(grid)
    reference.rows_done.value = 1
    reading = Thread(target=read_macroblocks, args=(parameters, data, [reference]))
    reading.start()
    reading.join(0.1)
    waited, reference.rows_done.value = reading.is_alive(), 2
    reading.join()
    assert waited
