"""A basis's formula, against published examples and a plain loop; and the bases that are refused."""

import hashlib
import json

import numpy as np
import pandas as pd
import pymort
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from longcast.inference import TableOptions, generational_table, improvement_scale
from longcast.mortality import InputError, read_basis
from longcast.mortality.common.notices import is_warning

from support.bases import AGES, BASE, SOA, basis, basis_file, makeham, scale_csv, table_csv

MP_RATE = {"62": "1.35%", "80": "1.1%", "95": "0.4%", "115": 0}


def table(own, years):
    return generational_table(own, TableOptions(years=years))


def published(number):
    return pymort.MortXML((SOA / f"t{number}.xml").read_text(encoding="utf-8-sig")).Tables[0].Values.vals


def test_the_regulations_examples_reproduce(shared, tmp_path):
    examples = pd.read_csv(shared / "reference" / "us-improvement-examples.csv").groupby("source")
    assert len(examples) == 2
    for _, rows in examples:
        age, rates = rows.age.iloc[0], rows.set_index("year").improvement.dropna().to_dict()
        q = BASE["male"].copy()
        q[age] = rows.q.iloc[0]
        scale = scale_csv(tmp_path / "scale.csv", lambda _, year, rates=rates: rates[year], rates)
        own = basis(tmp_path, table=table_csv(tmp_path / "t.csv", {"male": q}), base_year=2012, improvements=scale)
        assert round(table(own, 2024).sel(age=age).item(), 5) == rows.q.iloc[-1]


def test_the_2012_iam_table_with_scale_g2():
    own = read_basis({"table": SOA / "t2585.xml", "base_year": 2012, "improvements": SOA / "t2583.xml"})
    assert (1000 * table(own, "2012-2014").sel(sex="male", age=30)).round(3).values.tolist() == [0.741, 0.734, 0.726]


@pytest.mark.parametrize(("retiree", "scale"), [(3534, 3610), (3533, 3609)])
def test_convergence_gives_scale_mp_2020(retiree, scale, tmp_path):
    fields = {"base_year": 2012, "improvements": str(SOA / f"t{scale}.xml"), "long_term_rate": MP_RATE}
    made = improvement_scale(basis(tmp_path, **fields, converge_from=2016), TableOptions(years="2013-2036"))
    expected = published(scale).unstack().loc[45:95, 2013:2036]
    assert np.abs(made.sel(age=slice(45, 95))[0].values - expected.values).max() <= 0.0001
    whole = read_basis({"table": SOA / f"t{retiree}.xml", "base_year": 2012, "improvements": fields["improvements"]})
    kept = (1 - published(scale).loc[70].loc[2013:]).prod() * (1 - published(scale).loc[70, 2036]) ** 14
    assert table(whole, 2050).sel(age=70).item() == pytest.approx(published(retiree)[70] * kept, rel=1e-12)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=15)
@given(st.floats(0.3, 2), st.integers(-4, 4), st.integers(2005, 2060), st.integers(0, 1000))
def test_the_formula_holds_in_every_cell(tmp_path, factor, shift, year, seed):
    f = np.random.default_rng(seed).uniform(-0.01, 0.03, (121, 25)).tolist()
    scale = scale_csv(tmp_path / "scale.csv", lambda age, y: f[age][y - 2000], range(2000, 2025), AGES[20:101])
    own = basis(tmp_path, base_year=2012, improvements=scale, factor=factor, age_shift={"male": shift, "female": 0})

    def by_hand(age):
        q, age = BASE["male"][min(age + shift, 120)], min(max(age + shift, 20), 100)
        if q == 1:
            return 1
        for y in range(min(year, 2012) + 1, max(year, 2012) + 1):
            q *= (1 - f[age][min(y, 2024) - 2000]) ** (1 if year > 2012 else -1)
        return min(factor * q, 1) if q < 1 else 1

    made = table(own, year).sel(sex="male", year=year)
    assert made.values.tolist() == pytest.approx([*map(by_hand, range(max(-shift, 0), 120)), 1], rel=1e-12)


