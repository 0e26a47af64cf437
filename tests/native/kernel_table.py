"""The `dsp_table` of dsp.h, so that tests can call each kernel at each SIMD level."""

from ctypes import (
    CFUNCTYPE,
    Structure,
    byref,
    c_float,
    c_int,
    c_ssize_t,
    c_uint32,
    c_uint64,
    c_void_p,
)

import numpy as np
import pytest

from mvcodec.native.library import SIMD_LEVELS, kernels

P, STRIDE = c_void_p, c_ssize_t

CODED_BLOCK = np.dtype([("start", "P"), ("stride", "i4"), ("scale", "i2"), ("dc_step", "i2")])
SCALING = np.dtype([("matrix", "P"), ("bias", "i4"), ("flags", "?", 4)])


class Table(Structure):
    _fields_ = (
        ("sad", CFUNCTYPE(c_uint32, P, P, STRIDE) * 2),
        ("ssd", CFUNCTYPE(c_uint32, P, P, STRIDE) * 2),
        ("satd", CFUNCTYPE(c_uint32, P, P, STRIDE) * 2),
        ("interpolate", CFUNCTYPE(None, P, STRIDE, P, STRIDE, c_int) * 2),
        ("interpolate_finely", CFUNCTYPE(None, P, STRIDE, P, STRIDE, c_int, c_int, c_int) * 2),
        ("interpolate_pair", CFUNCTYPE(None, P, P, STRIDE, P, P, STRIDE, c_int)),
        ("block_errors", CFUNCTYPE(None, P, P, P)),
        ("forward_dct", CFUNCTYPE(None, P, P, P)),
        ("inverse_dct", CFUNCTYPE(None, P, P)),
        ("inverse_dct_as_ffmpeg", CFUNCTYPE(None, P, P)),
        ("add_residual", CFUNCTYPE(None, P, STRIDE, P)),
        ("significant", CFUNCTYPE(c_uint64, P, P)),
        ("dequantise", CFUNCTYPE(None, P, P, P, c_int, c_int)),
        ("dequantise_finely", CFUNCTYPE(None, P, P, P, c_int, c_int)),
        ("add_blocks", CFUNCTYPE(None, P, P, c_int, P)),
        ("halve_row", CFUNCTYPE(None, P, P, P, c_int)),
        ("subtract", CFUNCTYPE(None, P, P, P)),
        ("transform", CFUNCTYPE(None, P, P)),
        ("temper", CFUNCTYPE(c_int, P, c_float)),
        ("spread", CFUNCTYPE(None, P, STRIDE, P, c_float, c_int)),
        ("weighted_energy", CFUNCTYPE(c_float, P, P)),
        ("warp", CFUNCTYPE(None, P, STRIDE, P, P, P) * 2),
    )


def table(level):
    filled = Table()
    if kernels().mv_fill_dsp(byref(filled), SIMD_LEVELS.index(level)) != SIMD_LEVELS.index(level):
        pytest.skip(f"this processor has no {level}")
    return filled


def aligned(array):
    room = np.empty(array.nbytes + 32, np.uint8)
    copy = room[-room.ctypes.data % 32 :][: array.nbytes].view(array.dtype).reshape(array.shape)
    copy[...] = array
    return copy


def call(kernel, *arguments):
    """Calls on copies of the arrays; returns the result, and the arguments as they were left."""
    copies = [aligned(a) if isinstance(a, np.ndarray) else a for a in arguments]
    result = kernel(*(a.ctypes.data if isinstance(a, np.ndarray) else a for a in copies))
    return result, *copies
