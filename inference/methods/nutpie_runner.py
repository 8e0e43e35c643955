"""Sampling a compiled PyMC model with nutpie's NUTS."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ..options import CHAINS

TUNE = 600
TARGET_ACCEPT = 0.9


@contextmanager
def quietly() -> Iterator[None]:
    """ArviZ 0.23 announces its next version on import, and PyTensor a BLAS that nutpie does not use."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message=r"\s*ArviZ is undergoing|PyTensor could not link to a BLAS")
        yield


def run_chains(compiled: Any, draws: int, cores: int, seed: int) -> Any:
    import nutpie

    settings = {"tune": TUNE, "target_accept": TARGET_ACCEPT, "save_warmup": False, "progress_bar": False}
    return nutpie.sample(compiled, draws=draws, chains=CHAINS, cores=min(cores, CHAINS), seed=seed, **settings)
