"""The M7-M5 gap in a book's scenarios, against its closed forms, and each way to ask for it."""

import json
import shutil

import numpy as np
import pytest
from pydantic import TypeAdapter
from scipy.special import expit, logit

from longcast.hedging import BasisRisk, M7M5BasisRisk, ValuationInputs, ValuationOptions, change, value
from longcast.hedging.basis_risk.choice import AnyBasisRisk, can_drift
from longcast.hedging.liabilities.liability import Liability
from longcast.hedging.liabilities.outlooks import Assumptions
from longcast.hedging.membership.fields.mapping import Reading
from longcast.hedging.membership.portfolio_file import read_portfolio
from longcast.mortality import InputError
from longcast.mortality.common.validation import from_json

from support.bases import basis
from support.running import Site
from support.simulated import z_limit

COUNT = 6000
BOOK = [{"sex": sex, "age": 65, "amount": 1} for sex in ("female", "male")]
MEANS = {"type": "m7-m5", "mean": -0.2, "slope": 0.008, "trend": -0.01, "first_age": 68}
SPREAD = {"sd": 0.02, "mean_sd": 0.03, "slope_sd": 0.002, "trend_sd": 0.004, "volatility": 0.015}
SPREAD |= {"slope_volatility": 0.001, "trend_volatility": 0.002}
CERTAIN, RISK = MEANS | dict.fromkeys(SPREAD, 0), MEANS | SPREAD | {"reversion": 0.2, "correlation": 0.6}


def gaps(fit, risk, date="2020-01-01", count=COUNT, **how):
    """logit own q − logit national q along the cohort aged 65, as [(own, central), year, sex, scenario]."""
    assumptions = Assumptions(fit, ValuationOptions(rate=0, date=date, scenarios=count, basis_risk=risk))
    liability = Liability(assumptions, read_portfolio(BOOK, assumptions.cover, Reading(None, None, None, None)))

    def work(_, years):
        return np.array(
            [
                [logit(q[:, 0]) - logit(nation[:, 0]) for q in own]
                for _, (nation, *own) in zip(range(45), years, strict=False)
            ]
        )

    return np.concatenate(liability.run(work, with_central=True, **how), axis=-1).swapaxes(0, 1)


def weight_and_distance(age):
    return min((120 - age) / 25, 1), np.clip(age, 68, 95) - 75


def mean_gap(age, t):
    weight, distance = weight_and_distance(age)
    return weight * (-0.2 - 0.01 * (1 - 0.9**t) / 0.1 + 0.008 * distance)


def covariances(t, u):
    """Of the level in the years t and u, and of the slope."""
    reach, shocks = (lambda years: (1 - 0.9**years) / 0.1), np.arange(1, min(t, u) + 1)
    autoregression = (0.8 ** (t + u - 2 * shocks)).sum()
    level = 0.03**2 + 0.004**2 * reach(t) * reach(u) + 0.002**2 * reach(t - shocks) @ reach(u - shocks)
    return level + 0.015**2 * autoregression + 0.02**2 * (t == u), 0.002**2 + 0.001**2 * autoregression


def covariance(year, other, ahead=1):
    (w, d), (v, e) = (weight_and_distance(65 + each) for each in (year, other))
    level, slope = covariances(year + ahead, other + ahead)
    return w * v * (level + d * e * slope)


@pytest.mark.parametrize(("stated", "ahead", "noise_sd"), [(None, 1, 0), (2015, 5, 0.03)])
def test_the_gap_has_its_closed_form_moments(old_fit, stated, ahead, noise_sd):
    own, central = gaps(old_fit, RISK | {"year": stated, "noise_sd": noise_sd})
    limit = z_limit(50) / COUNT**0.5
    for year in (0, 1, 10, 25, 40):
        shared, mean = covariance(year, year, ahead), mean_gap(65 + year, year + ahead)
        variance = shared + (noise_sd * weight_and_distance(65 + year)[0]) ** 2
        assert central[year] == pytest.approx(mean, abs=1e-9)
        assert own[year].mean(axis=1) == pytest.approx(mean, abs=limit * variance**0.5)
        assert own[year].var(axis=1) == pytest.approx(variance, rel=limit * 2**0.5)
        assert np.corrcoef(own[year])[0, 1] == pytest.approx(0.6 * shared / variance, abs=limit)
    assert np.cov(own[5, 1], own[20, 1])[0, 1] == pytest.approx(
        covariance(5, 20, ahead), abs=limit * 2**0.5 * own[5, 1].std() * own[20, 1].std()
    )