def test_factors_by_sex_and_age_are_joined_by_lines(tmp_path):
    own = basis(tmp_path, factor={"Men": {"60-64": "50%", "74": 1, "90+": 1.2}, "F": 0.8}, age_shift={"M": 0, "F": 0.5})
    q = table(own, 2030).sel(year=2030)
    ratio = q.sel(sex="male").values / BASE["male"]
    assert ratio[[0, 64, 69, 82, 95, 120]] == pytest.approx([0.5, 0.5, 0.75, 1.1, 1.2, 1])
    assert q.sel(sex="female", age=70) == pytest.approx(0.8 * BASE["female"][70:72].mean())


def test_a_flat_rate_converges_in_twenty_years(tmp_path):
    own = basis(tmp_path, base_year=2020, improvements="3%", long_term_rate=0.01)
    rates = improvement_scale(own).sel(sex="male", age=70)
    assert rates.sel(year=[2030, 2040, 2100]).values == pytest.approx([0.015, 0.01, 0.01])


def test_a_last_q_of_one_stays_one(tmp_path):
    name = table_csv(tmp_path / "short.csv", {"male": np.where(AGES < 105, BASE["male"], 1)}, range(20, 106))
    q = table(basis(tmp_path, table=name, base_year=2000, improvements=0.02, factor=0.5), 2050)
    assert (q.sel(age=slice(105, None)) == 1).all() and q.sel(age=104) < 0.2


def test_a_table_that_stops_short_is_closed_and_says_so(tmp_path):
    own = basis(tmp_path, table=table_csv(tmp_path / "short.csv", ages=range(40, 100)))
    q = table(own, 2030).sel(sex="male", year=2030)
    assert q.sel(age=slice(40, 99)).values == pytest.approx(BASE["male"][40:100], rel=1e-14)
    assert (q.diff("age") > 0).all() and any("Kannisto" in each for each in own.notices)


def test_a_generational_table_is_followed_and_can_be_carried_on(shared, tmp_path):
    path = shared / "data" / "formats" / "DeathProbsE_M_Alt2_TR2025.csv"
    given = pd.read_csv(path, skiprows=1, index_col=0)
    q = generational_table(read_basis({"table": {"male": path}})).sel(age=slice(100))
    assert pytest.approx(given.values[:, :101], rel=1e-14) == q[0].values.T
    later = table(read_basis({"table": {"male": path}, "base_year": 2030, "improvements": 0.01}), "2029-2032")
    assert later.sel(age=70)[0].values == pytest.approx(
        given.loc[[2029, 2030, 2030, 2030], "70"] * 0.99 ** np.r_[0, 0:3]
    )


def test_a_base_year_that_would_be_ignored_is_questioned(tmp_path):
    table(basis(tmp_path, base_year=2012, improvements=0.01), "2012-2020").to_series().to_csv(tmp_path / "years.csv")
    assert [each.code for each in basis(tmp_path, table="years.csv", base_year=2015).notices] == ["base-year-unused"]


def test_what_would_have_no_effect_is_questioned(tmp_path):
    far = scale_csv(tmp_path / "far.csv", lambda *_: 0.01, range(2013, 2250), AGES[60:62])
    table(basis(tmp_path, base_year=2012, improvements=0.01), "2248-2250").to_series().to_csv(tmp_path / "years.csv")
    for fields, code in (
        ({"table": "years.csv", "improvements": 0.02}, "improvements-late"),
        ({"base_year": 2012, "improvements": far, "long_term_rate": 0.02}, "convergence-late"),
        ({"table": "years.csv", "partner": "base.csv"}, "no-improvements"),
    ):
        assert [each.code for each in basis(tmp_path, **fields).notices if is_warning(each)] == [code]


