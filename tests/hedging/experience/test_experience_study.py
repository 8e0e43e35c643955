"""An experience study's groups, intervals and references, and its grouped data."""

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError
from scipy.stats import poisson

from longcast.hedging import ExperienceOptions, experience
from longcast.hedging.experience_study.tabulation import ratio_interval
from longcast.mortality import InputError, read_mortality

from support.experience import codes, grouped, members, rate, studier


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return studier(tmp_path_factory.mktemp("basis"))


@pytest.fixture(scope="module")
def scheme():
    return members(20_000, ratio=lambda amount: np.where(amount < 10_000, 1.0, 0.7))


def test_the_interval_by_lives_is_the_exact_poisson_one(study):
    table = study(grouped(lives=5), by="age", interval=0.8).table
    assert (table.deaths == 0).any() and (table.lower[table.deaths == 0] == 0).all()
    np.testing.assert_allclose(poisson.cdf(table.deaths, table.upper * table.expected), 0.1)
    np.testing.assert_allclose(poisson.sf(table.deaths - 1, table.lower * table.expected)[table.deaths > 0], 0.1)


@pytest.mark.parametrize(("deaths", "spread"), [(20, 0.8), (200, 0.8), (200, 1.2), (2000, 1.2)])
def test_the_interval_by_amounts_holds_the_truth(deaths, spread):
    """Like an exact interval, it may be wider than it need be where deaths are few."""
    rng, trials, ratio = np.random.default_rng(0), 2000, 0.8
    amount = rng.lognormal(0, spread, 20 * deaths)
    each = deaths / ratio / len(amount)
    actual = np.array([rng.choice(amount, count).sum() for count in rng.poisson(deaths, trials)])
    _, lower, upper = ratio_interval(actual, each * amount.sum(), each * (amount**2).sum(), 0.9)
    error, effective = np.sqrt(0.9 * 0.1 / trials), deaths * amount.mean() ** 2 / (amount**2).mean()
    assert -3 * error < np.mean((lower < ratio) & (ratio < upper)) - 0.9 < 3 * error + 0.2 / np.sqrt(effective)


def test_the_interval_by_amounts_rests_on_their_squares(study):
    life = {"sex": "m", "birth_date": "1940-01-01", "entry_date": "2019-01-01"}
    total = study([life | {"amount": 1}, life | {"amount": 3, "death_date": "2019-12-31"}], end=2019).total
    m = rate("male", 79, 2019)
    assert (total.amount_ratio, total.amount_lower, total.amount_upper) == pytest.approx(
        ratio_interval(3, 4 * m, 10 * m, 0.9)
    )


def test_the_true_ratios_are_found_by_band(study, scheme):
    table = study(scheme, by="amount=10000").table
    assert table.amount.tolist() == ["under 10,000", "10,000 or more"]
    assert (np.abs(table.ratio / [1, 0.7] - 1) < 3 / np.sqrt(table.deaths)).all()


@pytest.mark.parametrize(
    ("by", "count"),
    [
        (["year", "region", "sex"], 20),
        (["age-band"], 8),
        (["age=70,80", "year=2020,2023"], 9),
        (["amount"], 4),
        (["score"], 5),
        (["score=each"], 101),
        (["Postcode"], 100),
        (["ratio"], 3),
    ],
)
def test_every_split_adds_up_to_the_total(study, scheme, by, count):
    rows = scheme[:2000]
    score = pd.Series(rows.index % 100).mask(rows.index == 7)
    result = study(rows.assign(score=score, Postcode=1000 + rows.index % 100, ratio=rows.index % 3), by=by)
    assert len(result.table) == count and list(result.table)[: len(by) + 1] == [*result.by, "exposure"]
    for table in (result.table, *map(pd.DataFrame, result.margins.values())):
        for name in ("exposure", "deaths", "expected", "amount_deaths"):
            assert table[name].sum() == pytest.approx(getattr(result.total, name))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"by": "Branch"}, "no single column 'Branch'"),
        ({"by": "amount=5,000"}, "no thousands separators"),
        ({"by": ["year", "Year"]}, "twice"),
        ({"rating": "sex"}, "already varies"),
        ({"rating": "birth_date"}, "from 2 to 20 levels"),
        ({"start": None}, "which days to study"),
    ],
)
def test_a_bad_option_is_refused(study, scheme, options, cause):
    with pytest.raises(InputError, match=cause):
        study(scheme[:200], **options)


def test_a_study_cannot_end_before_it_begins():
    with pytest.raises(ValidationError, match="before it begins"):
        ExperienceOptions(start="2020-01-02", end="2020-01-01")


def test_what_has_no_rate_is_left_out_and_counted(study, tmp_path):
    rows, from_70 = grouped(), studier(tmp_path, youngest=70)
    result, young = from_70(rows), rows[rows.age < 70]
    (said,) = result.warnings
    assert "ages 60-69" in said and f"{young.exposure.sum():,.1f} years" in said and f"{young.deaths.sum():,} d" in said
    assert result.total.model_dump() == pytest.approx(study(rows[rows.age >= 70]).total.model_dump())
    with pytest.raises(InputError, match="none of the exposure"):
        from_70(young)


