"""Which variants of a strategy are simulated, and in which worlds: a model's, and a fit's scenarios."""

from functools import cached_property

import numpy as np

from ...inference.execution.pool import Progress
from ...mortality import InputError
from ...mortality.common.notices import Notice
from .comparison import (
    FINANCIAL_ONLY,
    HEDGING_ONLY,
    OWN,
    UNHEDGED,
    ModelWorld,
    Outcomes,
    Strategy,
    Trial,
    Variant,
)
from .effort import effort
from .expectations import Grid, stepping
from .fit_world import FitWorld
from .market import ignoring
from .on_fit import not_tried
from .requests import Frequency, TradingFrequency
from .results import Simulated
from .self_financing import TradingRule
from .strategies.choice import events_of, hedger_of
from .strategies.trading_frequency import FrequencyTrader
from .study import Study, uses_fit

# A trial on the fit that was not asked for has so many paths, or no more than were, and within those so much effort.
_UNASKED_PATHS, _UNASKED_EFFORT = (200, 2000), 0.5


class Trials:
    """Every trial of a study has the same steps and strategies."""

    def __init__(self, study: Study) -> None:
        self._study = study

    def variants(self, appetite: float | None, is_full: bool) -> dict[str, Variant]:
        """By the names of their rows. Unless `is_full`, only the strategy and those that ignore something."""
        simulation, rule = self._study.request.simulation, TradingRule(appetite=appetite)
        rows = {OWN: Variant(OWN, rule)}
        if is_full:
            rows |= {HEDGING_ONLY: Variant(OWN, TradingRule())} if appetite is not None else {}
            rows |= {FINANCIAL_ONLY: Variant(OWN, TradingRule(0))} if self._study.has_financial_risk else {}
            rows |= {UNHEDGED: Variant(OWN, TradingRule(0, 0))}
            rows |= {f"scaled by {each:g}": Variant(OWN, rule._replace(longevity=each)) for each in simulation.scales}
        return rows | {f"ignoring {each.replace('_', ' ')}": Variant(each, rule) for each in simulation.ignoring}

    def summary(self, outcomes: Outcomes | None, named: dict[str, Variant]) -> list[Simulated]:
        of_variance, of_mean = self._study.hedger.weights
        weights = of_variance, of_mean * (named[OWN].rule.appetite or 0)
        return [outcomes.summary(name, variant, named[OWN], weights) for name, variant in named.items() if outcomes]

    def on_model(self, variants: list[Variant], progress: Progress | None) -> Outcomes | None:
        """In the world of the simulation's continuous-time model, which by default is the hedger's."""
        study, request = self._study, self._study.request
        if not request.simulation.paths:
            return None
        world, grid, strategies = study.world, self._grid, self._strategies
        events = events_of(request, world, grid) if request.simulation._other else strategies[OWN].trader.events
        trial = Trial(request.simulation, grid, world, ModelWorld(world, grid), events, strategies, variants)
        return trial.outcomes(study.hedger.wealth, study.held, progress)

    def on_fit(self, variants: list[Variant], progress: Progress | None) -> tuple[Outcomes | None, list[Notice]]:
        """The variants on the fit's scenarios, with the other frequencies of trading; or why they were not tried."""
        study = self._study
        request, simulation, setting, fitted = study.request, study.request.simulation, study.setting, study.fitted
        if study.fit is None:
            return None, []
        if fitted is None or simulation._other or not simulation.paths:
            return None, [not_tried("Drop the simulation's model." if simulation._other else "Give it some paths.")]
        date = getattr(simulation.model, "date", None) or fitted.date
        if date != fitted.date and uses_fit(request.model):
            raise InputError(f"The model's baseline starts on {fitted.date}. Drop the date of the simulation's model.")
        if not study.is_on_fit:
            affordable = np.clip(simulation.paths * _UNASKED_EFFORT / effort(request), *_UNASKED_PATHS)
            simulation, progress = simulation.model_copy(update={"paths": min(simulation.paths, int(affordable))}), None
        try:
            world = FitWorld(study.fit, date, setting, self._grid, study.longest, simulation.paths, simulation.seed)
        except InputError as error:
            if study.is_on_fit:
                raise
            return None, [not_tried(str(error))]
        strategies, trader = dict(self._strategies), self._strategies[OWN].trader
        if isinstance(request, TradingFrequency) and isinstance(trader, FrequencyTrader):
            others = {trading_every(request, each): each for each in request.compare}
            strategies = {
                each.strategy: Strategy(setting, trader.trading(at)) for each, at in others.items()
            } | strategies
            variants = [*variants, *others]
        trial = Trial(simulation, self._grid, setting, world, trader.events, strategies, list(dict.fromkeys(variants)))
        return trial.outcomes(study.hedger.wealth, study.held, progress), []

    @cached_property
    def _grid(self) -> Grid:
        return stepping(self._study.setting.horizon, self._study.request.simulation.steps_a_year)

    @cached_property
    def _strategies(self) -> dict[str, Strategy]:
        study, request = self._study, self._study.request
        funded = request.model_copy(update={"wealth": study.hedger.wealth})
        strategies = {OWN: Strategy(study.setting, study.hedger.trader(self._grid))}
        for each in request.simulation.ignoring:
            simpler = study.setting_of(ignoring(request.model, each), request.model)
            strategies[each] = Strategy(simpler, hedger_of(funded, simpler).trader(self._grid))
        return strategies


def trading_every(request: TradingFrequency, frequency: Frequency) -> Variant:
    """The strategy, with its longevity bond traded this often."""
    return Variant(OWN if frequency == request.trade_every else f"every {frequency}", TradingRule())
