"""Choosing a model's change of measure so that it meets market prices, by least squares."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from pydantic import TypeAdapter, ValidationError
from scipy.optimize import least_squares

from ...inference.forecasting.cohort_survival import FitCohorts
from ...models.continuous.parameters import Model
from ...mortality import InputError
from ...mortality.common.notices import Notice
from ...mortality.common.text import counted
from .prices import WatchedInterest, price_all
from .requests import Loading, PriceCalibration
from .survival_curves import Cohorts

_AFFINE: tuple[Loading, ...] = ("price_of_risk", "esscher", "esscher_by_maturity")
_LOADINGS: dict[str, tuple[Loading, ...]] = {
    "volterra": _AFFINE,
    "cointegrated": (*_AFFINE, "portfolio_price_of_risk"),
    "two-factor": ("price_of_risk", "portfolio_price_of_risk"),
    "phase-type": ("loading", "loading_by_state", "clock_loading"),
    "gaussian-field": ("price_of_risk",),
    "chi-squared-field": ("price_of_risk",),
    "forward": ("price_of_risk",),
}
_FELT = 1e-4  # the relative change in the prices that sets each unknown's unit
_WIDE = 1e8
_MODEL: TypeAdapter[Model] = TypeAdapter(Model)


class _Unknown(NamedTuple):
    """`path` leads to it through the model's fields."""

    name: str
    path: tuple[Any, ...]
    start: float = 0
    lower: float = -_WIDE
    upper: float = _WIDE


class Loaded(NamedTuple):
    model: Model
    values: dict[str, float]
    market: np.ndarray
    fitted: np.ndarray
    notices: list[Notice]


def solve_loadings(request: PriceCalibration, baseline: FitCohorts | None) -> Loaded:
    interest = WatchedInterest(request)
    market = np.array(request.survival or [quote.price for quote in request.quotes])
    unknowns = _unknowns(request)
    if len(unknowns) > len(market):
        raise InputError(
            f"{counted(len(market), 'price')} cannot determine {len(unknowns)} loadings. Give more, or solve for fewer."
        )
    start, lower, upper = np.array([each[2:] for each in unknowns], float).T

    def prices(cohorts: Cohorts) -> np.ndarray:
        if request.survival:
            return cohorts.survival(request.model.age, np.arange(1.0, len(market) + 1), 0)
        products = [quote.product for quote in request.quotes]
        priced = price_all(products, cohorts, interest)
        return np.array([product.amount * each.price for product, each in zip(products, priced, strict=True)])

    def at(values: np.ndarray) -> Cohorts:
        return Cohorts(_with(request.model, unknowns, values.clip(lower, upper)), baseline)

    def misses(values: np.ndarray) -> np.ndarray:
        try:
            return (prices(at(values)) - market) / size
        except InputError:  # survival has exploded there, and the search steps back
            return np.full(len(market), np.inf)

    amounts = np.abs([quote.product.amount for quote in request.quotes] or 1)
    if not amounts.all():
        raise InputError("A quote's amount is 0, so its price says nothing. Drop it.")
    size = amounts * max((np.abs([prices(at(start)), market]) / amounts).max(), 1e-300)
    moves, units = np.transpose([_probe(misses, start, index, each) for index, each in enumerate(unknowns)])
    start = (start + moves).clip(lower, upper)
    bounds = np.where(np.abs([lower, upper]) < _WIDE, (np.array([lower, upper]) - start) / units, [[-np.inf], [np.inf]])

    def scaled(x: np.ndarray) -> np.ndarray:
        return misses(start + units * x) / _FELT

    found = least_squares(
        scaled, 0 * start, lambda x: _slopes(scaled, x, bounds), bounds, "dogbox", gtol=1e-13, max_nfev=200
    )
    values = (start + units * found.x).clip(lower, upper)
    cohorts, notices = at(values), []
    fitted = prices(cohorts)
    if not found.success:
        notices.append(
            Notice("search-stopped-short", "The search stopped short of its tolerance. Solve for fewer loadings.")
        )
    if ends := [each.name for each, end in zip(unknowns, found.active_mask, strict=True) if end]:
        notices.append(
            Notice("loading-at-bound", f"At the end of its range, so that the prices ask for more: {', '.join(ends)}.")
        )
    if len(unknowns) > 1 and np.linalg.cond(found.jac / np.linalg.norm(found.jac, axis=0).clip(1e-300)) > 1e4:
        notices.append(
            Notice(
                "loadings-not-identified", "The prices hardly tell these loadings apart, so others would do as well."
            )
        )
    if (gaps := np.abs(fitted - market) / size).max() > 1e-6:
        worst = int(gaps.argmax())
        notices.append(
            Notice(
                "prices-missed",
                f"No such loadings were found that meet every price. At the nearest, number {worst + 1} is missed "
                f"most: {fitted[worst]:.6g} for {market[worst]:.6g}.",
            )
        )
    named = dict(zip((each.name for each in unknowns), values.tolist(), strict=True))
    return Loaded(cohorts.model, named, market, fitted, notices + cohorts.notices + interest.notices)