@pytest.mark.parametrize(
    "header",
    [
        "Age \\ Year of birth",
        "Alter/Geburtsjahr",
        "Age/Cohort",
        "leeftijd\\geboortejaar",
        "Age / Génération",
        "TGH05\nAge",
    ],
)
def test_a_table_by_year_of_birth_is_not_taken_for_calendar_years(write, header):
    rows = [f"{age}" + f",{BASE['male'][age]}" * 20 for age in range(50, 121)]
    path = write("\n".join([",".join([header, *map(str, range(1950, 1970))]), *rows]))
    with pytest.raises(InputError, match="by year of birth"):
        read_basis({"table": path})


@pytest.mark.parametrize("heading", ["mu_x", "μx", "force of mortality", "hazard"])
def test_a_force_of_mortality_is_not_taken_for_q(tmp_path, heading):
    with pytest.raises(InputError, match="force of mortality"):
        basis(tmp_path, table=table_csv(tmp_path / "force.csv", {heading: BASE["male"]}))


def test_a_scale_may_run_to_age_150(tmp_path):
    scale = scale_csv(tmp_path / "long.csv", lambda age, _: 0.01 * (age < 100), range(2013, 2016), range(20, 151))
    own = basis(tmp_path, base_year=2012, improvements=scale)
    assert table(own, 2014).sel(sex="male", age=70).item() == pytest.approx(BASE["male"][70] * 0.99**2)


def test_the_record_has_each_files_hash(tmp_path):
    path = basis_file(tmp_path, base_year=2012, improvements=0.01)
    record = read_basis(path).record
    assert record.files == {name: hashlib.sha256((tmp_path / name).read_bytes()).hexdigest() for name in record.files}
    assert set(record.files) == {"basis.json", "base.csv"} and record.defined == json.loads(path.read_text())
    table_csv(tmp_path / "base.csv", {"male": makeham(1.01), "female": BASE["female"]})
    assert read_basis(path).record.hash != record.hash


def test_a_table_of_the_other_sex_is_questioned():
    own = read_basis({"table": {"male": SOA / "t3533.xml", "female": SOA / "t3534.xml"}})
    assert len(list(filter(is_warning, own.notices))) == 2


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"improvements": 0.01}, "Add base_year"),
        ({"base_year": 2012, "improvements": 1.5}, "improvements is not valid: 1.5 is not a number from"),
        ({"factor": 90}, "factor is not valid: 90 is not"),
        ({"factor": True}, "factor is not valid"),
        ({"factor": {"male": 0.9}}, "factor has nothing for the sex female"),
        ({"factor": {"60-70": 0.9, "70": 1}}, "age 70 twice"),
        ({"factor": {"sixty": 0.9}}, "neither a sex nor an age"),
        ({"age_shift": "2%"}, "age_shift is not valid"),
        ({"improvement": 0.01}, "improvement is not valid: there is no such option"),
        ({"long_term_rate": 0.01}, "needs improvements"),
        ({"base_year": 2012, "improvements": 0.01, "converge_from": 2020}, "needs a long_term_rate"),
        ({"base_year": 2012, "improvements": "late.csv"}, "begin in 2020. Give them from 2013"),
        ({"base_year": 2012, "improvements": "base.csv"}, "base.csv"),
        ({"table": "late.csv"}, "late.csv"),
        ({"table": "absent.csv"}, "Cannot read"),
        ({"table": None}, "table"),
        ({"table": "young.csv"}, "ends at age 59"),
        ({"partner": {"table": {"male": "base.csv"}}}, "partner: table has nothing for the sex female"),
        ({"table": "Fit", "base_year": 2019, "improvements": "fit"}, "already"),
        ({"base_year": 2012, "improvements": "1,5%"}, "1,5% is not a number"),
        ({"table": "tables\base.csv"}, "in place of each backslash"),
        ({"format": 2}, "format"),
    ],
)
def test_an_unusable_basis_is_refused(tmp_path, fields, cause):
    scale_csv(tmp_path / "late.csv", lambda *_: 0.01, range(2020, 2023))
    table_csv(tmp_path / "young.csv", ages=range(20, 60))
    with pytest.raises(InputError, match=cause):
        basis(tmp_path, **fields)