@pytest.mark.parametrize(("stated", "ahead"), [(None, 1), (2017, 3)])
def test_one_more_year_revises_the_gap_by_its_regression_on_that_year(old_fit, stated, ahead):
    own, _ = gaps(old_fit, RISK | {"year": stated}, revised=True)
    limit, seen = z_limit(16) / COUNT**0.5, np.array(covariances(ahead, ahead))
    for year in (0, 1, 10, 25):
        weight, distance = weight_and_distance(65 + year)
        variance = weight**2 * np.array(covariances(ahead, ahead + year)) ** 2 / seen @ [1, distance**2]
        assert own[year, 1].mean() == pytest.approx(mean_gap(65 + year, year + ahead), abs=limit * variance**0.5)
        assert own[year, 1].var() == pytest.approx(variance, rel=limit * 2**0.5)


def test_a_year_that_spans_two_takes_their_gaps_and_earlier_years_have_the_first(old_fit):
    own = gaps(old_fit, CERTAIN | {"year": 2022}, "2020-07-02", 100)[0, :5, 0, 0]
    wanted = [(mean_gap(65 + k, max(k - 2, 0)) + mean_gap(65 + k, max(k - 1, 0))) / 2 for k in range(5)]
    assert own == pytest.approx(wanted, abs=1e-4)


def test_on_a_basis_a_certain_gap_gives_the_annuity_by_hand(tmp_path):
    def worth(**risk):
        return value(basis(tmp_path), BOOK[1:], ValuationOptions(rate=0, date="2020-01-01", scenarios=100, **risk))

    alive = np.array([each.mean for each in worth().cash_flows])[:46]
    q = expit(logit(1 - alive[1:] / alive[:-1]) + [mean_gap(65 + k, k + 1) for k in range(45)])
    assert [each.mean for each in worth(basis_risk=CERTAIN).cash_flows][1:46] == pytest.approx(np.cumprod(1 - q))


@pytest.mark.parametrize("on_basis", [False, True])
def test_stresses_and_capital_leave_the_value_as_it_is(old_fit, tmp_path, on_basis):
    source, fit = (basis(tmp_path), old_fit) if on_basis else (old_fit, None)
    common = {"rate": 0.03, "date": "2019-12-31", "scenarios": 1000}
    book = [BOOK[0], BOOK[1] | {"age": 80, "term": 10}]
    plain, full, steady = (
        value(source, book, ValuationOptions(**common, basis_risk=risk, sensitivities=more, solvency=more), fit=fit)
        for risk, more in ((RISK | {"noise_sd": 0.01}, False), (RISK | {"noise_sd": 0.01}, True), (CERTAIN, True))
    )
    assert full.present_values == pytest.approx(plain.present_values, rel=1e-12)
    assert full.capital.one_year_var > steady.capital.one_year_var


def test_a_change_of_its_trend_is_one_of_improvements(old_fit):
    def steps(**changed):
        options = (ValuationOptions(rate=0.03, scenarios=200, basis_risk=RISK | each) for each in ({}, changed))
        result = change(*(ValuationInputs(old_fit, BOOK, each) for each in options))
        return {each.step: each.change for each in result.steps if each.change}

    level, trend, both = steps(mean=-0.3), steps(trend=-0.02), steps(mean=-0.3, trend=-0.02)
    assert list(level) == ["base_table"] and list(trend) == ["improvements"]
    assert both == pytest.approx(level | trend, rel=0.15)


def test_a_request_keeps_its_model_and_a_bad_one_is_named(old_fit):
    adapter = TypeAdapter(AnyBasisRisk)
    for risk in (BasisRisk(mean=-0.2), M7M5BasisRisk(mean=-0.2)):
        assert (
            adapter.validate_json(adapter.dump_json(risk))
            == risk
            == ValuationOptions(rate=0, basis_risk=risk).basis_risk
        )
    assert type(adapter.validate_python({"mean": -0.2})) is BasisRisk
    stated = None, BasisRisk(mean=0, sd=0.1), M7M5BasisRisk(**CERTAIN), M7M5BasisRisk()
    assert list(map(can_drift, stated)) == [False, False, False, True]
    for wrong, words in (
        ({"type": "m7-m5", "trend": -1.5}, "basis_risk.trend is not valid"),
        ({"type": "m7-m5", "centre_age": 99}, "centre_age should be from first_age to start_age"),
        ({"mean": 0, "trend": -0.01}, "basis_risk.trend is not valid: there is no such option"),
        ({"type": "m5"}, "basis_risk is not valid: its type should be plat or m7-m5"),
        ("m7-m5", "basis_risk is not valid"),
    ):
        with pytest.raises(InputError, match=words):
            from_json(ValuationOptions, {"rate": 0, "basis_risk": wrong}, "The request")
    with pytest.raises(InputError, match="no trend for sex female"):
        value(old_fit, BOOK, ValuationOptions(rate=0, basis_risk=MEANS | {"trend": {"male": 0}}))


