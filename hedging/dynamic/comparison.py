"""Trying strategies on a world's paths: each variant on the same ones, with its Monte Carlo error."""

from collections.abc import Callable, Mapping
from threading import Lock
from typing import NamedTuple, Protocol

import numpy as np
from scipy.integrate import trapezoid

from ...inference.execution.pool import Progress
from ...inference.execution.scenario_blocks import Block, in_blocks
from ...models.continuous.risk_factors import Affine, SimulatedPaths
from ...mortality import InputError
from .expectations import Grid
from .market import MarketPaths, Setting
from .requests import Simulation
from .results import PathPoint, Simulated
from .self_financing import TradingRule, run
from .strategies.interface import Events, Trader

OWN, HEDGING_ONLY, FINANCIAL_ONLY, UNHEDGED = "strategy", "hedging demand only", "financial hedge only", "unhedged"

_CELLS = 500_000  # steps by paths by series, at once, so that the arrays stay in the cache
_MOST_TIMES, _MOST_KEPT = 20, 10_000  # in the path of holdings: times, and paths behind its intervals


class Strategy(NamedTuple):
    setting: Setting
    trader: Trader


class Variant(NamedTuple):
    """The strategy with this name trades by this `rule`."""

    strategy: str
    rule: TradingRule


class Outcomes(NamedTuple):
    """By path: each variant's `surplus` and trading `costs`, and the integral of each of the strategy's `risks`."""

    surplus: dict[Variant, np.ndarray]
    costs: dict[Variant, np.ndarray]
    risks: dict[str, np.ndarray]
    path: list[PathPoint]

    def summary(self, name: str, variant: Variant, beside: Variant, weights: tuple[float, float]) -> Simulated:
        """`weights` are those of the variance and the mean in the objective."""
        own, other, root = self.surplus[variant], self.surplus[beside], np.sqrt(len(self.surplus[variant]))
        squares, sd = (own - own.mean()) ** 2, own.std(ddof=1)
        losses = weights[0] * (squares - (other - other.mean()) ** 2) - weights[1] * (own - other)
        return Simulated(
            name=name,
            mean=own.mean(),
            mean_error=sd / root,
            sd=sd,
            sd_error=squares.std() / root / (2 * sd) if sd else 0,
            loss=losses.mean(),
            loss_error=losses.std() / root,
            trading_costs=self.costs[variant].mean(),
        )


class World(Protocol):
    def draw(self, scenarios: np.ndarray, rng: np.random.Generator) -> list[SimulatedPaths]:
        """Each cohort's mortality on the paths with these numbers."""


class ModelWorld:
    """A field's cohorts have correlated shocks."""

    def __init__(self, setting: Setting, grid: Grid) -> None:
        self._samplers, self._steps = [each.driver.sampler(grid.times) for each in setting.cohorts], len(grid.times) - 1
        ages, decay = np.array([each.age for each in setting.cohorts]), getattr(setting.model, "age_decay", 0)
        values, vectors = np.linalg.eigh(np.exp(-decay * np.abs(ages - ages[:, None])))
        self._mixing = vectors * np.sqrt(values.clip(0)) @ vectors.T
        self._factors = len(setting.cohorts[0].driver.premium)

    def draw(self, scenarios: np.ndarray, rng: np.random.Generator) -> list[SimulatedPaths]:
        shape = len(self._mixing), self._factors, self._steps, len(scenarios)
        normals = np.tensordot(self._mixing, rng.standard_normal(shape), 1)
        return [draw(each) for draw, each in zip(self._samplers, normals, strict=True)]


