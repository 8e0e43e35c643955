import json
import runpy

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from longcast.hedging.graduation.fitting import graduate
from longcast.mortality import InputError
from longcast.mortality.basis.experience_ratio import MAX_SHOCKS, ExperienceRatio, Rating
from longcast.mortality.common.notices import is_warning

from support.paths import ROOT
from support.simulated import z_limit

SIMULATION = runpy.run_path(str(ROOT / "benchmarks" / "graduation.py"))
PENSION_AGES = np.arange(65, 90)
BANDS = Rating(column="amount", edges=(5000, 20_000))


def scheme(lives, ratio=lambda cells: 0.8, last_year=2019, length=10, seed=0):
    rng = np.random.default_rng(seed)
    cells = SIMULATION["experience"](SIMULATION["SHAPES"]["flat"](rng), lives, length, rng)
    cells["year"] += last_year - 2019
    return cells.assign(deaths=rng.poisson(cells["expected"] * ratio(cells)))


def level(ratio, sex="total", year=2030, levels=(), ages=PENSION_AGES):
    """The mean and the sd of the log ratio, averaged over ages."""
    mean, loadings = ratio.log_ratio(sex, ages, year, levels)
    return mean.mean(), np.linalg.norm(loadings.mean(axis=0))


def holds(true, ratio, *where, **more):
    mean, sd = level(ratio, *where, **more)
    return abs(mean - np.log(true)) < z_limit(20) * sd


def warned(notices):
    return {notice.code.removeprefix("experience-"): notice for notice in notices if is_warning(notice)}


def in_bands(lives, seed=0):
    """Women have the smaller pensions, and those have the higher mortality."""
    cells = scheme(lives).merge(pd.DataFrame({"rating_0": [0, 1, 2], "amount": [2e3, 1e4, 4e4]}), how="cross")
    cells["expected"] *= np.where(
        cells["sex"] == "female", *np.array([[0.7, 0.2, 0.1], [0.2, 0.4, 0.4]])[:, cells["rating_0"]]
    )
    cells["deaths"] = np.random.default_rng(seed).poisson(
        cells["expected"] * np.array([1.2, 0.9, 0.6])[cells["rating_0"]]
    )
    return cells.assign(
        amount_deaths=cells["amount"] * cells["deaths"],
        amount_expected=cells["amount"] * cells["expected"],
        amount_squared_expected=cells["amount"] ** 2 * cells["expected"],
    )


@pytest.fixture(scope="module")
def rated():
    return graduate(in_bands(50_000), [BANDS])[0]


def test_few_deaths_leave_the_reference_and_many_leave_none_of_it():
    def exact(lives):
        cells = scheme(lives)
        return level(graduate(cells.assign(deaths=0.7 * cells["expected"]))[0])

    few, many = scheme(1).assign(deaths=0), exact(1_000_000)
    mean, sd = level(graduate(few)[0])
    assert abs(mean) < 0.1 and sd > 0.2
    assert many[0] == pytest.approx(np.log(0.7), abs=many[1]) and many[1] < 0.005


def test_the_ratio_is_one_and_certain_at_the_oldest_age(rated):
    mean, loadings = rated.log_ratio("male", np.arange(121), 2015, [2])
    assert mean[-1] == 0 and not loadings[-1].any() and loadings.shape == (121, rated.shocks)
    assert rated.shocks <= MAX_SHOCKS


def test_a_sex_that_the_study_lacks_borrows_from_the_other_less_surely():
    cells = scheme(50_000)
    ratio = graduate(cells[cells["sex"] == "male"])[0]
    assert holds(0.8, ratio, "male") and holds(0.8, ratio, "female")
    assert level(ratio, "female")[1] > 3 * level(ratio, "male")[1]


def test_the_sexes_part_where_the_deaths_show_it():
    ratio = graduate(scheme(100_000, lambda cells: np.where(cells["sex"] == "male", 0.7, 1.0)))[0]
    assert holds(0.7, ratio, "male") and holds(1, ratio, "female") and not holds(0.8, ratio, "male")


def test_a_clear_trend_is_held_with_a_warning_or_run_on_when_asked():
    cells = scheme(300_000, lambda cells: 0.8 * 0.98 ** (cells["year"] - 2019))
    (held, notices), (run_on, quiet) = graduate(cells), graduate(cells, trend_until=2029)
    assert "fell by 2.0% a year" in warned(notices)["trend"] and "--trend-until" in notices[0] and not quiet
    assert level(held, year=2019) == level(held, year=2050) and level(held, year=2010) == level(held, year=1990)
    assert holds(0.8, held) and holds(0.8 / 0.98**9, held, year=2010)
    assert holds(0.8 * 0.98**10, run_on, year=2050) and level(run_on)[1] > 2 * level(held)[1]


