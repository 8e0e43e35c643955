"""The report's numbers, its plots, and the file itself."""

import json
import re
from itertools import combinations

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

from longcast.app import report as r
from longcast.app.operations.headlines import headlines
from longcast.app.report.findings import checks, verdict
from longcast.hedging import HedgeOptions, ValuationOptions, hedge, value
from longcast.hedging.static.sizing import is_sized_on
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
)
from longcast.inference.checking.residuals import cohort_correlation, standardised_residuals
from longcast.inference.fit_file import members_of
from longcast.mortality import InputError

from support.browsing import browser_at, check_layout
from support.paths import STORED
from support.simulated import as_counts, as_data, lee_carter_rates, z_limit

BOOK = [{"sex": "male", "age": 65, "amount": 1e6, "lives": 300}]
HEDGE = {"rate": 0.03, "scenarios": 500, "instruments": [{"type": "s_forward", "sex": "male", "age": 65, "term": 20}]}


@pytest.mark.parametrize("model", ["plat", "m7", "li-lee", "rh"])
def test_the_fitted_rates_are_those_from_which_the_forecast_starts(counts, model):
    result = fit(counts, FitOptions(model=model, windows=10, draws=40))
    np.testing.assert_allclose(
        members_of(result).fitted()[..., -1], members_of(result).groups["launch"].last_fitted.mean("path"), atol=1e-4
    )


@pytest.mark.parametrize("likelihood", ["normal", "poisson", "negative-binomial"])
def test_residuals_of_the_true_model_are_standard_noise(likelihood):
    data = lee_carter_rates(np.random.default_rng(0), years=30, ages=30, noise=0.03 * (likelihood != "poisson") + 1e-6)
    data = as_data(data) if likelihood == "normal" else as_counts(data, lives=50_000)
    result = fit(data, FitOptions(model="lc", likelihood=likelihood, windows=30, draws=200))
    residuals = standardised_residuals(result)
    # Fitting α, β and κ takes 88 of each sex's 900 degrees of freedom, or fewer where the prior helps.
    error = 4 * np.sqrt(2 / residuals.size)
    assert 1 - 88 / 900 - error < float((residuals**2).mean()) < 1 + error
    assert abs(cohort_correlation(residuals)) < error and checks(result, None)[1].passed


def test_the_verdict_says_what_failed(us):
    data = as_data(lee_carter_rates(np.random.default_rng(0), years=30, ages=30))
    striped = data * (1 + 0.15 * np.sin(data.year - data.age))
    said = checks(fit(striped, FitOptions(model="lc", windows=30)), None)
    assert "misses a cohort effect" in said[1].words and verdict(said) == "Use this fit with care: see its residuals."
    assert "Do not rely" in verdict(checks(fit(us, FitOptions(model="lc", windows=20, draws=20)), None))


def test_the_headline_annuity_is_the_valuations(old_fit):
    [_, men], _ = headlines(old_fit, 0.02)
    pv = value(old_fit, [{"sex": "male", "age": 65, "amount": 1}], ValuationOptions(rate=0.02)).pv
    assert men.annuity_due == pytest.approx(
        [pv.mean, pv.quantiles["0.05"], pv.quantiles["0.95"]], abs=4 * 2.2 * pv.mc_error
    )


def test_the_plots_show_the_fits_numbers(small_fit):
    [axes] = r.fan_chart(small_fit, "male", [70]).axes
    median = forecast(small_fit, ForecastOptions(horizon=30, quantiles=0.5)).rate.sel(sex="male", age=70).squeeze()
    np.testing.assert_allclose(axes.lines[-1].get_ydata(), 1000 * median)
    np.testing.assert_allclose(axes.lines[0].get_ydata(), 1000 * small_fit.data.rate.sel(sex="male", age=70))
    [mesh] = r.window_map(small_fit, "female", 5).axes[0].collections
    np.testing.assert_allclose(mesh.get_array(), small_fit.weights.weight.sel(sex="female", horizon=5)[:, ::-1])
    assert mesh.get_coordinates()[0, 0].tolist() == [1994.5, 64.5]  # 20 years that end 5 before 2019, at age 65
    for wrong in ({}, {"sex": "male", "horizon": 2}):
        with pytest.raises(InputError, match="Give a"):
            r.window_map(small_fit, **wrong)


