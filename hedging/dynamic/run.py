"""One interface to every dynamic hedge: the holdings today, the risk by formula, and a simulation of its variants."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from ...inference import Fit
from ...inference.execution.pool import Progress
from ...mortality import InputError
from ..pricing.against_fit import against_fit
from .comparison import HEDGING_ONLY, OWN, Outcomes, Variant
from .effort import effort
from .holdings import holdings_today
from .notices import study_notices
from .observations import filtering_of
from .on_fit import fit_notices
from .requests import DynamicHedgeRequest, Request, TradingFrequency
from .results import DynamicHedge, FrontierPoint, Risk
from .strategies.interface import Moments
from .study import Study
from .trials import Trials, trading_every


def dynamic_hedge(
    request: DynamicHedgeRequest | Mapping[str, Any], fit: Fit | None = None, *, progress: Progress | None = None
) -> DynamicHedge:
    """docs/dynamic-hedging.md describes the `request`. `fit` is for a baseline of the type `fit`; the model is
    also compared with it, and the hedge tried on its scenarios. `progress(done, total)` is called as paths are
    simulated."""
    asked: Request = TypeAdapter(DynamicHedgeRequest).validate_python(request)
    effort(asked)
    with np.errstate(all="ignore"):
        answer = _answer(Study(asked, fit), progress)
    try:
        json.dumps(answer.model_dump(), allow_nan=False)
    except ValueError:
        cure = "Lower the volatilities or prices of risk."
        if any(each.code == "observations-unlikely" for each in answer.notices):
            cure = "The state's mortality is far from the model's. Give it for each life and year: 0.011, not 1.1%."
        raise InputError(f"The hedge's figures overflow. {cure}") from None
    return answer


def _answer(study: Study, progress: Progress | None) -> DynamicHedge:
    request, hedger, trials, everything = study.request, study.hedger, Trials(study), holdings_today(study)
    holdings = [each for each in everything if study.trades(each.instrument)]
    cost, kinds = request.simulation.trading_cost, {each.instrument for each in holdings}
    if isinstance(cost, dict) and cost.keys() - kinds:
        raise InputError(f"trading_cost names what this hedge does not trade. Choose from {', '.join(sorted(kinds))}.")
    details, appetites = hedger.details(), getattr(request, "frontier", ())
    rows = trials.variants(study.appetite, is_full=True)
    frontier = [trials.variants(each, is_full=False) for each in appetites]
    variants = list(dict.fromkeys(variant for each in (rows, *frontier) for variant in each.values()))
    claimed = {name: rows[name] for name in (OWN, HEDGING_ONLY) if name in rows}
    on_fit, said = trials.on_fit(variants if study.is_on_fit else list(rows.values()), progress)
    own = trials.on_model(list(claimed.values()), None) if study.is_on_fit else trials.on_model(variants, progress)
    outcomes = on_fit if study.is_on_fit else own
    on_own_model = None if request.simulation._other else own
    risk = _risk(hedger.moments(study.appetite or 0), study.appetite or 0, on_own_model)
    if on_fit and risk:
        said += fit_notices(study.setting, risk, trials.summary(own, claimed), trials.summary(on_fit, rows))
    if on_fit and isinstance(request, TradingFrequency):
        for each in details["frequencies"]:
            each.sd_on_fit = float(on_fit.surplus[trading_every(request, each.trade_every)].std(ddof=1))
    compared = against_fit(request.model, study.fitted) if study.fitted else None

    def point(appetite: float, named: dict[str, Variant]) -> FrontierPoint:
        moments = hedger.moments(appetite)
        variance = getattr(_risk(moments, appetite, on_own_model), "variance", None)
        return FrontierPoint(
            risk_appetite=appetite, mean=moments.mean, variance=variance, simulated=trials.summary(outcomes, named)
        )

    return DynamicHedge(
        strategy=request.strategy,
        liability_value=hedger.value,
        wealth=hedger.wealth,
        holdings=holdings,
        bank=hedger.wealth - sum(each.amount for each in holdings),
        risk=risk,
        simulated=trials.summary(outcomes, rows),
        on_fit=trials.summary(on_fit, rows),
        path=[each for each in outcomes.path if study.trades(each.instrument)] if outcomes else [],
        frontier=list(map(point, appetites, frontier)),
        filtering=filtering_of(study.setting, hedger, np.array([each.units for each in everything])),
        against_fit=compared,
        data_hash=study.fit.data_hash if study.fit else None,
        notices=list(dict.fromkeys(study_notices(study) + (compared.notices if compared else []) + said)),
        **details,
    )


def _risk(moments: Moments, appetite: float, outcomes: Outcomes | None) -> Risk | None:
    """`outcomes` are on the hedger's own model. They give the sources that have no closed form."""
    sources, error = moments.sources, 0.0
    if not moments.is_whole:
        if outcomes is None:
            return None
        parts = {name: each * (appetite**2 if name == "speculation" else 1) for name, each in outcomes.risks.items()}
        total = np.sum(list(parts.values()), axis=0)
        sources, error = {name: each.mean() for name, each in parts.items()}, total.std() / np.sqrt(len(total))
    variance = max(sum(sources.values()), 0)
    return Risk(mean=moments.mean, sd=variance**0.5, variance=variance, variance_error=error, sources=sources)
