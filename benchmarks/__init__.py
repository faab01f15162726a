"""Measurements behind the pages of docs/benchmarks. Run ``python -m benchmarks --help``."""

import os

# Times are CPU seconds, which other jobs on the machine hardly change. Idle threads that spin would
# add to them, so every library gets one thread.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS"):
    os.environ[variable] = "1"
