"""The `mvdec` command."""

import os

# Before NumPy loads: its BLAS would start a spinning thread for each core, to no purpose here.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