@pytest.fixture
def files(us, tmp_path):
    """A book, and experience that improves 2% a year faster than the nation."""
    rate = us.rate.sel(sex=["male"], age=slice(60, 89), year=slice(2005, 2019))
    own = (5000 * rate * 0.98 ** (rate.year - 2005)).round().to_dataset(name="deaths").assign(exposure=rate * 0 + 5000)
    own.to_dataframe().to_csv(tmp_path / "own.csv")
    (tmp_path / "book.csv").write_text("sex,age,amount\nmale,65,1\n")
    return tmp_path / "book.csv", tmp_path / "own.csv"


def test_the_command_fits_the_model_that_is_named_and_saves_the_choice(longcast, old_fit_file, files, tmp_path):
    book, own = files
    command = "value", old_fit_file, book, "--rate", 0.03, "--scenarios", 200
    answers = {
        name: json.loads(
            longcast(
                *command,
                "--experience",
                own,
                "--basis-risk",
                name,
                "--format",
                "json",
                "--save-request",
                tmp_path / f"{name}.json",
            )[1]
        )
        for name in ("plat", "m7-m5")
    }
    assert [each["options"]["basis_risk"]["type"] for each in answers.values()] == list(answers)
    assert any("m7-m5" in each for each in answers["plat"]["warnings"]) and not answers["m7-m5"]["warnings"]
    again = longcast(
        *command, "--basis-risk", json.dumps(answers["m7-m5"]["options"]["basis_risk"]), "--format", "json"
    )
    moved = json.loads(longcast("change", tmp_path / "plat.json", tmp_path / "m7-m5.json", "--format", "json")[1])
    assert [moved["opening"], moved["closing"]] == [each["pv"]["mean"] for each in answers.values()]
    assert json.loads(again[1])["pv"] == answers["m7-m5"]["pv"]
    assert (
        "odds of death are 100% of the nation's today, and 100% (90% interval"
        in longcast(*command, "--basis-risk", "m7-m5")[1]
    )
    for more, words in (
        (["--basis-risk", "m5"], "no model called 'm5'"),
        (["--basis-risk", "plat"], "mean is not valid: it is missing"),
        (["--basis-risk", json.dumps(MEANS), "--experience", own], "give only the type"),
    ):
        assert words in " ".join(longcast(*command, *more)[2].split())


def test_a_hedge_leaves_plats_factor_when_the_experience_rejects_it(longcast, old_fit_file, files, tmp_path):
    def sized(**more):
        swap = {"type": "survivor_swap", "sex": "male", "age": 65}
        (tmp_path / "hedge.json").write_text(
            json.dumps({"rate": 0.03, "scenarios": 1000, "instruments": [swap], **more})
        )
        given = "--fit", old_fit_file, "--portfolio", files[0], "--experience", files[1], "--format", "json"
        return json.loads(longcast("hedge", tmp_path / "hedge.json", *given)[1])

    chosen, plat = sized(), sized(basis_risk={"type": "plat"})
    assert chosen["options"]["basis_risk"]["type"] == "m7-m5" and chosen["effectiveness"] < plat["effectiveness"]
    assert any("So this hedge takes the M7-M5 model" in each for each in chosen["warnings"])


@pytest.mark.slow
@pytest.mark.parametrize("model", ["plat", "m7-m5"])
def test_the_routes_fit_the_model_that_is_named(old_fit_file, files, tmp_path, model):
    request = {"rate": 0.03, "scenarios": 200, "basis_risk": {"type": model}}
    book, own = ((path.name, path.read_bytes()) for path in files)
    with Site(tmp_path) as site:
        site.home.mkdir()
        shutil.copy(old_fit_file, site.home / "us.nc")
        api = site.serve("--no-worker").api
        valued = api.post(
            "/v1/valuations?fit=us", data={"request": json.dumps(request)}, files={"portfolio": book, "experience": own}
        ).json()
        named = request | {"fit": "us", "portfolio": book[0], "experience": own[0]}
        page = api.post("/v1/packs", data={"request": json.dumps(named)}, files=[("files", book), ("files", own)]).text
    assert valued["options"]["basis_risk"]["type"] == model
    assert ("Basis risk (M7-M5), male" in page) == (model == "m7-m5") and "Basis risk" in page