class Trial:
    """The first of the `variants` is the strategy itself. The `world`'s `mortality` is drawn by its own model, or is a
    fit's."""

    def __init__(
        self,
        simulation: Simulation,
        grid: Grid,
        world: Setting,
        mortality: World,
        events: Callable[[MarketPaths, np.random.Generator], Events],
        strategies: Mapping[str, Strategy],
        variants: list[Variant],
    ) -> None:
        self._simulation, self._grid, self._world, self._events = simulation, grid, world, events
        self._strategies, self._variants, self._instruments = strategies, variants, strategies[OWN].trader.instruments
        self._mortality, self._interest = mortality, world.interest.sampler(grid.times)
        self._observers = {name: self._observer(each.setting) for name, each in strategies.items()}
        cost = simulation.trading_cost
        self._costs = np.array(
            [cost.get(kind, 0) if isinstance(cost, dict) else cost for kind, _ in self._instruments], float
        )
        steps = len(grid.times) - 1
        self._shown = np.unique(
            np.linspace(0, steps, _MOST_TIMES, endpoint=False).round().astype(int).clip(0, steps - 1)
        )

    def outcomes(self, wealth: float, held: float, progress: Progress | None) -> Outcomes:
        size = int(np.clip(_CELLS // (len(self._grid.times) * (len(self._world.cohorts) + 3)), 8, 250))
        total, done, lock = self._simulation.paths, [0], Lock()

        def work(block: Block) -> list[tuple[np.ndarray, dict[str, np.ndarray], np.ndarray]]:
            rng, found = np.random.default_rng([self._simulation.seed, block.number]), []
            for part in np.array_split(range(block.size), -(-block.size // size)):
                with np.errstate(all="ignore"):
                    results, risks, units = self._some(block.scenarios.start + part, wealth, held, rng)
                found.append((results, risks, units[..., : len(part) * (block.scenarios.start < _MOST_KEPT)].copy()))
                with lock:
                    done[0] += len(part)
                    if progress:
                        progress(done[0], total)
            return found

        results, risks, units = zip(*(each for block in in_blocks(work, total) for each in block), strict=True)
        surplus, costs = np.concatenate(results, axis=-1).swapaxes(0, 1)
        return Outcomes(
            dict(zip(self._variants, surplus, strict=True)),
            dict(zip(self._variants, costs, strict=True)),
            {name: np.concatenate([each[name] for each in risks]) for name in risks[0]},
            self._path(np.concatenate(units, axis=-1)),
        )

    def _some(
        self, scenarios: np.ndarray, wealth: float, held: float, rng: np.random.Generator
    ) -> tuple[np.ndarray, dict[str, np.ndarray], np.ndarray]:
        cohorts, shape = self._mortality.draw(scenarios, rng), (1, len(self._grid.times) - 1, len(scenarios))
        interest = self._interest(rng.standard_normal(shape) if self._world.has_rate_risk else np.zeros(shape))
        if not all(np.abs(each.hazard).max() < 1e6 for each in (*cohorts, interest)):
            raise InputError("The simulated forces overflow. Lower the volatilities, or shorten the horizon.")
        market, sees = self._events(MarketPaths(cohorts, interest), rng)
        policies = {
            name: each.trader.policies(MarketPaths(self._observers[name](cohorts), interest), sees)
            for name, each in self._strategies.items()
        }
        results: list[tuple[np.ndarray, np.ndarray]] = []
        is_continuous = self._simulation.financial_hedge == "continuous"
        for strategy, rule in self._variants:
            ran = run(market, policies[strategy][rule.longevity == 0], rule, wealth, held, self._costs, is_continuous)
            if not results:
                units = ran.units[:, self._shown]
            results.append((ran.surplus, ran.costs))
        risks = {name: trapezoid(rate, dx=self._grid.step, axis=0) for name, rate in policies[OWN][0].risks.items()}
        return np.array(results), risks, units

    def _observer(self, setting: Setting) -> Callable[[list[SimulatedPaths]], list[SimulatedPaths]]:
        """A forward model's hedger reads the world's curves, as any does a fit's, and needs no shocks of his own."""
        drivers = [each.driver for each in setting.cohorts]
        is_shown = not isinstance(self._mortality, ModelWorld) or not all(isinstance(each, Affine) for each in drivers)
        if setting is self._world or is_shown:
            return list
        observers = [each.observer(self._grid.times) for each in drivers if isinstance(each, Affine)]
        return lambda seen: [observe(simulated) for observe, simulated in zip(observers, seen, strict=True)]

    def _path(self, units: np.ndarray) -> list[PathPoint]:
        times, (lower, upper) = (
            self._world.elapsed + self._grid.times[self._shown],
            np.quantile(units, [0.05, 0.95], -1),
        )
        return [
            PathPoint(
                instrument=kind, age=age, time=time, mean=units[i, n].mean(), lower=lower[i, n], upper=upper[i, n]
            )
            for i, (kind, age) in enumerate(self._instruments)
            for n, time in enumerate(times)
        ]
