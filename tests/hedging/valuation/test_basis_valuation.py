"""Books on a basis, alone and with a fit; and on a fit's own exports."""

import numpy as np
import pytest

from longcast.hedging import HedgeOptions, ValuationOptions, hedge, value
from longcast.inference import (
    FitOptions,
    ForecastOptions,
    LifeTableOptions,
    TableOptions,
    fit,
    generational_table,
    improvement_scale,
    life_table,
    scenarios,
)
from longcast.mortality import InputError, read_basis

from support.bases import AGES, BASE, SOA, annuity, basis, makeham, survival, table_csv
from support.simulated import z_limit

IMPROVED = {"base_year": 2015, "improvements": 0.015}
AT_2025 = {"rate": 0.03, "date": "2025-01-01"}
MAN = {"sex": "male", "age": 65, "amount": 1}


@pytest.fixture(scope="module")
def national(us):
    return fit(us, FitOptions(years="1990-2022", windows=20, draws=200))


@pytest.fixture(scope="module")
def exported(national):
    return generational_table(national)


def improved(base):
    return lambda age, year: base[age] * 0.985 ** (year - 2015)


def worth(source, rows, fit=None, **options):
    return value(source, rows, ValuationOptions(**AT_2025 | options), fit=fit)


def saved(values, path):
    values.to_series().to_csv(path)
    return path


def test_a_basis_alone_is_one_plain_calculation(tmp_path):
    valued = worth(basis(tmp_path, **IMPROVED), [MAN, {"sex": "female", "age": 40, "amount": 2, "deferral": 25}])
    man, woman = survival(improved(BASE["male"]), 65, 2025), survival(improved(BASE["female"]), 40, 2025)
    assert valued.pv.mean == pytest.approx(annuity(man) + 2 * annuity(woman, deferral=25), rel=1e-8)
    assert (valued.scenarios, valued.pv.sd, valued.on_fit, valued.data_hash, valued.warnings) == (1, 0, None, None, [])
    assert "base.csv" in valued.basis.files


def test_a_year_that_spans_two_takes_their_forces_in_proportion(tmp_path):
    q, part = improved(BASE["male"]), 181 / 365
    alive = survival(lambda age, year: 1 - (1 - q(age, year)) ** (1 - part) * (1 - q(age, year + 1)) ** part, 65, 2025)
    assert worth(basis(tmp_path, **IMPROVED), [MAN], date="2025-07-01").pv.mean == pytest.approx(annuity(alive), 1e-8)


def test_each_life_has_the_table_of_its_role(tmp_path):
    early, partner = makeham(0.4), makeham(1.3)
    own = basis(
        tmp_path,
        **IMPROVED,
        table=table_csv(tmp_path / "retired.csv", ages=AGES[50:]),
        before_retirement=table_csv(tmp_path / "early.csv", {"male": early, "female": early}, AGES[18:81]),
        partner={"table": table_csv(tmp_path / "partner.csv", {"male": partner, "female": partner}), "factor": 0.5},
    )
    retired, widow = survival(improved(BASE["male"]), 58, 2025), survival(improved(partner / 2), 16, 2025)
    both = np.pad(retired, (0, len(widow) - len(retired))) * widow

    def retiring(age, at):
        return survival(improved(np.where(at > AGES, early, BASE["male"])), age, 2025)

    spouse = {"age": 58, "spouse_age": 16, "spouse_sex": "female", "reversion": 1}
    halves = [np.pad(retiring(age, 62), (0, age - 40)) / 2 for age in (40, 41)]
    expected = [
        ({"age": 58, "status": "pensioner"}, annuity(retired)),
        ({"age": 58, "status": "deferred", "start_age": 67}, annuity(retiring(58, 67), deferral=9)),
        ({"age": 45, "status": "pensioner"}, annuity(retiring(45, 50))),
        ({"age": 58, "status": "widower"}, annuity(survival(improved(partner / 2), 58, 2025))),
        (spouse, annuity(retired) + annuity(widow - both)),
        (
            {"age": 40.5, "deferral": 21.5},
            annuity(np.convolve(sum(halves), [0.5, 0.5], "valid"), deferral=21) / 1.03**0.5,
        ),
    ]
    for row, by_hand in expected:
        assert worth(own, [MAN | row]).pv.mean == pytest.approx(by_hand, rel=1e-8), row
    together = worth(own, [MAN | row for row, _ in expected], finite_lives=True, scenarios=4000)
    assert together.pv.mean == pytest.approx(sum(each for _, each in expected), rel=1e-8)
    assert abs(together.pv_finite_lives.mean - together.pv.mean) < z_limit(1) * together.pv_finite_lives.mc_error
    with pytest.raises(InputError, match="Give the basis a table from 10, as younger_ages"):
        worth(own, [MAN | {"age": 10}])
    whole = basis(tmp_path, table="retired.csv", younger_ages="partner.csv")
    joined = survival(lambda age, _: (partner if age < 50 else BASE["male"])[age], 10, 2025)
    assert worth(whole, [MAN | {"age": 10}]).pv.mean == pytest.approx(annuity(joined), rel=1e-8)


