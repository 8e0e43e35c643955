"""A fit's estimate of its memory is true of it, and what is made from a large fit needs little more."""

import gc
import re
import threading
import time
import tracemalloc

import numpy as np
import pytest
import xarray as xr

from longcast.app import cli
from longcast.inference import BacktestOptions, FitOptions, ForecastOptions, backtest, fit, forecast, scenarios
from longcast.inference.execution.pool import open_pool
from longcast.inference.methods.choice import design_fit
from longcast.inference.methods.window_method import ranked_draws
from longcast.inference.preparation.footprint import MAX_BYTES, Footprint
from longcast.inference.results import convergence
from longcast.mortality import InputError


def peak_of(work):
    """In bytes. The command line collects garbage seldom, so nothing may wait for that."""
    gc.disable()
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
        gc.enable()


@pytest.mark.parametrize(
    "options",
    [
        {"model": "auto", "windows": "15-18", "draws": 20_000},
        {"model": "lc", "windows": "15-18", "draws": 10_000},
        {"model": "cbd", "windows": 20, "draws": 10_000},
        pytest.param({"model": "plat", "windows": "15-20", "ages": "70-89", "draws": 2000}, marks=pytest.mark.slow),
    ],
    ids=lambda options: options["model"],
)
def test_the_estimate_is_above_the_peak_and_near_it(us, options, monkeypatch):
    monkeypatch.setattr(convergence, "_VALUES_A_BATCH", 50_000)  # a fixed size, which counts as the program's
    asked = FitOptions(**{"ages": "55-89", "weighting": "uniform"} | options)
    fit(us, asked.model_copy(update={"draws": 20}))  # it loads the kernels
    own = design_fit(us, asked).footprint
    estimate = own.kept + max(own.each, own.end)
    assert estimate / 2.5 < peak_of(lambda: fit(us, asked, workers=1)) < estimate


@pytest.mark.parametrize(
    "options",
    [
        {"model": "lc", "ages": "0-99", "windows": "20-25"},
        {"model": "plat", "ages": "0-99", "windows": 40},
        {"model": "auto", "engine": "nuts"},
        {"model": "average"},
    ],
    ids=lambda options: options["model"],
)
def test_a_fit_that_would_not_fit_is_refused_with_draws_that_would(us, options):
    with pytest.raises(InputError, match=r"the limit is [24] GB") as refusal:
        design_fit(us, FitOptions(draws=100_000, **options))
    draws = int(re.search(r"--draws to ([\d,]+),", str(refusal.value))[1].replace(",", ""))
    assert 0.6 * MAX_BYTES < design_fit(us, FitOptions(draws=draws, **options)).footprint.peak <= MAX_BYTES


def test_the_largest_fits_run_one_window_at_a_time(us):
    assert design_fit(us, FitOptions(model="lc", draws=100_000, windows="15-32")).footprint.at_once == 1
    assert design_fit(us, FitOptions(model="lc")).footprint.at_once > 256


def test_nuts_runs_no_longer_than_there_is_room_for():
    assert Footprint("nuts", 10**9, 10**8, trace=2 * 10**8).affordable((1, 4, 16)) == [1, 4]


def test_a_pool_holds_no_more_tasks_than_there_is_room_for():
    held, most, lock = set(), [], threading.Lock()

    def work(_, task):
        with lock:
            held.add(task)
            most.append(len(held))
        time.sleep(0.05 * (task == 0))  # the others would all finish behind it
        return task

    with open_pool(8, None, None, "gibbs", at_once=3) as pool:
        for number, task in enumerate(pool.map(work, None, range(30))):
            assert task == number
            with lock:
                held.remove(task)
    assert max(most) <= 3 and len(most) == 30


def test_a_backtest_holds_one_fit_at_a_time(us):
    def run(origins):
        options = {"model": "lc", "ages": "70-79", "windows": "10-25", "weighting": "bms", "draws": 5000}
        return lambda: backtest(us, BacktestOptions(origins=origins, horizons=1, **options), workers=1)

    run([2010])()
    assert peak_of(run([2010, 2011])) < 1.2 * peak_of(run([2010]))


@pytest.mark.parametrize("jump_off", ["fitted", "actual"])
def test_a_forecast_does_not_depend_on_whether_the_draws_parts_are_held(small_fit, monkeypatch, jump_off):
    options = ForecastOptions(horizon=7, with_noise=True, jump_off=jump_off)
    held = forecast(small_fit, options), scenarios(small_fit, options, count=1500)
    monkeypatch.setattr(ranked_draws, "MAX_HELD_BYTES", 0)
    xr.testing.assert_allclose(forecast(small_fit, options), held[0], rtol=1e-12, atol=0)
    np.testing.assert_allclose(scenarios(small_fit, options, count=1500), held[1], rtol=1e-12)


def test_the_command_line_says_in_one_line_that_memory_ran_out(monkeypatch):
    monkeypatch.setattr(cli, "app", lambda: np.empty(2**55))
    with pytest.raises(SystemExit, match="not enough memory"):
        cli.main()
