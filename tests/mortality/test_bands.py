"""Data by age band: reading it, fitting it, and single ages from it."""

import io

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from longcast.hedging import HedgeOptions, ValuationOptions, fit_basis_risk, hedge, value
from longcast.inference import (
    BacktestOptions,
    FitOptions,
    ForecastOptions,
    LifeTableOptions,
    backtest,
    fit,
    forecast,
    life_table,
    load_fit,
    scenarios,
)
from longcast.models.gapc.priors import alpha_precision
from longcast.mortality import InputError, read_mortality
from longcast.mortality.ungrouping import Ungrouping

FIRST, LAST = np.array([50, 55, 60, 70, 75, 80, 85]), np.array([54, 59, 69, 74, 79, 84, 89])
YEARS = np.arange(1990, 2020)
BOOK = [{"sex": "total", "age": 67.5, "amount": 100}]


def gompertz(ages, year):
    return 0.015 * np.exp(0.1 * (ages - 65) - 0.015 * (year - 1990))


def band_rates(m, first=FIRST, last=LAST):
    """Deaths over years lived, following a life through each band in turn."""
    rates = []
    for start, end in zip(first - first[0], last - first[0], strict=True):
        alive, lived = 1.0, 0.0
        for rate in m[start : end + 1]:
            lived += alive * (1 - np.exp(-rate)) / rate
            alive *= np.exp(-rate)
        rates.append((1 - alive) / lived)
    return np.array(rates)


@pytest.fixture(scope="module")
def banded():
    """Ten million lives in each band, whose mortality is `gompertz`."""
    rng, rows = np.random.default_rng(0), []
    for year in YEARS:
        for first, last, rate in zip(FIRST, LAST, band_rates(gompertz(np.arange(50, 90), year)), strict=True):
            rows.append((year, f"{first}-{last}", rng.poisson(1e7 * rate), 1e7))
        rows.append((year, "90+", 3e5, 1e6))
    return read_mortality(pd.DataFrame(rows, columns=["year", "age", "deaths", "exposure"]))


@pytest.mark.parametrize(
    "labels",
    [
        ["0", "1-4", "5-9", "10+"],
        ["Under 1", "1 to 4", "5–9 years", "10 and over"],
        ["0 jaar", "1 tot 5 jaar", "5 t/m 9 jaar", "10 jaar of ouder"],
        ["unter 1 Jahr", "1 bis unter 5 Jahre", "5 bis 9", "10 Jahre und mehr"],
        ["Moins d'un an", "1 à 4 ans", "De 5 à 9 ans", "10 ans ou plus"],
        ["Y_LT1", "Y1-4", "Y5-9", "Y_GE10"],
        ["0-1", "1-5", "5-10", ">=10"],
        ["<1", "[1,5)", "[5, 10)", "10 +"],
        ["0", "1", "5", "10"],
    ],
)
def test_bands_as_people_write_them(labels):
    long = pd.DataFrame({"year": 2000, "age": labels, "deaths": [1, 2, 3, 4]})
    for table in (long, long.pivot(index="year", columns="age", values="deaths")):
        data = read_mortality(deaths=table)
        assert data.age.values.tolist() == [0, 1, 5, 10] and data.last_age.values[:3].tolist() == [0, 4, 9]
        assert data.open_age == 10 and data.deaths.values.ravel().tolist() == [1, 2, 3, 4]


def test_subtotals_are_set_aside_and_other_overlaps_refused(write):
    singles = "year,age,deaths\n2000,60,1\n2000,61,2\n2000,62,3\n"
    data = read_mortality(write(singles + "2000,60-62,6\n2000,61+,5\n"))
    assert data.deaths.values.ravel().tolist() == [1, 2, 3] and "60-62, 61+ are not read" in data.notices[-1]
    for content, cause in (
        (singles + "1999,60-62,6\n", "1999 has the band 60-62"),
        (singles + "2000,62-64,6\n", "row 5.* overlaps age 62"),
        ("year,age,qx\n2000,60-64,0.05\n2000,65-69,0.08\n", "for a year or for the band"),
        ("year,age,deaths,exposure\n2000,60,1,9\n2000,65,1,9\n", "starts of age bands"),
    ):
        with pytest.raises(InputError, match=cause):
            read_mortality(write(content))


def test_gompertz_comes_back_from_its_bands():
    m = gompertz(np.arange(50, 90), 2000)
    np.testing.assert_allclose(Ungrouping(FIRST, LAST)(band_rates(m)[None, :, None]).ravel(), m, rtol=1e-5)


@given(arrays(float, len(FIRST), elements=st.floats(0.7, 1.4)))
def test_single_ages_give_each_band_its_rate(shocks):
    rates = shocks * band_rates(gompertz(np.arange(50, 90), 2000))
    np.testing.assert_allclose(band_rates(Ungrouping(FIRST, LAST)(rates[None, :, None]).ravel()), rates, rtol=1e-4)