def test_a_q_of_one_before_retirement_only_ends_that_table(tmp_path):
    ended = {"male": np.where(AGES < 62, BASE["male"], 1), "female": BASE["female"]}
    own, row = (
        basis(tmp_path, before_retirement=table_csv(tmp_path / "early.csv", ended, AGES[:63])),
        [MAN | {"age": 40, "start_age": 65}],
    )
    assert worth(own, row).pv.mean == pytest.approx(worth(basis(tmp_path), row).pv.mean)


def test_the_pandemics_excess_is_no_rate_to_converge_from(national, tmp_path):
    fields = {"base_year": 2012, "improvements": "fit", "long_term_rate": 0.01}
    for year in (2022, 2023, 2024):
        own = basis(tmp_path, **fields, converge_from=year)
        rates = improvement_scale(own, TableOptions(years="2013-2050"), fit=national).sel(age=75)
        assert np.abs(rates.sel(year=slice(2022, None)).diff("year")).max() < 0.01 and rates[
            :, -1
        ].values == pytest.approx(0.01)
    own = basis(tmp_path, base_year=2021, improvements="fit")
    assert [each.code for each in worth(own, [MAN | {"term": 2}], national, scenarios=100).warnings] == [
        "pandemic-base-year"
    ]


def test_a_quantile_of_a_basis_is_one_table_whichever_years_are_asked_for(old_fit, tmp_path):
    own = basis(tmp_path, **IMPROVED)
    whole, part = (
        generational_table(own, TableOptions(quantile=0.9, scenarios=200, years=years), fit=old_fit)
        for years in ("2018-2030", "2026-2028")
    )
    assert part.values == pytest.approx(whole.sel(year=part.year).values, rel=1e-9)
    assert whole.sel(sex="male", age=70, year=2018) == pytest.approx(improved(BASE["male"])(70, 2018))


def test_am92_gives_its_published_annuity():
    """ä(65) at 4%, in the UK actuaries' Formulae and Tables (2002)."""
    assert round(worth(read_basis({"table": SOA / "t2360.xml"}), [MAN], rate=0.04).pv.mean, 3) == 12.276


def experience(sd):
    """A ratio of 80% at every age. Small pensions have 1.25 times that, large ones 0.8, and the North 1.1."""

    def each_sex(curve):
        return dict.fromkeys(("female", "male", "total"), curve)

    ratings = [{"column": "amount", "edges": [1000]}, {"column": "Region", "levels": ["North", "South"]}]
    certain = [[0], [0]]
    loadings = {"ratio": each_sex([[sd], [sd]]), "trend": each_sex(certain), "factors": [[certain] * 2] * 2}
    loadings["mean_factors"] = [each_sex(certain)] * 2
    fields = {"years": [2015, 2019], "trend_until": 2019, "deaths": 100, "weights": "lives", "ages": [0, 120]}
    fields |= {"ratio": each_sex([0.8, 0.8]), "trend": each_sex([0, 0]), "ratings": ratings, "loadings": loadings}
    fields["mean_factors"] = [each_sex([1, 1])] * 2
    return fields | {"factors": [[[1.25] * 2, [0.8] * 2], [[1.1] * 2, [1] * 2]]}


def on_ratio(ratio):
    return annuity(survival(lambda age, _: 1 - (1 - BASE["male"][age]) ** ratio, 65, 2025))


