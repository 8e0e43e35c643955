"""Products under a phase-type model after their start, by Liu and Lin's (15) and (37)."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError
from scipy.optimize import brentq
from scipy.special import gammainc
from scipy.stats import gamma

from longcast.hedging import PriceRequest, price
from longcast.mortality import InputError

from support.continuous import MODELS, prices

MODEL = MODELS["phase-type"]
LOADING, VARIANCE = np.array(MODEL["loading"]), MODEL["clock_variance"] + MODEL["clock_loading"]
AGEING = LOADING * [*MODEL["ageing"], 0]
# Three distinct rates are few enough for the paper's eigenvectors.
VALUES, VECTORS = map(np.real, np.linalg.eig(np.diag(-AGEING - LOADING * MODEL["death"]) + np.diag(AGEING[:-1], 1)))
WEIGHTS = (MODEL["initial"] @ VECTORS) * np.linalg.solve(VECTORS, np.ones(3))


def index_at(reading):
    return float(WEIGHTS @ np.exp(VALUES * reading))


def marked(time, index, *products):
    return prices(MODEL, *products, force=0.05, state={"time": time, "index": index})


@given(st.floats(0.5, 9.5), st.floats(0.1, 12), st.floats(0.3, 0.99))
def test_a_bond_and_a_caplet_are_the_papers(time, reading, share):
    index, left, growth = index_at(reading), 10 - time, 1 - VARIANCE * VALUES
    terms, strike = WEIGHTS * np.exp(VALUES * reading) * growth ** (-left / VARIANCE), share * index
    limit = brentq(lambda more: index_at(reading + more) - strike, 0, 500) / VARIANCE
    call = terms @ gammainc(left / VARIANCE, growth * limit) - strike * gammainc(left / VARIANCE, limit)
    products = {"type": "zero_longevity_bond", "maturity": 10}, {"type": "caplet", "maturity": 10, "strike": strike}
    assert marked(time, index, *products) == pytest.approx(
        np.exp(-0.05 * left) * np.array([terms.sum(), call]), abs=1e-9
    )


def test_marks_average_to_the_price_of_the_later_payments():
    """With the strikes and the fixed leg of the start. The clock's readings are midpoints of 60 equal chances, and a
    mark falls as the clock runs, so that the average is out by at most its range over 60."""
    whole = [{"type": "cap", "term": 7}, {"type": "floor", "term": 7}, {"type": "survivor_swap", "term": 7}]
    later = np.subtract(*(prices(MODEL, *(each | {"term": term} for each in whole), force=0.05) for term in (7, 4)))
    readings = gamma.ppf((np.arange(60) + 0.5) / 60, 4 / VARIANCE, scale=VARIANCE)
    marks = np.exp(-0.05 * 4) * np.array([marked(4, index_at(each), *whole) for each in readings])
    assert (np.abs(marks.mean(axis=0) - later) < np.ptp(marks, axis=0) / 60).all()


def test_the_term_structure_runs_from_the_start_and_interest_from_today():
    def answer(index):
        state = {"time": 4, "index": index}
        return price(PriceRequest(model=MODEL, force=0.05, times=[4.001, 9], quantiles=[0.5], state=state))

    first, last = answer(0.85).term_structure
    assert (first.expected, first.survival) == pytest.approx((0.85, 0.85), abs=1e-4)
    assert last.discount == pytest.approx(np.exp(-0.25)) and last.quantiles[0.5] < 0.85
    assert not answer(0.85).warnings and "index is 0.2," in answer(0.2).warnings[0]


def test_what_cannot_be_marked_is_refused():
    for product, cause in (
        ({"type": "cap", "term": 4}, "It ended 4 years"),
        ({"type": "bond_call", "expiry": 3, "maturity": 9, "strike": 0.5}, "It ended 3 years"),
        ({"type": "annuity"}, "its age today"),
    ):
        with pytest.raises(InputError, match=cause):
            marked(4, 0.85, product)
    for model, cause in ((MODELS["cir"], "for a phase-type model"), (MODEL, "after the state's time")):
        with pytest.raises(ValidationError, match=cause):
            PriceRequest(model=model, times=[3], state={"time": 4, "index": 0.85})