def test_a_band_that_is_missing_or_zero_stays_so_and_leaves_the_others():
    m = gompertz(np.arange(50, 90), 2000)
    single = Ungrouping(FIRST, LAST)((band_rates(m) * [1, 0, 1, 1, 1, 1, np.nan])[None, :, None]).ravel()
    assert (single[5:10] == 0).all() and np.isnan(single[35:]).all()
    np.testing.assert_allclose(single[10:35], m[10:35], rtol=0.02)


def test_a_straight_line_over_unequal_bands_has_no_bend():
    middles = (FIRST + LAST) / 2
    vague = np.eye(len(FIRST)) / (len(FIRST) * 10**2)
    np.testing.assert_allclose((alpha_precision(FIRST, True) - vague) @ middles, 0, atol=1e-7)


@pytest.mark.parametrize(
    "options",
    [
        {"windows": 20, "ages": "55-89"},
        {"model": "average", "windows": 20, "draws": 100},
        {"model": "lc", "likelihood": "normal", "windows": 20},
        {"model": "lc-svd"},
    ],
    ids=["auto", "average", "lc", "lc-svd"],
)
def test_a_fit_to_bands_forecasts_single_ages(banded, options, tmp_path):
    fit(banded, FitOptions(**options)).save(tmp_path / "fit.nc")
    result = load_fit(tmp_path / "fit.nc")
    assert result.options.ages == (55, 89) and result.posterior().format_version == (
        3 if "lc" in result.options.model else 4
    )
    rates = forecast(result, ForecastOptions(horizon=3))
    assert rates.last_age.values.tolist() == LAST[1:].tolist()
    table = life_table(result, LifeTableOptions(year=2022, scenarios=500)).sel(age=slice(55, 89))
    assert "age bands" in " ".join(table.notices)
    # A band's log rate has a standard error of 0.004 a year at most, which a random walk may follow for three years.
    np.testing.assert_allclose(-np.log1p(-table.q[0]), gompertz(np.arange(55, 90), 2022), rtol=3 * 0.004 * np.sqrt(3))


def test_a_book_is_valued_and_hedged_on_bands(banded):
    result, options = fit(banded, FitOptions(model="lc-svd")), {"rate": 0.03, "scenarios": 200}
    years = np.arange(2020, 2080)
    truth = xr.DataArray(
        np.tile(gompertz(np.arange(55, 90)[:, None], years), (2, 1, 1, 1)),
        {"scenario": [0, 1], "sex": ["total"], "age": np.arange(55, 90), "year": years},
    )
    expected = value(truth, BOOK, ValuationOptions(rate=0.03)).pv.mean
    for source in (result, scenarios(result, ForecastOptions(horizon=60), count=200)):
        # 1% on every rate would move this annuity by 0.3%.
        assert value(source, BOOK, ValuationOptions(**options)).pv.mean == pytest.approx(expected, rel=3e-3)
    swap = {"type": "survivor_swap", "sex": "total", "age": 67}
    assert hedge(result, BOOK, HedgeOptions(instruments=[swap], **options)).effectiveness > 0.95
    with pytest.raises(InputError, match="by age band"):
        fit_basis_risk(banded, result)


def test_the_observed_life_table_and_the_backtest(banded):
    table = life_table(banded, LifeTableOptions(year=2019)).sel(age=slice(55, 89))
    np.testing.assert_allclose(-np.log1p(-table.q[0]), gompertz(np.arange(55, 90), 2019), rtol=3 * 0.004)
    scores = backtest(banded, BacktestOptions(model="lc-svd", windows=15, origins="2014", horizons="5"))
    assert scores.life_age == 65 and 0 < scores.life_expectancy_error.max() < 0.05


def test_ages_are_whole_bands(banded):
    for ages, cause in (
        ("57-89", "does not begin and end"),
        ("55-90", "without an open one"),
        ("50-74", "equally wide"),
    ):
        with pytest.raises(InputError, match=cause):
            fit(banded, FitOptions(model="lc-svd", ages=ages))
    with pytest.raises(InputError, match="must begin just after"):
        fit(banded.isel(age=[1, 3, 4, 5]), FitOptions(model="lc-svd"))


def test_the_export_of_bands_reads_back(banded, longcast, write):
    labels = [f"{first}-{last}" for first, last in zip(FIRST, LAST, strict=True)] + ["90+"]
    first = write(banded.drop_vars(["last_age", "rate"]).assign_coords(age=labels).to_dataframe().to_csv(), "bands.csv")
    assert "50-54, 55-59, 60-69, 70-74, ..., 90+ (8 bands)" in longcast("data", first)[1]
    exported = longcast("data", first, "--format", "csv")[1]
    assert list(pd.read_csv(io.StringIO(exported)))[:4] == ["sex", "age", "last_age", "year"]
    for again in (read_mortality(write(exported)), read_mortality(banded)):
        xr.testing.assert_equal(again, banded)
        assert again.open_age == 90