def test_every_plot_has_labelled_axes_and_no_text_that_overlaps_or_is_cut_off(average, old_fit, us):
    sized = hedge(old_fit, BOOK, HedgeOptions(**HEDGE, premiums=[0, 0.1, 0.2]))
    scores = backtest(us, BacktestOptions(model="lc", ages="65-70", windows=15, origins=2004, draws=40))
    by_sex = r.fan_chart, r.window_map, r.dic_chart, r.residual_map, r.trace_chart, r.rank_chart
    figures = [plot(each, "male") for plot in by_sex for each in (average, old_fit)]
    figures += [r.model_weight_chart(average), *(r.residual_chart(average, by) for by in ("age", "year", "cohort"))]
    figures += [r.backtest_chart(scores, each) for each in ("crps", "coverage")]
    figures += [r.prior_chart(each, name) for each in (average, old_fit) for name in members_of(each).draws_by_prior()]
    figures += [r.liability_chart(sized), r.premium_chart(sized)]
    figures.append(r.cash_flow_chart(value(old_fit, BOOK, ValuationOptions(rate=0.03, scenarios=200))))
    for figure in figures:
        FigureCanvasAgg(figure).draw()
        title, hidden = figure.get_suptitle(), set()
        assert title and all(axes.get_ylabel() for axes in figure.axes) and any(a.get_xlabel() for a in figure.axes)
        for axis in (each for axes in figure.axes for each in (axes.xaxis, axes.yaxis)):
            low, high = sorted(axis.get_view_interval())
            ticks = [*axis.majorTicks, *axis.minorTicks]
            drawn = [tick for tick in axis.get_major_ticks() if low <= tick.get_loc() <= high]
            hidden |= {label for tick in ticks if tick not in drawn for label in (tick.label1, tick.label2)}
        texts = [each for each in figure.findobj(Text) if each.get_visible() and each.get_text() and each not in hidden]
        boxes = {each: each.get_window_extent() for each in texts}
        assert all(figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max) for box in boxes.values()), title
        assert [(title, a, b) for a, b in combinations(boxes, 2) if boxes[a].overlaps(boxes[b])] == []


@pytest.mark.parametrize("path", sorted(STORED.glob("*.nc")), ids=lambda path: path.stem)
@pytest.mark.slow
def test_every_stored_fit_has_a_report(path):
    html = r.report(load_fit(path), r.ReportOptions(horizon=3))
    assert "Can it be trusted?" in html and not re.search(r"\b(nan|None)\b(?! was)", re.sub(r'src="[^"]*"', "", html))


@pytest.mark.slow
def test_the_command_writes_one_file_that_needs_nothing_else(longcast, write, tmp_path):
    title = b"<b>Utopia</b>, Death rates (period 1x1)\n\n  Year Age Female Male Total\n"
    rows = (
        f"{y} {a} " + " ".join(3 * [f"{np.exp(0.1 * a - 11 - 0.01 * (y - 2000) + np.sin(a * y) / 50):.6f}"])
        for y in range(1985, 2020)
        for a in range(60, 90)
    )
    data, options = (
        write(title + "\n".join(rows).encode(), "Mx.txt"),
        ["--model", "lc", "--windows", 15, "--sex", "male"],
    )
    path, scores = tmp_path / "fit.nc", tmp_path / "backtest.json"
    longcast("fit", data, *options, "--out", path)
    longcast("backtest", data, *options, "--origins", 2009, "--out", scores)
    request = write(json.dumps(HEDGE | {"portfolio": BOOK}), "hedge.json")
    code, printed, _ = longcast("report", path, "--backtest", scores, "--hedge", request)
    assert (code, printed) == (0, f"The report is {tmp_path / 'fit.html'}\n")
    for arguments, cause in (
        (["--backtest", request], "as a backtest's JSON"),
        (["--portfolio", data], "belong to a hedge"),
        (["--out", path], "would overwrite"),
    ):
        assert cause in longcast("report", path, *arguments)[2]
    with browser_at((tmp_path / "fit.html").as_uri()) as (page, faults):
        page.goto((tmp_path / "fit.html").as_uri())
        assert page.locator("h1").inner_text() == "Mortality forecast: <b>Utopia</b>"
        assert page.locator("h2").all_inner_texts()[-3:] == [
            "The backtest",
            "The liability and its hedge",
            "Data, options and seed",
        ]
        check_layout(page, "report-with-hedge")
        assert faults == []


