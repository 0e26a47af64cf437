from fractions import Fraction

import numpy as np
import pytest

import mvcodec
from mvcodec import Encoder, InputError, MvcodecError, Video, VideoInfo
from tests.support import psnr, scene

Y, U, V = scene()[0]


def test_frames_in_and_frames_out():
    result = mvcodec.encode(scene(), qp=2)
    assert (result.frames, result.size) == (12, len(result.data))
    assert psnr(scene(), mvcodec.decode(result.data)) > 38


def test_rate_and_pixel_shape_survive():
    info = VideoInfo(96, 64, Fraction(25), Fraction(12, 11))
    found = mvcodec.decode(mvcodec.encode(Video(info, scene())).data).info
    assert found.fps == 25
    assert found.pixel_aspect == pytest.approx(12 / 11, abs=0.01)


def test_the_streaming_encoder_gives_the_same_bytes_from_a_reused_buffer():
    encoder, packets = Encoder(VideoInfo(96, 64), mode="split"), []
    buffer = [np.empty_like(plane) for plane in scene()[0]]
    for frame in scene():
        for plane, new in zip(buffer, frame, strict=True):
            plane[...] = new
        packets += encoder.push(buffer)
    packets += encoder.finish()
    assert b"".join(p.data for p in packets) == mvcodec.encode(scene(), mode="split").data
    with pytest.raises(MvcodecError, match="finished"):
        encoder.push(buffer)


@pytest.mark.parametrize(
    "wrong",
    [U, (Y, U), (Y, Y, Y), (Y[:-1], U, V), (Y.astype(float), U, V), (Y.tolist(), U, V), None],
)
def test_a_wrong_frame_raises(wrong):
    with pytest.raises(InputError):
        Encoder(VideoInfo(96, 64)).push(wrong)


@pytest.mark.parametrize("wrong", [[], 7, None])
def test_a_wrong_source_raises(wrong):
    with pytest.raises(InputError):
        mvcodec.encode(wrong)
    with pytest.raises(InputError):
        mvcodec.decode(wrong)
