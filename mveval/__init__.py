"""Measuring video and encoders, and the `mveval` command."""

import os

# Before NumPy loads: a sweep runs a process on each core, and BLAS threads would fight them.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