@pytest.mark.parametrize("likelihood", ["normal", "negative-binomial"])
def test_residuals_leave_out_the_excess_that_the_fit_left_out(likelihood):
    years = np.arange(1997, 2027)
    rate = lee_carter_rates(np.random.default_rng(0), years=30, ages=30, noise=0.01, shock=0.002)
    rate = rate * np.exp(np.where(years >= 2022, 0.3 * 0.9 ** (years - 2022), 0.3 * (years >= 2020)))
    data = as_data(rate, first_year=1997) if likelihood == "normal" else as_counts(rate, 10**6, first_year=1997)
    result = fit(data, FitOptions(model="lc", likelihood=likelihood, windows=30, excess_fade=0.1, draws=200))
    later = standardised_residuals(result).sel(year=slice(2023, None))
    assert abs(later.mean()) < z_limit(1) / np.sqrt(later.size) and checks(result, None)[1].passed


def test_a_hedge_belongs_to_one_fit_of_its_data(us, old_fit, old_fit_file):
    sized = hedge(old_fit, BOOK, HedgeOptions(**HEDGE))
    assert is_sized_on(sized.model_copy(), load_fit(old_fit_file))
    for change in ({"windows": (15, 15)}, {"seed": 1}):
        other = fit(us, old_fit.options.model_copy(update=change))
        assert other.data_hash == old_fit.data_hash
        with pytest.raises(InputError, match="sized on another fit"):
            r.report(other, hedge=sized)


@pytest.mark.slow
def test_a_backtest_on_other_windows_gets_a_notice(us):
    options = {"model": "lc-svd", "sex": "male", "ages": "65-70", "windows": 15}
    scores, short = backtest(us, BacktestOptions(**options, origins=2004)), r.ReportOptions(horizon=1)
    for windows in (15, 30):
        html = r.report(fit(us, FitOptions(**options | {"windows": windows})), short, backtest=scores)
        assert ("differs from the fit in --windows" in html) == (windows != 15)


def test_a_high_rate_with_its_sign_is_not_questioned_again(longcast, old_fit, old_fit_file, tmp_path):
    assert longcast("report", old_fit_file, "--rate", "30%", "--horizon", 1, "--out", tmp_path / "fit.html")[0] == 0
    annuity = life_table(old_fit, LifeTableOptions(born=1955, rate="30%")).annuity_due.sel(sex="male", age=65)
    assert all(words in (tmp_path / "fit.html").read_text() for words in ("30% interest", f"{annuity:.2f}"))
    code, _, said = longcast("report", old_fit_file, "--rate", "0.3")
    assert code == 2 and "Did you mean 0.3%" in said


def test_the_premium_chart_draws_every_instrument_that_is_held(old_fit):
    sized = hedge(old_fit, BOOK, HedgeOptions(**HEDGE, premiums=[0, 0.1]))
    held = {"notionals": [0, *range(1, 100)], "prices": [1e5] * 100}
    figure = r.premium_chart(sized.model_copy(update={"sweep": [each.model_copy(update=held) for each in sized.sweep]}))
    lines, labels = figure.axes[0].get_legend_handles_labels()
    assert labels == [f"Instrument {number}" for number in range(2, 101)]
    assert len({(line.get_color(), line.get_marker(), line.get_linestyle()) for line in lines}) == 99
    FigureCanvasAgg(figure).draw()
    assert "1 other" in figure.legends[0].get_title().get_text() and figure.axes[0].bbox.height > figure.dpi


def test_the_default_reports_its_assumptions_and_its_own_backtest(us):
    result = fit(us, FitOptions(ages="78-92", years="1995-2022", windows=20))
    text = re.sub(r'src="[^"]*"', "", r.report(result, r.ReportOptions(horizon=5)))
    for said in (
        "Men: yearly improvement",
        "excess from age",
        "as the data came in",
        "Long-term rate: 2%",
        "<h2>The backtest",
    ):
        assert said in text
    assert not re.search(r"\bnan\b", text) and "differs from the fit" not in text
    assert "<h2>The backtest" not in r.report(result, r.ReportOptions(horizon=5, no_backtest=True))
    [mesh] = r.improvement_map(result, "male", horizon=5).axes[0].collections
    trend = members_of(result).decomposition.trend(5).sel(sex="male").values
    np.testing.assert_allclose(mesh.get_array(), 100 * (1 - np.exp(np.diff(trend))))