def test_members_are_rated_by_their_whole_pension_and_their_other_columns(tmp_path):
    own = basis(tmp_path, experience=experience(0.05))
    cells = [("a", 600, "north"), ("b", 600, "South"), ("b", 400, "South"), ("c", 2000, ""), ("d", 10, "West")]
    valued = worth(own, [MAN | {"id": id, "amount": amount, "Region": region} for id, amount, region in cells])
    ratios = 0.8 * np.array([1.25 * 1.1, 0.8, 0.8, 0.8, 1.25])
    assert valued.pv.mean == pytest.approx(
        sum(row[1] * on_ratio(each) for row, each in zip(cells, ratios, strict=True))
    )
    assert [each.code for each in valued.warnings] == ["rating-unknown"]
    assert [each.code for each in worth(own, [MAN]).warnings] == ["rating-missing"]


def test_the_ratios_uncertainty_enters_the_value_and_adds_to_the_fits(national, tmp_path):
    count, row = 4000, [MAN | {"Region": "South"}]
    uncertain, certain = (basis(tmp_path, experience=experience(sd)) for sd in (0.05, 0))
    alone = worth(uncertain, row, scenarios=count)
    by_derivative = 0.05 * (on_ratio(np.exp(-0.01)) - on_ratio(np.exp(0.01))) / 0.02
    limit = z_limit(2) / (2 * count) ** 0.5
    assert alone.pv.mean == pytest.approx(on_ratio(1)) and alone.pv.sd == pytest.approx(by_derivative, rel=limit)
    trend, both = (worth(each, row, national, scenarios=count).pv.sd for each in (certain, uncertain))
    assert both == pytest.approx(np.hypot(trend, alone.pv.sd), rel=limit)


def test_the_standard_formula_needs_no_fit_and_keeps_a_last_q_of_one(tmp_path):
    q = np.where(AGES < 100, BASE["male"], 1)
    valued = worth(basis(tmp_path, table=table_csv(tmp_path / "t.csv", {"male": q}, AGES[:101])), [MAN], solvency=True)
    shocked = annuity(survival(lambda age, _: q[age] * (0.8 if age < 100 else 1), 65, 2025))
    assert valued.capital.standard_formula == pytest.approx(shocked - valued.pv.mean, rel=1e-7)
    assert valued.capital.one_year_var is None


@pytest.mark.parametrize("age", [0, 30, 65.5, 90, 105, 119])
def test_a_fits_exported_table_gives_its_mean_value(national, exported, tmp_path, age):
    row = [MAN | {"age": age, "deferral": max(65 - age, 0)}]
    own = read_basis({"table": saved(exported, tmp_path / "table.csv")})
    on_table, on_fit = (worth(each, row, date="2023-01-01").pv.mean for each in (own, national))
    assert on_table == pytest.approx(on_fit, rel=1e-9)
    if age in (30, 90):
        on_table, on_fit = (worth(each, row, date="2022-12-31").pv.mean for each in (own, national))
        assert on_table == pytest.approx(on_fit, rel=0.002)


def test_the_exported_scale_carries_the_table_forward(national, exported, tmp_path):
    scale = improvement_scale(national)
    base = saved(exported.sel(year=[2023]), tmp_path / "base.csv")
    rebuilt = generational_table(read_basis({"table": base, "improvements": saved(scale, tmp_path / "scale.csv")}))
    assert rebuilt.sel(year=exported.year).values == pytest.approx(exported.values, rel=1e-10)
    by_name, by_file = (basis(tmp_path, base_year=2012, improvements=each) for each in ("fit", "scale.csv"))
    assert worth(by_name, [MAN], national, scenarios=100).pv.mean == pytest.approx(worth(by_file, [MAN]).pv.mean, 1e-9)
    assert np.abs(scale.sel(age=slice(50, 95), year=slice(None, 2022))).max() < 0.05  # crude rates jumped 15% in 2020


