"""Forecast death rates: their means and quantiles, and whole scenarios."""

from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr
from threadpoolctl import threadpool_limits

from ...mortality import InputError
from ...mortality.age_bands import is_banded
from ...mortality.common.notices import Notice, NoticeTexts
from ...mortality.common.text import counted
from ...mortality.dataset import DIMS
from ..execution.scenario_blocks import BLOCK_SIZE, Block, blocks_of, in_blocks, in_turn
from ..fit_file import Fit
from ..options import ForecastOptions
from ..results.normal_mixture import Normals
from .future import Future

MAX_SCENARIO_VALUES = 500_000_000
_WORKING_VALUES = 50  # for each scenario, beside its rates; the rest of the work is done a block at a time
_RATES_A_PART = 1_000_000
# With an uncertain variance, exp(y) has no finite mean: a few draws of Σ would decide it. The mean counts a rate as
# at most this many times the central one, which no ordinary forecast comes near.
MEAN_CAP = 100.0


def forecast(fit: Fit, options: ForecastOptions | None = None) -> xr.Dataset:
    """Central death rates m for the years after the fit: `mean_rate`, and `rate` along `quantile`.

    The distribution is that of the posterior predictives, mixed by their weights: Li's equation (2.15). Given
    a draw it is normal on the model's scale, so no shocks are simulated and the result needs no seed. The attribute
    `notices` lists what a reader should know. A fit to age bands gives the bands' rates, each beside its `last_age`.
    """
    return forecast_at(fit, options or ForecastOptions(), fit.data.age.values.tolist())


def forecast_at(fit: Fit, options: ForecastOptions, ages: Sequence[int]) -> xr.Dataset:
    """Only some of the fit's ages, in its order, which is quicker."""
    future, is_kept = Future(fit, options.jump_off, options.horizon, options.with_noise), fit.data.age.isin(ages).values
    cells = np.tile(is_kept, fit.data.sizes["sex"])

    def summary(normals: Normals) -> tuple[np.ndarray, ...]:
        return *_mean_rate(normals), normals.quantiles(np.array(options.quantiles))

    years = (future.normals(horizon).of_cells(cells) for horizon in range(1, options.horizon + 1))
    means, is_capped, quantiles = zip(*in_turn(summary, years), strict=True)
    capped = int(np.sum(is_capped))

    coords, notices = _coords(fit, options), fit.notices + future.notices
    coords["age"] = coords["age"][is_kept]
    if capped:
        notices.append(
            Notice(
                "mean-capped",
                f"In {counted(capped, 'cell')} the mean depends on the far tail, where rates count as at most "
                f"{MEAN_CAP:.0f} times the central one. Use the quantiles there.",
            )
        )
    shape = [len(labels) for labels in coords.values()]
    variables = {
        "mean_rate": (DIMS, np.stack(means, axis=-1).reshape(shape)),
        "rate": (("quantile", *DIMS), np.stack(quantiles, axis=-1).reshape(-1, *shape)),
    }
    bands = {name: (dim, values[is_kept]) for name, (dim, values) in _bands(fit).items()}
    return xr.Dataset(
        variables, {**coords, **bands, "quantile": list(options.quantiles)}, {"notices": NoticeTexts(notices)}
    )


def scenarios(fit: Fit, options: ForecastOptions | None = None, *, count: int = 1000, seed: int = 0) -> xr.DataArray:
    """Equally likely surfaces of central death rates m[scenario, sex, age, year], distributed as `forecast` says.

    All the ages, sexes and years of a scenario share one set of shocks and one error in the drift, whatever the
    weighting. With the same `count` and `seed`, a longer horizon extends the same paths. `quantiles` is not used.
    """
    options = options or ForecastOptions()
    coords = _coords(fit, options)
    shape = (count, *(len(labels) for labels in coords.values()))
    most = MAX_SCENARIO_VALUES // (shape[1] * shape[2] * options.horizon + _WORKING_VALUES)
    if not 1 <= count <= most or seed < 0:
        raise InputError(f"Ask for 1 to {most:,} scenarios of this size at a time, with a seed that is not negative.")
    future = Future(fit, options.jump_off, options.horizon, options.with_noise)
    simulate, skips = future.scenarios(count, [seed]), dict.fromkeys(range(1, options.horizon + 1), 0)
    rates = np.empty((options.horizon, *shape[1:-1], count))

    def fill(block: Block) -> None:
        for year, rate in enumerate(simulate(block, skips)):
            rates[year, ..., block.scenarios] = rate

    in_blocks(fill, count)
    return _labelled(rates.swapaxes(0, -1), 0, fit, options, future)


def scenarios_in_parts(fit: Fit, options: ForecastOptions, *, count: int, seed: int) -> Iterator[xr.DataArray]:
    """The same scenarios in order, a few at a time. Only one block of them is held, however many there are."""
    future = Future(fit, options.jump_off, options.horizon, options.with_noise)
    simulate, skips = future.scenarios(count, [seed]), dict.fromkeys(range(1, options.horizon + 1), 0)
    rates = np.empty((options.horizon, fit.data.sizes["sex"], fit.data.sizes["age"], min(count, BLOCK_SIZE)))
    size = _RATES_A_PART // rates[..., 0].size + 1
    for block in blocks_of(count):
        own = rates[..., : block.size]
        with threadpool_limits(1, "blas"):
            for year, rate in enumerate(simulate(block, skips)):
                own[year] = rate
        for start in range(0, block.size, size):
            part = own[..., start : start + size].swapaxes(0, -1).copy()
            yield _labelled(part, block.scenarios.start + start, fit, options, future)


def _labelled(rates: np.ndarray, first: int, fit: Fit, options: ForecastOptions, future: Future) -> xr.DataArray:
    labels = {"scenario": first + np.arange(len(rates)), **_coords(fit, options)}
    attrs = {"notices": NoticeTexts(fit.notices + future.notices)}
    return xr.DataArray(rates, {**labels, **_bands(fit)}, tuple(labels), name="rate", attrs=attrs)


def _mean_rate(normals: Normals) -> tuple[np.ndarray, np.ndarray]:
    """The mean rate of each cell by Gauss-Hermite quadrature, and whether `MEAN_CAP` moved it by 1%."""
    family, centre, sd, excess = normals
    nodes, weights = np.polynomial.hermite_e.hermegauss(7)
    cap = MEAN_CAP * family.rate(np.median(centre, axis=1, keepdims=True))
    mean, uncapped = np.zeros((2, len(centre)))
    for node, weight in zip(nodes, weights / weights.sum(), strict=True):
        rate = family.rate(np.minimum(centre + node * sd, 100))
        mean += weight * np.minimum(rate, cap).mean(axis=1)
        uncapped += weight * rate.mean(axis=1)
    return excess * mean, uncapped > 1.01 * mean


def _bands(fit: Fit) -> dict[str, tuple[str, np.ndarray]]:
    return {"last_age": ("age", fit.data.last_age.values)} if is_banded(fit.data) else {}


def _coords(fit: Fit, options: ForecastOptions) -> dict[str, np.ndarray]:
    years = fit.data.year.values[-1] + np.arange(1, options.horizon + 1)
    return {"sex": fit.data.sex.values, "age": fit.data.age.values, "year": years}
