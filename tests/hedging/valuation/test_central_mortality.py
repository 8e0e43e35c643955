"""A book's mortality in each national scenario, with its gap to the nation on the expected path."""

import numpy as np
import pytest

from longcast.hedging import ValuationOptions, model_scenarios, value
from longcast.hedging.liabilities.liability import Liability
from longcast.hedging.liabilities.outlooks import Assumptions
from longcast.hedging.membership.fields.mapping import Reading
from longcast.hedging.membership.portfolio_file import read_portfolio

from support.bases import basis
from support.continuous import MODELS

BOOK = [{"sex": "male", "age": 70, "amount": 1}]
COMMON = {"rate": 0.03, "scenarios": 1500, "date": "2020-01-01"}


def split(source, fit=None, book=BOOK, held_out=False, **fields):
    """The present values on the book's own q and on the central q, and whether those were one array."""
    assumptions = Assumptions(source, ValuationOptions(**COMMON | fields), fit)
    liability = Liability(assumptions, read_portfolio(book, assumptions.cover, Reading(None, None, None, None)))

    def work(block, years):
        own, central = liability.run_off(block), liability.run_off(block)
        for _, q, central_q in years:
            assert (central_q is q) != liability.has_basis_risk
            own.advance(q)
            central.advance(central_q)
        return own.present_values, central.present_values

    return *np.concatenate(liability.run(work, held_out=held_out, with_central=True), axis=1), liability.has_basis_risk


def values(source, fit=None, **fields):
    return value(source, BOOK, ValuationOptions(**COMMON | fields), fit=fit).present_values


def ratio(sd):
    def by_sex(numbers):
        return dict.fromkeys(("female", "male", "total"), numbers)

    stated = {"years": [2010, 2019], "trend_until": 2019, "deaths": 100, "weights": "lives", "ages": [60, 100]}
    loadings = {"ratio": by_sex([[sd], [sd]]), "trend": by_sex([[0], [0]])}
    return stated | {"ratio": by_sex([0.7, 1]), "trend": by_sex([0, 0]), "loadings": loadings}


@pytest.mark.parametrize("held_out", [False, True])
def test_with_no_basis_risk_it_is_the_books_own(old_fit, tmp_path, held_out):
    for source, fit in ((old_fit, None), (basis(tmp_path), old_fit), (basis(tmp_path), None)):
        for risk in (None, {"mean": -0.2}):
            assert not split(source, fit, held_out=held_out, basis_risk=risk)[2]


@pytest.mark.parametrize("on_basis", [False, True])
def test_basis_risk_is_held_at_its_mean(old_fit, tmp_path, on_basis):
    sources = (basis(tmp_path), old_fit) if on_basis else (old_fit, None)
    risk = {"mean": -0.2, "sd": 0.05, "mean_sd": 0.04, "noise_sd": 0.01}
    own, central, has_risk = split(*sources, basis_risk=risk)
    assert has_risk and np.array_equal(own, values(*sources, basis_risk=risk))
    assert central == pytest.approx(values(*sources, basis_risk={"mean": -0.2}), rel=1e-12)


@pytest.mark.parametrize("has_fit", [False, True])
def test_an_experience_ratio_is_held_at_its_best_estimate(old_fit, tmp_path, has_fit):
    fit = old_fit if has_fit else None
    own, central, has_risk = split(basis(tmp_path, experience=ratio(0.05)), fit)
    assert has_risk and np.array_equal(own, values(basis(tmp_path, experience=ratio(0.05)), fit))
    assert central == pytest.approx(values(basis(tmp_path, experience=ratio(0)), fit), rel=1e-9)


def test_a_second_population_leaves_what_the_nation_cannot_explain():
    """What is left is uncorrelated with the nation's annuity, and the book's own annuity is not."""
    rates = model_scenarios(MODELS["two-factor"], count=4000, years=20)
    book = [{"sex": "total", "age": 65, "amount": 1, "term": 20}]
    own, central, has_risk = split(rates, book=book)
    nation, _, is_risky = split(rates.isel(population=[0]), book=book)
    assert has_risk and not is_risky and np.corrcoef(own, nation)[0, 1] > 0.5
    assert abs(np.corrcoef(own - central, nation)[0, 1]) < 3 / 4000**0.5
    assert central.var() + (own - central).var() == pytest.approx(own.var(), rel=0.01)
