"""Loads the shared library, and turns checked arrays into addresses."""

import ctypes
import os
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from mvcodec.errors import ConfigError, InputError, MvcodecError

SIMD_LEVELS = ("scalar", "avx2")

_addressof, _view = ctypes.addressof, ctypes.c_char.from_buffer


@cache
def _load() -> tuple[ctypes.CDLL, str]:
    wanted = os.environ.get("MVCODEC_SIMD", "").lower() or SIMD_LEVELS[-1]
    if wanted not in SIMD_LEVELS:
        raise ConfigError(f"MVCODEC_SIMD: expected {' or '.join(SIMD_LEVELS)}, found {wanted!r}")
    try:
        library = ctypes.CDLL(str(Path(__file__).with_name("_kernels.abi3.so")))
    except OSError as error:
        raise MvcodecError(f"the C kernels are not built ({error}); run pip install") from None
    return library, SIMD_LEVELS[library.mv_prepare(SIMD_LEVELS.index(wanted))]


def kernels() -> ctypes.CDLL:
    """The library. A call into it releases the GIL."""
    return _load()[0]


def simd_level() -> str:
    return _load()[1]


def fresh(array: NDArray[Any]) -> ctypes.c_void_p:
    """Where an array lies that the binding itself has just made, and that so needs no check."""
    if not array.size:
        return ctypes.c_void_p(array.ctypes.data)
    return ctypes.c_void_p(
        _addressof(_view(array.data))
    )  # several times as quick as `array.ctypes`


def address(array: NDArray[Any], dtype: DTypeLike, shape: tuple[int, ...]) -> ctypes.c_void_p:
    """Where `array` lies, once it is known to be as C expects. The caller keeps it alive."""
    if not isinstance(array, np.ndarray):
        raise InputError(f"expected a NumPy array, found {type(array).__name__}")
    if array.dtype != dtype or array.shape != shape or not (flags := array.flags).c_contiguous:
        raise InputError(
            f"expected a contiguous {np.dtype(dtype)} array of shape {shape}, "
            f"found {array.dtype} of shape {array.shape}"
        )
    return fresh(array) if flags.writeable else ctypes.c_void_p(array.ctypes.data)


def mask_address(mask: NDArray[np.bool_] | None, grid: tuple[int, int]) -> ctypes.c_void_p | None:
    """As `address`, for a mask that C can do without."""
    return None if mask is None else address(mask, np.bool_, grid)