@pytest.mark.parametrize("length", [5, 10])
def test_the_pandemic_is_neither_a_trend_nor_the_level(length):
    excess = {2020: 1.16, 2021: 1.17, 2022: 1.09}
    ratio, notices = graduate(scheme(100_000, lambda cells: 0.8 * cells["year"].map(excess).fillna(1), 2024, length))
    assert set(warned(notices)) == {"pandemic"}
    assert holds(0.8, ratio) and level(ratio)[1] < 0.025


def test_pandemic_years_alone_are_questioned_and_ordinary_ones_are_not():
    assert not warned(graduate(scheme(100_000, last_year=2024))[1])
    assert "as lasting" in warned(graduate(scheme(5000, last_year=2022, length=3))[1])["pandemic"]


def test_deaths_reported_late_are_not_a_trend():
    ratio, notices = graduate(scheme(100_000, lambda cells: np.where(cells["year"] == 2019, 0.6, 0.8)))
    assert set(warned(notices)) == {"year"} and "2019" in notices[0] and holds(0.8, ratio)


@pytest.mark.parametrize("unit", [3, 15_000, 0.015])
def test_money_or_duplicates_add_no_confidence(unit):
    """The dispersion of lives is held to 1 or more, and its estimate from 820 cells has an sd of 5%."""
    cells = scheme(5000)
    lives, money = (
        graduate(cells.assign(deaths=cells["deaths"] * u, expected=cells["expected"] * u))[0] for u in (1, unit)
    )
    assert level(money)[1] == pytest.approx(level(lives)[1], rel=z_limit(3) * 0.05 / 2)
    assert level(money)[0] == pytest.approx(level(lives)[0], abs=level(lives)[1] / 10)


def test_amounts_are_the_weights_with_or_without_a_rating(rated):
    cells = in_bands(50_000)
    by_amounts, by_lives = (graduate(cells, weights=weights)[0] for weights in (None, "lives"))
    unsquared = graduate(cells.drop(columns="amount_squared_expected"))[0]
    assert (by_amounts.weights, by_lives.weights, rated.weights) == ("amounts", "lives", "amounts")
    for sex, mix in (("female", [0.7, 0.2, 0.1]), ("male", [0.2, 0.4, 0.4])):
        true = np.average([1.2, 0.9, 0.6], weights=np.multiply(mix, [2, 10, 40]))
        assert all(holds(true, ratio, sex) for ratio in (by_amounts, unsquared, rated))
        assert holds(np.dot(mix, [1.2, 0.9, 0.6]), by_lives, sex) and not holds(true, by_lives, sex)
    assert level(by_amounts)[1] > level(by_lives)[1]


def test_each_level_has_its_own_ratio(rated):
    for sex in ("female", "male"):
        assert all(holds(true, rated, sex, levels=[band]) for band, true in enumerate([1.2, 0.9, 0.6]))
        assert level(rated, sex, levels=[-1]) == level(rated, sex)
    assert BANDS.labels == ("under 5,000", "5,000 to under 20,000", "20,000 or more")


def test_blanks_do_not_move_a_level_and_a_level_without_lives_is_unsure():
    cells = in_bands(50_000)
    cells["rating_0"] = cells["rating_0"].replace(2, -1)
    ratio = graduate(cells, [Rating(column="grade", levels=("a", "b", "c"))], weights="lives")[0]
    assert holds(1.2, ratio, levels=[0]) and holds(0.9, ratio, levels=[1])
    assert level(ratio, levels=[2])[1] > 5 * level(ratio, levels=[1])[1]


def test_a_death_counts_where_a_crude_rate_expected_none():
    cells = scheme(5000)
    more = pd.concat([cells, cells[cells["age"] == 100].assign(age=101, expected=0, deaths=1)])
    assert graduate(more)[0].deaths == cells["deaths"].sum() + 20
    assert level(graduate(more)[0])[0] > level(graduate(cells)[0])[0]


def test_a_wrong_unit_is_questioned_and_chance_is_not():
    cells = scheme(5000)
    for factor in (12, 1 / 12):
        assert (
            "unit is probably wrong" in warned(graduate(cells.assign(expected=cells["expected"] * factor))[1])["unit"]
        )
    assert not graduate(scheme(10).assign(deaths=0))[1]
    in_money = cells.groupby(["sex", "year"], as_index=False).sum().assign(age=75).query("year > 2016")
    assert "dispersion" in warned(graduate(in_money.eval("deaths = deaths * 1e4\nexpected = expected * 1e4"))[1])