def test_a_quantiles_table_has_that_quantile_of_survival(old_fit):
    table = generational_table(old_fit, TableOptions(quantile=0.9, scenarios=500, years="2020-2039")).sel(sex="male")
    rates = scenarios(old_fit, ForecastOptions(horizon=20), count=500).sel(sex="male")
    alive = np.exp(-sum(rates.sel(age=65 + k, year=2020 + k).values for k in range(20)))
    chained = np.prod([1 - table.sel(age=65 + k, year=2020 + k).item() for k in range(20)])
    assert chained == pytest.approx(np.quantile(alive, 0.9), rel=1e-9)


@pytest.mark.parametrize("age", [20, 65.5, 100, 117])
@pytest.mark.parametrize("date", ["2021-06-30", "2026-12-31"])
def test_a_fit_adds_spread_and_keeps_the_value(national, tmp_path, age, date):
    own, row = basis(tmp_path, **IMPROVED, factor={"60": 0.7, "110": 1.6}), [MAN | {"age": age}]
    alone, both = worth(own, row, date=date), worth(own, row, national, date=date, scenarios=1500)
    assert both.pv.mean == pytest.approx(alone.pv.mean, rel=1e-6)
    assert both.pv.sd > 0 or age > 110


def test_a_fit_centred_on_its_own_table_is_that_fit(national):
    options = {"date": "2023-01-01", "solvency": True}
    alone, both = worth(national, [MAN], **options), worth(read_basis({"table": "fit"}), [MAN], national, **options)
    assert both.present_values == pytest.approx(alone.present_values, rel=1e-9)
    assert both.capital.one_year_var == pytest.approx(alone.capital.one_year_var, rel=1e-7)


def test_the_basis_is_placed_in_the_fits_distribution(national, tmp_path):
    own, options = basis(tmp_path, **IMPROVED, factor=1.35), LifeTableOptions(born=1960, scenarios=1000)
    both, alone = worth(own, [MAN], national, scenarios=1000), worth(national, [MAN], scenarios=1000)
    assert both.on_fit.mean == pytest.approx(alone.pv.mean) and 1 < both.on_fit.percentile < 99
    assert both.on_fit.percentile == pytest.approx(100 * (alone.present_values < both.pv.mean).mean())
    tables = life_table(own, options, fit=national), life_table(national, options), life_table(own, options)
    centred, of_fit, of_basis = (each.sel(sex="male", age=65) for each in tables)
    assert centred.fit_life_expectancy == pytest.approx(of_fit.life_expectancy)
    assert of_basis.life_expectancy == pytest.approx(
        survival(improved(1.35 * BASE["male"]), 65, 2025).sum() - 0.5, 1e-5
    )
    assert centred.life_expectancy_lower < of_basis.life_expectancy < centred.life_expectancy_upper


def test_an_index_pays_on_the_nation_and_a_customised_swap_on_the_basis(national, tmp_path):
    own, swap = basis(tmp_path, **IMPROVED, factor=0.6), {"type": "survivor_swap", "sex": "male", "age": 65}
    options = HedgeOptions(**AT_2025, scenarios=500, instruments=[swap, swap | {"customised": True}])
    index, customised = hedge(own, [MAN], options, fit=national).prices
    assert index == pytest.approx(worth(national, [MAN], scenarios=500).pv.mean - 1, rel=1e-7)
    assert customised == pytest.approx(worth(own, [MAN]).pv.mean - 1, rel=1e-7)
    with pytest.raises(InputError, match="no trend risk"):
        hedge(own, [MAN], options)


def test_what_a_basis_cannot_do_is_refused(national, exported, old_fit, tmp_path):
    generational = read_basis({"table": saved(exported.sel(year=slice(2030)), tmp_path / "table.csv")})
    assert "ends in 2030" in " ".join(worth(generational, [MAN]).warnings)
    for source, added, more, cause in (
        (generational, None, {"date": "2022-06-30"}, "no death rate for the sex female in 2022"),
        (generational, None, {"date": None}, "Give the valuation --date"),
        (read_basis({"table": "fit"}), None, {}, "Give --fit"),
        (basis(tmp_path, base_year=1980, improvements="fit"), national, {}, "improvements from 1981"),
        (national, national, {}, "none is given"),
    ):
        with pytest.raises(InputError, match=cause):
            worth(source, [MAN], added, **more)
    with pytest.raises(InputError, match="Fit --ages from 40"):
        worth(generational, [MAN | {"age": 40}], old_fit)
