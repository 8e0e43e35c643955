import io
import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from longcast.hedging import HedgeOptions, ValuationOptions, hedge, value
from longcast.hedging.static.barrier_solver import optimise
from longcast.hedging.static.objective import Preference
from longcast.inference import FitOptions, fit
from longcast.mortality import InputError

from support.by_hand import gompertz, present_value, survival
from support.paths import EXAMPLES
from support.simulated import z_limit

EXAMPLE = EXAMPLES / "robust-swap-hedge.json"
BOOK = [{"sex": "male", "age": age, "amount": amount} for age, amount in ((65, 3e8), (70, 1e8), (80, 2e7))]
SWAP = {"type": "survivor_swap", "sex": "male", "age": 65, "premium": 0.01}
KINDS = [(objective, robust) for objective in ("mean-variance", "mean-cvar") for robust in (False, True)]

# Holdings at premiums of 0 to 5% from an independent run on 50,000 scenarios, as it printed them.
SECTION_3_4 = [
    ("4.59", "4.07", "3.54", "3.01", "2.48", "1.95"),
    ("4.59", "4.30", "4.00", "3.70", "3.40", "3.10"),
    ("4.59", "4.29", "3.0", "0", "0", "0"),
    ("4.60", "4.41", "4.15", "3.5", "0", "0"),
]


def sized(source, book=BOOK, **options):
    return hedge(source, book, HedgeOptions(**{"rate": 0.03, "scenarios": 1000, "instruments": [SWAP]} | options))


@pytest.fixture(scope="module")
def dutch_men(dutch):
    return fit(dutch, FitOptions(model="lc-svd", sex="male", ages="65-98", years="1980-2009", shock_variance="ml"))


def agrees(runs, printed, comparisons):
    """Whether runs of the same size as the published one agree with it, within its rounding and Monte Carlo error."""
    rounding, error = 0.5 * 10.0 ** -len(printed.partition(".")[2]), np.std(runs, ddof=1) * (1 + 1 / len(runs)) ** 0.5
    limit = stats.t.isf(stats.norm.sf(z_limit(comparisons)), len(runs) - 1)
    return abs(np.mean(runs) - float(printed)) <= rounding + limit * error


def test_the_liability_of_section_3_4(dutch_men):
    book = json.loads(EXAMPLE.read_text())["portfolio"]
    pv = value(dutch_men, book, ValuationOptions(rate=0.04, scenarios=50_000, with_noise=True)).pv
    assert pv.mean == pytest.approx(55.32, abs=0.005 + z_limit(2) * 2**0.5 * pv.mc_error)
    assert pv.sd == pytest.approx(0.69, abs=0.005 + z_limit(2) * pv.mc_error)


@pytest.fixture(scope="module")
def section_3_4(dutch_men):
    """The request, and for eight seeds the liability and the swap's floating leg."""
    request = json.loads(EXAMPLE.read_text())
    book, samples = request.pop("portfolio"), []
    for seed in range(8):
        options = ValuationOptions(rate=0.04, scenarios=50_000, with_noise=True, seed=seed)
        samples.append([value(dutch_men, rows, options).present_values for rows in (book, book[:1])])
    return book, request, samples


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "expected"), list(zip(KINDS, SECTION_3_4, strict=True)))
def test_the_holdings_of_section_3_4(dutch_men, section_3_4, kind, expected):
    (book, request, samples), (objective, robust) = section_3_4, kind
    answer = hedge(dutch_men, book, HedgeOptions(**request | {"objective": objective, "robust": robust}))
    assert answer.radius == pytest.approx(stats.chi2.ppf(0.95, 2) / 60)
    preference = Preference(5, 0.95 if objective == "mean-cvar" else None, answer.radius * robust)
    for position, printed in zip(answer.sweep, expected, strict=True):
        runs = [
            optimise(liability, ((1 + position.premium) * leg.mean() - leg)[:, None], preference, ([0], [np.inf]))[0][0]
            for liability, leg in samples
        ]
        assert position.notionals[0] == pytest.approx(runs[0], abs=1e-5)
        assert not any(runs) if printed == "0" else agrees(runs, printed, 19), (runs, printed)