def test_unusable_experience_is_refused():
    cells = scheme(5000)
    for wrong, options, cause in (
        (cells.iloc[:0], {}, "expects no deaths"),
        (cells.assign(deaths=cells["deaths"] * 1000), {}, "unit is probably wrong"),
        (cells.assign(deaths=cells["deaths"] * (cells["age"] < 80)), {}, "At some ages"),
        (cells.assign(deaths=-1), {}, "negative"),
        (cells.assign(expected=np.nan), {}, "lacks expected"),
        (cells.assign(sex="M"), {}, "the sex M"),
        (cells, {"weights": "amounts"}, "no amounts"),
        (cells, {"trend_until": 2018}, "--trend-until is 2018"),
        (cells, {"ratings": [BANDS]}, "lacks rating_0"),
        (cells.assign(rating_0=3), {"ratings": [BANDS]}, "lacks levels"),
        (cells, {"ratings": [BANDS, BANDS]}, "a column of its own"),
    ):
        with pytest.raises(InputError, match=cause):
            graduate(wrong, **options)


def test_the_stored_form_means_what_it_says():
    """This is the format: a block that opens today must always give these numbers."""

    def by_sex(values):
        return dict.fromkeys(("female", "male", "total"), values)

    ratio = ExperienceRatio.model_validate(
        {
            "years": [2010, 2019],
            "trend_until": 2021,
            "deaths": 100,
            "weights": "lives",
            "ages": [60, 100],
            "ratio": by_sex([0.64, 1]),
            "trend": by_sex([-0.02, 0]),
            "ratings": [{"column": "grade", "levels": ["a", "b"]}],
            "factors": [[[1, 1], [4, 1]]],
            "mean_factors": [by_sex([1.5625, 1])],
            "loadings": {
                "ratio": by_sex([[0.1], [0]]),
                "trend": by_sex([[0.01], [0]]),
                "factors": [[[[0], [0]], [[0.3], [0]]]],
                "mean_factors": [by_sex([[0.1], [0]])],
            },
        }
    )
    mean, loadings = ratio.log_ratio("male", np.array([0, 80, 120]), 2040, [1])
    assert np.exp(mean) == pytest.approx([0.64 * 2.56 * np.exp(-0.04), 0.8 * 1.6 * np.exp(-0.02), 1])
    assert loadings[:, 0] == pytest.approx([0.32, 0.16, 0])


@pytest.mark.parametrize(
    "edit",
    [
        lambda block: block["ratio"]["male"].pop(),
        lambda block: block["ratio"].pop("total"),
        lambda block: block["ratio"]["male"].__setitem__(0, 0),
        lambda block: block["trend"]["male"].__setitem__(0, float("nan")),
        lambda block: block["loadings"]["trend"]["male"][3].pop(),
        lambda block: block["loadings"]["factors"][0].pop(),
        lambda block: block["mean_factors"].pop(),
        lambda block: block["ratings"][0]["edges"].reverse(),
        lambda block: block["ratings"][0]["edges"].append(1e6),
        lambda block: block["ages"].reverse(),
        lambda block: block.update(trend_until=2000),
    ],
)
def test_the_stored_form_comes_back_and_a_wrong_edit_does_not(rated, edit):
    block = json.loads(rated.model_dump_json())
    assert ExperienceRatio.model_validate(block) == rated
    edit(block)
    with pytest.raises(ValidationError):
        ExperienceRatio.model_validate(block)


@pytest.mark.parametrize(
    ("case", "true"),
    [("converging", np.interp(np.arange(121), [60, 95], [0.55, 1])), ("trend", 0.9 * 0.985**13)],
    ids=["converging", "trend"],
)
def test_the_large_shared_cases_come_within_their_target(shared, dutch, case, true):
    books = shared / "cases" / "books"
    cells = pd.read_csv(books / f"experience-{case}.csv").merge(dutch.rate.to_dataframe().reset_index())
    ratio = graduate(cells.assign(expected=cells["exposure"] * cells["rate"]))[0]
    values = np.zeros(2)
    for row in pd.read_csv(books / "pensioners.csv").itertuples():
        rate = dutch.rate.sel(sex=row.sex, year=2019, age=slice(0, 100)).reindex(age=range(121), method="ffill").values
        own = rate * np.array([np.exp(ratio.log_ratio(row.sex, np.arange(121), 2025)[0]), true * np.ones(121)])
        values += row.lives * (1 + np.cumprod(np.exp(-own[:, row.age :]) / 1.025, axis=1).sum(axis=1))
    assert values[0] == pytest.approx(values[1], rel=0.007)
