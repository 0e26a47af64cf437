"""Xvid's own decoder, as a second opinion on MPEG-4."""

from ctypes import CDLL, Structure, byref, c_int, c_void_p
from ctypes.util import find_library

import numpy as np
import pytest

from mvcodec import Frame

VERSION, CREATE, DESTROY, DECODE, PLANAR = 0x010300, 0, 1, 2, 1


class Decoder(Structure):
    _fields_ = (("version_and_size", c_int * 3), ("handle", c_void_p), ("unused", c_int * 2))


class Image(Structure):
    _fields_ = (("kind", c_int), ("planes", c_void_p * 4), ("strides", c_int * 4))


class Request(Structure):
    _fields_ = (
        ("version_and_flags", c_int * 2),
        ("data", c_void_p),
        ("length", c_int),
        ("output", Image),
        ("brightness", c_int),
    )


def xvid_frames(stream, size):
    if not (name := find_library("xvidcore")):
        pytest.skip("libxvidcore is not installed")
    library, decoder = CDLL(name), Decoder((VERSION, *size))
    library.xvid_global(None, 0, (c_int * 3)(VERSION), None)
    assert library.xvid_decore(None, CREATE, byref(decoder), None) == 0
    data, position, frames = np.frombuffer(stream + bytes(64), np.uint8), 0, []
    while position >= 0:
        planes = np.zeros((3, size.height + 16, size.width + 16), np.uint8)
        image = Image(PLANAR, tuple(p.ctypes.data for p in planes), (size.width + 16,) * 3)
        left, found = len(stream) - position, (c_int * 32)(VERSION)
        given = (data.ctypes.data + position, left) if left > 1 else (None, -1)  # the last flushes
        request = Request((VERSION, 0), *given, image)
        used = library.xvid_decore(c_void_p(decoder.handle), DECODE, byref(request), found)
        if found[1] > 0 and used >= 0:
            sizes = size, size.chroma, size.chroma
            frames.append(Frame(*(p[:h, :w] for p, (w, h) in zip(planes, sizes, strict=True))))
        position = position + used if left > 1 and used >= 0 else -1
    library.xvid_decore(c_void_p(decoder.handle), DESTROY, None, None)
    return frames
