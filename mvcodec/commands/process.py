"""Settings that suit a whole process given over to one command. The library never makes them."""

import gc
import os
import sys

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_MADV_HUGEPAGE = 14


def before_imports() -> None:
    # NumPy's BLAS would start a spinning thread for each core, to no purpose here.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Importing makes many objects and no garbage.
    gc.set_threshold(100_000)


def keep_freed_memory() -> None:
    """Frames come and go all the time. glibc would hand each back, and fault it in again."""
    import ctypes

    libc = ctypes.CDLL(None) if sys.platform == "linux" else None
    if not (libc and hasattr(libc, "mallopt")):
        return
    libc.mallopt(_M_MMAP_THRESHOLD, 32 << 20)
    libc.mallopt(_M_TRIM_THRESHOLD, 64 << 20)
    # The heap grows by as much as it will keep, in huge pages, which take far fewer faults.
    libc.malloc.restype, size = ctypes.c_void_p, 30 << 20
    for block in filter(None, [libc.malloc(size), libc.malloc(size)]):
        start = ctypes.c_void_p(block - block % os.sysconf("SC_PAGE_SIZE"))
        libc.madvise(start, ctypes.c_size_t(size), _MADV_HUGEPAGE)
        libc.free(ctypes.c_void_p(block))
