"""Gives each pytest-xdist worker its own cache of compiled kernels. Two processes that compile one kernel for different
types at the same moment can leave Numba's index pointing at each other's code. It must be imported before Longcast."""

import os
from pathlib import Path

if worker := os.environ.get("PYTEST_XDIST_WORKER"):
    os.environ["NUMBA_CACHE_DIR"] = str(Path(__file__).parent / "__pycache__" / f"kernels-{worker}")
