"""Settings that suit a whole process given over to one command. The library never makes them."""

import gc
import os
import sys

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3


def before_imports() -> None:
    # NumPy's BLAS would start a spinning thread for each core, to no purpose here.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Importing makes many objects and no garbage.
    gc.set_threshold(100_000)


def keep_freed_memory() -> None:
    """Frames come and go all the time. glibc would hand each back, and fault it in again."""
    import ctypes

    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_M_MMAP_THRESHOLD, 32 << 20)
        mallopt(_M_TRIM_THRESHOLD, 64 << 20)
