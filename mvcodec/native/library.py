"""Loads the shared library, and turns checked arrays into addresses."""

import ctypes
import os
from collections.abc import Callable
from functools import cache
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from mvcodec.errors import ConfigError, InputError, MvcodecError

SIMD_LEVELS = ("scalar", "avx2", "neon")

#: Is offered a call with which up to so many other threads could help a kernel.
Recruit = Callable[[Callable[[], object], int], object]

#: NumPy's ABI has an array's `data` pointer straight after the header of any Python object.
#: Reading it there is ten times as quick as `array.ctypes`, and a picture needs some forty.
_DATA_FIELD, _pointer_at = object.__basicsize__, ctypes.c_void_p.from_address


def _library_file() -> Path:
    """It has the name of an extension module, though it is never imported."""
    names = [Path(__file__).with_name(f"_kernels{suffix}") for suffix in EXTENSION_SUFFIXES]
    return next((name for name in names if name.exists()), names[-1])


@cache
def _load() -> tuple[ctypes.CDLL, str]:
    wanted = os.environ.get("MVCODEC_SIMD", "").lower() or SIMD_LEVELS[-1]
    if wanted not in SIMD_LEVELS:
        raise ConfigError(f"MVCODEC_SIMD: expected {' or '.join(SIMD_LEVELS)}, found {wanted!r}")
    try:
        library = ctypes.CDLL(str(_library_file()))
    except OSError as error:
        raise MvcodecError(f"the C kernels are not built ({error}); run pip install") from None
    return library, SIMD_LEVELS[library.mv_prepare(SIMD_LEVELS.index(wanted))]


def kernels() -> ctypes.CDLL:
    """The library. A call into it releases the GIL."""
    return _load()[0]


@cache
def brief_kernels() -> ctypes.CDLL:
    """The same, for calls that take less time than it would take to win the GIL back."""
    return ctypes.PyDLL(kernels()._name)


def simd_level() -> str:
    return _load()[1]


def fresh(array: NDArray[Any]) -> ctypes.c_void_p:
    """Where an array lies that the binding itself has just made, and that so needs no check."""
    return _pointer_at(id(array) + _DATA_FIELD)


def address(array: NDArray[Any], dtype: DTypeLike, shape: tuple[int, ...]) -> ctypes.c_void_p:
    """Where `array` lies, once it is known to be as C expects. The caller keeps it alive."""
    if not isinstance(array, np.ndarray):
        raise InputError(f"expected a NumPy array, found {type(array).__name__}")
    if array.dtype != dtype or array.shape != shape or not array.flags.c_contiguous:
        raise InputError(
            f"expected a contiguous {np.dtype(dtype)} array of shape {shape}, "
            f"found {array.dtype} of shape {array.shape}"
        )
    return _pointer_at(id(array) + _DATA_FIELD)


def mask_address(mask: NDArray[np.bool_] | None, grid: tuple[int, int]) -> ctypes.c_void_p | None:
    """As `address`, for a mask that C can do without."""
    return None if mask is None else address(mask, np.bool_, grid)