def test_each_instrument_pays_what_its_definition_says():
    rates, v = gompertz(40), 1.03 ** -np.arange(1.0, 56)
    instruments = [
        SWAP | {"term": 20},
        SWAP | {"type": "longevity_bond", "sex": "female", "premium": 0.02},
        SWAP | {"type": "s_forward", "age": 75, "term": 10},
        SWAP | {"type": "q_forward", "age": 62, "term": 25, "premium": 0.05},
    ]
    limits = [1e8, 1e8, 1e8, 1e9]
    instruments = [each | {"max_notional": most} for each, most in zip(instruments, limits, strict=True)]
    result = sized(rates, instruments=instruments, risk_aversion=50, long_only=False)
    floating = np.array(
        [
            [
                v[:20] @ survival(m, "male", 65)(np.arange(1, 21)),
                v @ survival(m, "female", 65)(np.arange(1, 56)),
                v[9] * survival(m, "male", 75)(10),
                v[24] * (1 - np.exp(-m.sel(sex="male", age=62, year=2054).item())),
            ]
            for m in rates
        ]
    )
    fixed = floating[::2].mean(axis=0) * [1.01, 1.02, 1.01, 0.95]
    paid = (fixed - floating) * [1, 1, 1, -1] @ result.notionals  # a q-forward's hedger receives the fixed rate
    book = np.array([present_value(m, BOOK, lambda t: 1.03**-t) for m in rates])
    assert all(result.notionals) and result.prices == pytest.approx(fixed)
    assert result.cost == pytest.approx(paid[::2].mean())
    assert result.hedged.mean == pytest.approx((book + paid)[1::2].mean())
    assert result.effectiveness == pytest.approx(1 - (book + paid)[1::2].var() / book[1::2].var())
    seen = (book + paid)[::2]
    assert result.nominal_objective == pytest.approx(seen.mean() + 50 * seen.var() / (book[::2].mean() / 100))


@pytest.mark.parametrize(("objective", "robust"), KINDS)
def test_a_customised_swap_on_every_cohort_removes_all_the_variance(old_fit, objective, robust):
    swaps = [SWAP | {"age": row["age"], "customised": True, "premium": 0} for row in BOOK]
    options = {"objective": objective, "robust": robust, "basis_risk": {"mean": -0.2, "sd": 0.05, "mean_sd": 0.03}}
    result = sized(old_fit, instruments=swaps, **options)
    assert result.status == "optimal" and result.effectiveness == pytest.approx(1, abs=1e-9)
    assert result.notionals == pytest.approx([row["amount"] for row in BOOK], rel=1e-4)
    standardised = sized(old_fit, instruments=[swap | {"customised": False} for swap in swaps], **options)
    assert 0.5 < standardised.effectiveness < 0.99


def test_a_swap_on_the_book_itself_is_held_whole(old_fit):
    book = [BOOK[0] | {"frequency": 12, "reversion": 0.5, "spouse_age": 62.5}]
    result = sized(old_fit, book, instruments=[{"type": "survivor_swap", "customised": True}])
    assert result.notionals == pytest.approx([1]) and result.effectiveness == pytest.approx(1)


@pytest.mark.parametrize("objective", ["mean-variance", "mean-cvar"])
def test_a_radius_of_zero_gives_the_nominal_hedge(old_fit, objective):
    nominal, robust = sized(old_fit, objective=objective), sized(old_fit, objective=objective, robust=True)
    at_zero = sized(old_fit, objective=objective, robust=True, radius=0)
    assert at_zero.notionals == nominal.notionals and at_zero.worst_case_objective == nominal.nominal_objective
    assert (
        nominal.nominal_objective
        < robust.nominal_objective
        < robust.worst_case_objective
        < nominal.worst_case_objective
    )


@pytest.mark.parametrize(("objective", "robust"), KINDS)
def test_five_billion_and_the_same_in_millions_get_the_same_hedge(old_fit, objective, robust):
    options = {"objective": objective, "robust": robust, "instruments": [SWAP, SWAP | {"age": 75, "premium": 0.002}]}
    in_millions = [row | {"amount": row["amount"] / 1e6} for row in BOOK]
    for units in ((None, None), (2e7, 20)):
        large, small = (
            sized(old_fit, book, money_unit=unit, **options)
            for book, unit in zip((BOOK, in_millions), units, strict=True)
        )
        assert large.unhedged.mean > 5e9 and large.status == "optimal" and all(large.notionals)
        assert large.notionals == pytest.approx(np.multiply(small.notionals, 1e6), rel=1e-6)


