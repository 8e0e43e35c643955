"""Rank-normalised split R-hat, and bulk and tail effective sample size (Vehtari et al. 2021).

ArviZ computes these one parameter at a time, which for the 20,000 parameters of a study takes longer than sampling
them. This compiled form is held to ArviZ's by a test.
"""

from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
import xarray as xr

from ...mortality.common.jit import kernel, step, summing

MIN_ESS = 400
# The usual 1.01 is for one parameter. Among thousands, independent chains of 250 draws exceed it by chance alone.
MAX_R_HAT = 1.05
_VALUES_A_BATCH = 1_000_000


class Convergence(NamedTuple):
    """The worst of each measure over a window's parameters."""

    r_hat: float
    ess_bulk: float
    ess_tail: float

    @property
    def passed(self) -> bool:
        return self.r_hat <= MAX_R_HAT and self.ess_bulk >= MIN_ESS and self.ess_tail >= MIN_ESS


def diagnostics_row(checked: Convergence, divergences: int, thin: int) -> dict[str, float]:
    passed = checked.passed and not divergences
    return checked._asdict() | {"divergences": divergences, "thinning": thin, "passed": passed}


def is_worth_longer(checked: Convergence, draws: int, room: float) -> bool:
    """Whether a run that failed could pass if it were up to `room` times as long, with as many draws kept."""
    is_in_reach = min(checked.ess_bulk, checked.ess_tail) * room > MIN_ESS / 2
    return not checked.passed and draws >= 1.5 * MIN_ESS and is_in_reach


def convergence(parameters: Mapping[str, np.ndarray], only_varying: bool = False) -> Convergence:
    """From arrays of shape (chain, draw, ...). `only_varying` leaves out the parameters that the model fixes."""
    found = []
    for draws in _in_batches(parameters.values()):
        draws = draws[..., ~(draws == draws[0, 0]).all(axis=(0, 1))] if only_varying else draws
        if not np.isfinite(draws).all():
            return Convergence(np.inf, 0.0, 0.0)
        found += [measures(draws)] if draws.size else []
    r_hat, bulk, tail = np.concatenate(found, axis=1)
    return Convergence(float(r_hat.max()), float(bulk.min()), float(tail.min()))


def convergence_of(posterior: xr.Dataset) -> Convergence:
    """Of the parameters that vary."""
    return convergence({str(name): each.values for name, each in posterior.items()}, only_varying=True)


def _in_batches(arrays: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
    """[chain, draw, parameter], for a few parameters at a time: sorting draws takes several times their room."""
    for each in arrays:
        draws = each.reshape(*each.shape[:2], -1)
        size = _VALUES_A_BATCH // (draws.shape[0] * draws.shape[1]) + 1
        for first in range(0, draws.shape[2], size):
            yield draws[..., first : first + size].astype(float, copy=False)


def measures(draws: np.ndarray) -> np.ndarray:
    """R-hat, bulk ESS and tail ESS of draws[chain, draw, parameter], as [3, parameter]."""
    half = draws.shape[1] // 2
    halves = np.concatenate([draws[:, :half], draws[:, -half:]])
    values = np.ascontiguousarray(halves.reshape(-1, draws.shape[2]).T)
    out = np.empty((3, len(values)))
    _measure(values, np.argsort(values, axis=1), _normal_scores(values.shape[1]), len(halves), out)
    return out


@cache
def _normal_scores(count: int) -> np.ndarray:
    return np.array([NormalDist().inv_cdf((rank - 3 / 8) / (count + 1 / 4)) for rank in range(1, count + 1)])


@summing
def _sums(values: np.ndarray) -> tuple[float, float]:
    total = squares = 0.0
    for n in range(len(values)):
        total, squares = total + values[n], squares + values[n] ** 2
    return total, squares


@step
def _centre(chains: np.ndarray) -> tuple[float, float]:
    """Subtract each chain's mean in place. Returns the variance within chains, and the pooled variance."""
    count, length = chains.shape
    within = total = squares = 0.0
    for c in range(count):
        mean = _sums(chains[c])[0] / length
        for n in range(length):
            chains[c, n] -= mean
        within += _sums(chains[c])[1] / (count * (length - 1))
        total, squares = total + mean, squares + mean**2
    return within, within * (length - 1) / length + (squares - total**2 / count) / (count - 1)


@summing
def _autocorrelation(centred: np.ndarray, lag: int, within: float, pooled: float) -> float:
    total = 0.0
    for chain in centred:
        later = chain[lag:]
        for n in range(len(later)):
            total += chain[n] * later[n]
    return 1 - (within - total / centred.size) / pooled


@step
def _ess(centred: np.ndarray, within: float, pooled: float) -> float:
    """Geyer's initial monotone sequence: pairs of autocorrelations are summed for as long as they stay positive."""
    even, odd = 1.0, _autocorrelation(centred, 1, within, pooled)
    time, ceiling, lag = -1.0, np.inf, 2
    while lag < centred.shape[1] - 2 and even + odd > 0:
        ceiling = min(ceiling, even + odd)
        time += 2 * ceiling
        even, odd = _autocorrelation(centred, lag, within, pooled), _autocorrelation(centred, lag + 1, within, pooled)
        lag += 2
    time += even if even > 0 or even + odd >= 0 else 0.0
    return centred.size / max(time, 1 / np.log10(centred.size))


@kernel
def _measure(values: np.ndarray, order: np.ndarray, scores: np.ndarray, chains: int, out: np.ndarray) -> None:
    count = values.shape[1]
    flat = np.empty(count)
    split = flat.reshape(chains, count // chains)
    for p in range(len(values)):
        for rank in range(count):
            flat[order[p, rank]] = scores[rank]
        within, pooled = _centre(split)
        out[0, p], out[1, p], out[2, p] = np.sqrt(pooled / within), _ess(split, within, pooled), np.inf

        # Ranks of the distance from the median, by walking outwards through the sorted draws.
        low, high = count // 2 - 1, count // 2
        median = (values[p, order[p, low]] + values[p, order[p, high]]) / 2
        for rank in range(count):
            if high == count or (low >= 0 and median - values[p, order[p, low]] <= values[p, order[p, high]] - median):
                flat[order[p, low]], low = scores[rank], low - 1
            else:
                flat[order[p, high]], high = scores[rank], high + 1
        within, pooled = _centre(split)
        out[0, p] = max(out[0, p], np.sqrt(pooled / within))

        for level in (0.05, 0.95):
            for rank in range(count):
                flat[order[p, rank]] = rank <= level * (count - 1)
            within, pooled = _centre(split)
            out[2, p] = min(out[2, p], _ess(split, within, pooled))
