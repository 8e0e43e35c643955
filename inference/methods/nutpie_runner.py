"""Sampling a compiled PyMC model with nutpie's NUTS."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ..options import CHAINS
from ..results.sample_stats import Stats

TUNE = 600
TARGET_ACCEPT = 0.9
# ArviZ's names, and nutpie's.
_STATS = {
    "lp": "logp",
    "energy": "energy",
    "step_size": "step_size",
    "tree_depth": "depth",
    "n_steps": "n_steps",
    "acceptance_rate": "mean_tree_accept",
}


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


def stats_of(trace: Any, thin: int) -> Stats:
    """Of the draws that are kept. One is `diverging` if any step from it to the next was."""
    recorded, diverging = trace.sample_stats, trace.sample_stats["diverging"].values
    found = {ours: recorded[theirs].values[:, ::thin] for ours, theirs in _STATS.items()}
    return found | {"diverging": diverging.reshape(len(diverging), -1, thin).any(axis=2)}