def test_effectiveness_is_measured_on_scenarios_that_the_optimiser_did_not_see(old_fit):
    """Sixty forwards on 100 scenarios fit their noise. The first objective is the variance that the optimiser saw."""
    forwards = [
        SWAP | {"type": "q_forward", "age": age, "term": 1, "sex": sex, "premium": 0}
        for age in range(60, 90)
        for sex in "mf"
    ]
    result = sized(old_fit, scenarios=100, with_noise=True, instruments=forwards, long_only=False)
    seen = value(old_fit, BOOK, ValuationOptions(rate=0.03, scenarios=100, with_noise=True)).present_values
    variance_left = (result.nominal_objective - seen.mean()) * result.money_unit / 5
    assert result.effectiveness < 0 < 0.5 < 1 - variance_left / seen.var()


def test_the_radius_counts_parameters_and_observed_years(us):
    result = fit(us, FitOptions(model="lc-svd", years="1990-2022"))
    assert sized(result).radius == pytest.approx(stats.chi2.ppf(0.95, 2) / 60)
    both = sized(result, instruments=[SWAP | {"sex": "female"}], basis_risk={"mean": -0.1}, confidence=0.9)
    assert both.radius == pytest.approx(stats.chi2.ppf(0.9, 2 + 3 + 1) / 60)


def test_a_hedge_that_makes_no_sense_is_refused(old_fit):
    for book, options, cause in (
        (BOOK, {"instruments": [SWAP, SWAP | {"premium": 0.02}], "long_only": False}, "max_notional"),
        (BOOK, {"instruments": [SWAP | {"age": 50}]}, "from age 60"),
        ([BOOK[0] | {"term": 5, "guarantee": 5}], {}, "nothing to hedge"),
        (BOOK, {"instruments": [SWAP | {"term": 3}], "date": "2010-01-01"}, "Instrument 1 pays the same"),
    ):
        with pytest.raises(InputError, match=cause):
            sized(old_fit, book, **options)
    with pytest.raises(InputError, match="radius"):
        sized(gompertz(10), robust=True)


def test_the_example_runs_as_a_command(longcast, old_fit_file):
    code, out, _ = longcast("hedge", EXAMPLE, "--fit", old_fit_file)
    answer = json.loads(out)
    notionals, costs = ([position[name] for position in answer["sweep"]] for name in ("notionals", "cost"))
    assert code == 0 and answer["status"] == "optimal" and 0.9 < answer["effectiveness"] < 1
    assert notionals == sorted(notionals, reverse=True) and notionals[2] == answer["notionals"] and costs[0] == 0


def test_the_command_reads_files_and_names_a_wrong_field(longcast, old_fit_file, tmp_path):
    request, book, fields = tmp_path / "request.json", tmp_path / "book.csv", {"scenarios": 500, "instruments": [SWAP]}
    pd.DataFrame(BOOK).to_csv(book, index=False)
    (tmp_path / "curve.csv").write_text("maturity,rate\n1,30%\n60,3%\n")
    request.write_text(json.dumps(fields | {"premiums": [0, "2%"]}), encoding="utf-16")
    command = "hedge", request, "--fit", old_fit_file, "--portfolio", book
    out = longcast(*command, "--curve", tmp_path / "curve.csv", "--format", "csv")[1]
    assert pd.read_csv(io.StringIO(out)).premium.tolist() == [0.01, 0, 0.02]
    assert "did not see" in longcast(*command, "--curve", tmp_path / "curve.csv", "--format", "table")[1]

    fields["rate"] = 0.03
    for text, cause in (
        (json.dumps(fields | {"instruments": [SWAP | {"premium": 2}]}), "instruments[0].premium is not valid"),
        (json.dumps(fields | {"robuts": True}), "robuts is not valid: there is no such option"),
        (json.dumps(fields | {"basis_risk": {"mean": -2}}), "basis_risk.mean is not valid"),
        (json.dumps(fields | {"portfolio": BOOK}), "portfolio once"),
        ('{"rate": 0.03, "rate": 0.04}', "given twice"),
        ('{"rate": 0.03,,}', "line 1"),
        ("[" * 100_000, "not valid JSON"),
    ):
        request.write_text(text)
        code, out, err = longcast(*command)
        assert (code, out) == (2, "") and cause in err
    assert "--fit" in longcast("hedge", EXAMPLE)[2]