def test_against_a_fit_the_nation_itself_is_at_one_in_the_pandemic_too(us, old_fit):
    rows = us.rate.sel(sex=["female", "male"], age=slice(60, 89), year=slice(2015, 2021)).to_dataframe().reset_index()
    rows = rows.assign(exposure=1000.0, deaths=1000 * rows.pop("rate"))
    result = experience(rows, old_fit, ExperienceOptions(by="year"))
    ratio = result.table.set_index("year").ratio
    assert ratio.loc[:2019].tolist() == pytest.approx([1] * 5) and (ratio.loc[2020:] > 1.1).all()
    assert "expected-from-forecast" in codes(result.notices) and result.against["data_hash"] == old_fit.data_hash


def test_records_and_their_own_table_give_the_same_study(study, scheme):
    first = study(scheme, by=["year", "age", "sex", "region"])
    given = first.table[[*first.by, "deaths", "exposure", "amount_deaths", "amount_exposure"]]
    second, direct = study(given, start=None, end=None, by="region"), study(scheme, by="region").table
    exact = [name for name in direct if name not in ("amount_lower", "amount_upper")]
    pd.testing.assert_frame_equal(second.table[exact], direct[exact])
    widths = [(each.amount_upper - each.amount_lower) for each in (second.table, direct)]
    assert not second.warnings and (widths[0] / widths[1]).between(0.85, 1.15).all()


def test_other_layouts_of_grouped_data_agree(study):
    rows = grouped()
    wide = rows.pivot(index=["year", "age"], columns="sex")
    wide.columns = [f"{sex} {name}" for name, sex in wide.columns]
    both = rows.groupby(["year", "age"], as_index=False).sum().assign(sex="total")
    subtotals = rows.groupby(["year", "sex"], as_index=False).sum().assign(age="Total")
    dutch = rows.set_axis(["Jaar", "Leeftijd", "Geslacht", "Overledenen", "Persoonsjaren"], axis=1)
    for layout in (
        wide.reset_index(),
        read_mortality(rows),
        pd.concat([rows, both]),
        pd.concat([rows, subtotals]),
        dutch,
    ):
        assert study(layout).total.model_dump() == pytest.approx(study(rows).total.model_dump())


@pytest.mark.parametrize(
    ("spoil", "options", "cause"),
    [
        (lambda rows: rows, {"end": "2023-06-30"}, "grouped by calendar year"),
        (lambda rows: rows, {"start": 2001, "end": 2002}, "has the years 2019-2023"),
        (lambda rows: rows.assign(deaths=rows.deaths.mask(rows.index == 3)), {}, "In row 4"),
        (lambda rows: rows.assign(exposure=0), {}, "cannot be"),
        (lambda rows: rows[rows.age % 5 == 0].assign(age=lambda r: [f"{x}-{x + 4}" for x in r.age]), {}, "single age"),
        (lambda rows: rows.rename(columns={"deaths": "Deaths amount", "exposure": "Exposure amount"}), {}, "by lives"),
        (lambda rows: pd.concat([rows.assign(region="North"), rows.assign(region="Total")]), {}, "count twice"),
    ],
)
def test_bad_grouped_data_is_refused(study, spoil, options, cause):
    with pytest.raises(InputError, match=cause):
        study(spoil(grouped()), **options)


@pytest.mark.parametrize(
    ("spoil", "code"),
    [
        (lambda rows: rows.assign(deaths=rows.deaths * 9000), "ratio-extreme"),
        (lambda rows: rows.assign(exposure=rows.exposure * 12), "ratio-extreme"),
        (lambda rows: rows.assign(deaths=rows.deaths * 9000, exposure=rows.exposure * 9000), "deaths-overdispersed"),
        (lambda rows: rows.assign(deaths=rows.deaths.mask(rows.year == 2023, rows.deaths * 0.7)), "deaths-unreported"),
        (lambda rows: rows[rows.year != 2021], "years-missing"),
        (lambda rows: pd.concat([rows, rows[:3]]), "duplicate-rows"),
        (lambda rows: rows.assign(age=rows.age.astype(str).replace("95", "95+")), "open-age"),
    ],
)
def test_doubtful_grouped_data_gets_a_warning(study, spoil, code):
    assert not study(grouped()).warnings and codes(study(spoil(grouped())).warnings) == [code]


def test_a_rating_is_graduated_on_the_bands_of_the_table(study, scheme):
    ratio = study(scheme, rating=["amount=10000", "region"]).graduation.ratio
    assert [each.labels for each in ratio.ratings] == [("under 10,000", "10,000 or more"), ("North", "South")]
    for level, truth in enumerate((1.0, 0.7)):
        mean, loadings = ratio.log_ratio("male", np.array([82]), 2021, (level, 0))
        assert abs(mean[0] - np.log(truth)) < 3 * np.linalg.norm(loadings)
