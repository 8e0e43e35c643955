"""Scenarios that are never held together have the means and quantiles that they would have if they were."""

import tracemalloc

import numpy as np
import pytest
import xarray as xr

from longcast.inference import FitOptions, LifeTableOptions, fit, life_table
from longcast.inference.forecasting import summaries
from longcast.inference.forecasting.summaries import Values

from support.bases import basis

RNG = np.random.default_rng(0)
COUNT = 12_345
ROWS = {
    "normal": RNG.standard_normal(COUNT),
    "constant": np.ones(COUNT),
    "tied": RNG.integers(4, size=COUNT).astype(float),
    "held at 1": RNG.lognormal(size=COUNT).clip(max=1),
    "missing late": np.append(RNG.random(COUNT - 1), np.nan),
    "missing": np.full(COUNT, np.nan),
}


def in_blocks(values, passes):
    def makers():
        passes.append(1)
        return [values[..., at : at + 100].copy for at in range(0, values.shape[-1], 100)]

    return Values(makers)


@pytest.mark.parametrize("levels", [(0.05, 0.95), (0.499, 0.501), (1e-9, 1 - 1e-9), (0.0, 1.0)])
def test_one_pass_gives_the_very_quantiles_of_numpy(levels):
    values, passes = np.reshape(list(ROWS.values()), (2, 3, -1)), []
    mean, quantiles = in_blocks(values, passes).summary(levels)
    np.testing.assert_array_equal(quantiles, np.quantile(values, levels, axis=-1))
    np.testing.assert_allclose(mean, values.mean(axis=-1), atol=1e-13)
    assert len(passes) == 1


def test_first_blocks_that_mislead_cost_a_second_pass():
    values, passes = np.array([np.sort(ROWS["normal"]), ROWS["normal"], -np.sort(ROWS["tied"])]), []
    _, quantiles = in_blocks(values, passes).summary([0.05, 0.95])
    np.testing.assert_array_equal(quantiles, np.quantile(values, [0.05, 0.95], axis=-1))
    assert len(passes) == 2


@pytest.fixture(scope="module")
def old_fit(us):
    return fit(us, FitOptions(model="cbd", ages="80-95", years="2000-2019", windows=20))


@pytest.mark.parametrize("kind", [{"year": 2030}, {"year": 2015, "cohort": True}, {"born": 1945}])
@pytest.mark.parametrize("on_basis", [False, True])
def test_a_life_table_does_not_depend_on_how_much_is_held(old_fit, tmp_path, monkeypatch, kind, on_basis):
    source, added = (basis(tmp_path), old_fit) if on_basis else (old_fit, None)
    options = LifeTableOptions(scenarios=3500, **kind)
    whole = life_table(source, options, fit=added)
    monkeypatch.setattr(summaries, "HELD_BLOCKS", 1)
    xr.testing.assert_allclose(life_table(source, options, fit=added), whole, rtol=1e-12, atol=0)


def test_a_life_table_holds_a_small_share_of_its_scenarios(old_fit):
    tracemalloc.start()
    table = life_table(old_fit, LifeTableOptions(year=2060, scenarios=200_000))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.25 * 8 * 3 * table.q.size * 200_000