def _unknowns(request: PriceCalibration) -> list[_Unknown]:
    model, allowed, unknowns = request.model, _LOADINGS[request.model.type], list[_Unknown]()
    for name in request.solve:
        if name not in allowed:
            raise InputError(f"A {model.type} model has no {name} to solve for. Choose from {', '.join(allowed)}.")
        if name == "esscher_by_maturity":
            ends = [getattr(q.product, "maturity", None) or getattr(q.product, "term", None) for q in request.quotes]
            if None in ends:
                raise InputError("For esscher_by_maturity, each quote needs a maturity or a term. Give it one.")
            maturities = sorted({end for end in ends if end}) or range(1, len(request.survival or ()) + 1)
            unknowns += [_Unknown(f"esscher[{each:g}]", ("esscher", float(each))) for each in maturities]
        elif name == "loading_by_state":
            states = range(len(getattr(model, "initial")))  # noqa: B009
            unknowns += [_Unknown(f"loading[{state}]", ("loading", state), 1, 0.01, 5) for state in states]
        elif name.endswith("loading"):
            unknowns.append(_Unknown(name, (name,), *((1, 0.01, 5) if name == "loading" else (0.1, 0, 10))))
        elif name == "esscher":
            unknowns.append(_Unknown(name, (name,)))
        elif model.type == "forward":
            unknowns += [
                _Unknown(f"{name}[{factor}]", (name, factor), 0, -20, 20) for factor in range(len(model.decay))
            ]
        elif model.type == "chi-squared-field":
            unknowns.append(_Unknown(name, (name,), 0, -0.24, 100))
        else:
            owner = ("portfolio",) if "portfolio" in name else ("national",) * hasattr(model, "national")
            unknowns.append(_Unknown(name, (*owner, "price_of_risk")))
    if len({name.partition("_by_")[0] for name in request.solve}) < len(request.solve):
        raise InputError("solve names one loading twice. Name it once.")
    try:
        _with(model, unknowns, np.ones(len(unknowns)))
    except ValidationError:
        raise InputError("A model has esscher or price_of_risk, not both. Solve for one, and drop the other.") from None
    return unknowns


def _with(model: Model, unknowns: list[_Unknown], values: np.ndarray) -> Model:
    fields = model.model_dump(exclude_unset=True)
    fields |= {each.path[0]: {} for each in unknowns if not isinstance(each.path[-1], str)}
    for (_, path, *_), value in zip(unknowns, values.tolist(), strict=True):
        (fields[path[0]] if len(path) > 1 else fields)[path[-1]] = value
    for name in ("loading", "price_of_risk"):
        if isinstance(fields.get(name), dict):
            fields[name] = list(fields[name].values())
    return _MODEL.validate_python(fields)


def _slopes(misses: Callable[[np.ndarray], np.ndarray], x: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    """By steps far larger than the solver's error, and to one side only at a bound or where survival explodes."""
    here, columns = misses(x), []
    for index, step in enumerate(0.1 * np.eye(len(x))):
        points = [(x + side * step).clip(*bounds) for side in (-1, 1)]
        known = [(at[index], found) for at in points if np.isfinite(found := misses(at)).all()] + [(x[index], here)]
        (first, before), (second, after) = known[:2]
        columns.append((after - before) / ((second - first) or 1))
    return np.transpose(columns)


def _probe(
    misses: Callable[[np.ndarray], np.ndarray], start: np.ndarray, index: int, unknown: _Unknown
) -> tuple[float, float]:
    """How far to move the start, and a step that the prices feel: 0.001 for one model and a million for another. An
    option far out of the money has no slope to follow, so the start moves to where its price responds."""
    before, direction = misses(start), np.arange(len(start)) == index
    for step in np.outer(10.0 ** np.arange(-3, 9), [1, -1]).ravel():
        change = np.abs(misses(start + step * direction) - before).max()
        if 1e-9 < change < np.inf:
            is_sudden = abs(step) > 0.001 and change > 1e-7
            return (step, abs(step) / 1000) if is_sudden else (0, abs(step) * _FELT / change)
    raise InputError(
        f"These prices do not depend on {unknown.name}. Give the model a volatility, or quote other products."
    )
