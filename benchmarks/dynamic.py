"""The time of each example's holdings today, and of 10,000 paths of weekly steps over ten years, beside a per-path
loop.

    python benchmarks/dynamic.py

The loop is the risk-minimising pure endowment, written plainly from Schreiber's formulas, a path and a step at a time.
It runs 300 paths, and its time is scaled up. Each simulation has a process of its own, for its peak memory.
"""

import json
import math
import resource
import time
import timeit
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from scipy.integrate import solve_ivp

from longcast.hedging import dynamic_hedge

NAMES = "trading-frequency", "volterra-mean-variance", "cointegrated-equilibrium", "risk-minimisation"
PATHS, STEPS, LOOPED = 10_000, 520, 300


def request(name: str, paths: int) -> dict:
    given = json.loads((Path(__file__).parents[1] / "examples" / f"{name}.json").read_text())
    given.pop("frontier", None)
    return given | {"horizon": 10, "simulation": {"paths": paths}}


def simulation(name: str) -> tuple[float, float, float]:
    dynamic_hedge(request(name, 100))
    start = time.perf_counter()
    sd = dynamic_hedge(request(name, PATHS)).simulated[0].sd
    return time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024, sd


def loop() -> float:
    """The standard deviation of the hedging error, with the asset traded at the steps."""

    def slopes(_: float, y: np.ndarray) -> list[float]:
        b, _, own, shared, _ = y
        nation = [-1 - 0.3 * b + 0.0018 * b**2, 0.006 * b]
        return [
            *nation,
            -1 - 0.8 * own + 0.0002 * own**2,
            0.8 * own - 0.3 * shared + 0.0018 * shared**2,
            0.006 * shared,
        ]

    rng, dt, errors = np.random.default_rng(0), 10 / STEPS, []
    solved = solve_ivp(slopes, (0, 10), np.zeros(5), t_eval=np.linspace(0, 10, STEPS + 1), rtol=1e-9).y.T[::-1].tolist()
    for _ in range(LOOPED):
        alive, mu, nation, hazard, x, wealth, last = 1000, 0.015, 0.015, 0.0, 1.0, None, None
        for n, (b, a, own, shared, alpha) in enumerate(solved):
            bond, p = math.exp(-0.5 - hazard + a + b * nation), math.exp(alpha + own * mu + shared * nation)
            sd = 0.2 * math.sqrt(10 - n * dt) + 1e-12
            delta, exercised = (math.erfc(-((math.log(x) + 0.5) / sd + side * sd / 2) / 2**0.5) / 2 for side in (1, -1))
            value = alive * p * (x * delta + math.exp(-0.5) * (1 - exercised))
            wealth = value if last is None else wealth + last[0] * (x - last[1]) + last[2] * (bond - last[3])
            last = alive * p * delta, x, value * shared / (bond * b) if b else 0, bond
            first, second, third = rng.standard_normal(3) * math.sqrt(dt)
            alive, hazard = alive - rng.binomial(alive, mu * dt), hazard + nation * dt
            mu = abs(mu + 0.8 * (nation - mu) * dt + 0.02 * math.sqrt(mu) * first)
            nation = abs(nation + 0.3 * (0.02 - nation) * dt + 0.06 * math.sqrt(nation) * second)
            x *= math.exp(0.2 * third - 0.02 * dt)
        errors.append(wealth - value)
    return float(np.std(errors))


def main() -> None:
    start = time.perf_counter()
    sd = loop()
    plain = (time.perf_counter() - start) * PATHS / LOOPED
    print(f"The loop: {plain:.0f} s, with a standard deviation of {sd:.1f}")
    for name in NAMES:
        with ProcessPoolExecutor(1) as process:
            seconds, megabytes, sd = process.submit(simulation, name).result()
        today = min(timeit.repeat(partial(dynamic_hedge, request(name, 0)), number=1, repeat=5))
        print(
            f"{name}: today {1000 * today:.0f} ms; simulation {seconds:.1f} s and {megabytes:.0f} MB, with a standard "
            f"deviation of {sd:.4g}; the loop takes {plain / seconds:.0f} times as long"
        )


if __name__ == "__main__":
    main()
