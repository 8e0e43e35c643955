"""From a user's own predictive draws to scenarios, and to a value."""

from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from longcast.hedging import ValuationOptions, value
from longcast.inference import as_scenarios
from longcast.mortality import InputError

AGES, YEARS = np.arange(70, 90), np.arange(2018, 2026)
SCALES = {"m": lambda m: m, "log m": np.log, "q": lambda m: 1 - np.exp(-m), "logit q": lambda m: np.log(np.exp(m) - 1)}


def rates(chains=2, draws=100):
    level = np.random.default_rng(0).normal(0, 0.05, (chains, draws, 1, 1, len(YEARS)))
    values = np.exp(level + 0.1 * AGES[:, None] - 11)
    return xr.DataArray(values, {"sex": ["M"], "age": AGES, "year": YEARS}, ("chain", "draw", "sex", "age", "year"))


def trace_of(draws, **groups):
    return SimpleNamespace(predictions=xr.Dataset({"x": draws}), **groups)


@given(
    st.sampled_from(list(SCALES)), st.permutations(["chain", "draw", "age", "t"]), st.integers(1, 3), st.integers(2, 5)
)
def test_each_draw_is_one_scenario_in_any_scale_and_order(holds, dims, chains, draws):
    m = rates(chains, draws)
    given = SCALES[holds](m).squeeze("sex", drop=True).rename(year="t").transpose(*dims).isel(age=slice(None, None, -1))
    paths = as_scenarios(trace_of(given), "x", holds=holds, sex="men", rename={"t": "year"})
    expected = m.values.reshape(-1, *m.shape[2:])
    assert paths.sex == "male" and paths.dims == ("scenario", "sex", "age", "year")
    np.testing.assert_allclose(np.concatenate([paths[::2], paths[1::2]]), expected)


def test_a_value_starts_after_the_observed_years_and_carries_the_notices():
    m = rates()
    m[1] *= 1.2
    stats = xr.Dataset({"diverging": ("draw", np.arange(100) < 3)})
    paths = as_scenarios(
        trace_of(m, observed_data=xr.Dataset(coords={"year": [2018, 2019]}), sample_stats=stats), "x", holds="m"
    )
    valued = value(paths, [{"sex": "male", "age": 80, "amount": 1, "term": 2}], ValuationOptions(rate=0.03))
    assert valued.pv.mean == pytest.approx(1 + float(np.exp(-m.sel(age=80, year=2020)).mean()) / 1.03)
    said = " ".join(valued.notices)
    assert all(each in said for each in ("2018-2019 were observed", "3 divergences", "The chains disagree"))
    assert "Check this" not in " ".join(as_scenarios(trace_of(rates()), "x", holds="m").notices)


@pytest.mark.parametrize(
    ("change", "arguments", "message"),
    [
        (np.log, {}, "which is not m"),
        (lambda m: m, {"holds": "log m"}, "which is not log m"),
        (lambda m: m, {"holds": "logit q"}, "which is not logit q"),
        (lambda m: 1000 * m, {}, "which is not m"),
        (lambda m: m.where(m.age != 75), {}, "no missing value"),
        (lambda m: m, {"holds": "rate"}, "one of m, log m"),
        (lambda m: m, {"var_name": "y"}, "no variable 'y'. Its predictive and posterior groups have x"),
        (lambda m: m.squeeze("sex", drop=True), {}, "name its one `sex`"),
        (lambda m: m, {"sex": "female"}, "leave out `sex`"),
        (lambda m: m.assign_coords(sex=[0]), {}, "The sexes are 0"),
        (lambda m: m.assign_coords(year=range(8)), {}, "calendar years"),
        (lambda m: m.drop_sel(age=75), {}, "steps of one"),
        (lambda m: m, {"rename": {"t": "year"}}, "must name dimensions of x"),
    ],
)
def test_draws_that_are_not_death_rates_by_sex_age_and_year_are_refused(change, arguments, message):
    with pytest.raises(InputError, match=message):
        as_scenarios(trace_of(change(rates())), **{"var_name": "x", "holds": "m"} | arguments)
