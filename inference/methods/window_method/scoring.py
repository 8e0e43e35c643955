"""Scoring every window on the validation period."""

import numpy as np

from ...execution.pool import Pool
from .design import WindowDesign
from .predictive_density import Score, log_score
from .sampling import WindowSampler


def score_windows(design: WindowDesign, pool: Pool) -> Score:
    """Log scores summed over the validation period: [sex, age, horizon, window], or without `age` where pooled."""
    schedule, (sexes, ages, _) = design.schedule, design.y.shape
    shape = len(schedule.horizons), len(schedule.windows)
    total = Score(np.zeros((sexes, ages, *shape)), np.zeros((sexes, ages, *shape)), np.zeros((sexes, *shape)))
    tasks = [(last_year, window) for window in schedule.windows for last_year in schedule.targets]
    results = pool.map(_score, WindowSampler(design, pool.workers), tasks)
    for (last_year, window), scores in zip(tasks, results, strict=True):
        for horizon, score in zip(schedule.targets[last_year], scores, strict=True):
            for running, part in zip(total, score, strict=True):
                running[..., schedule.horizons.index(horizon), schedule.windows.index(window)] += part
    return total


def _score(sampler: WindowSampler, task: tuple[int, int]) -> list[Score]:
    (last_year, window), design = task, sampler.design
    draws, *_ = sampler.sample(last_year, window, thin=1)
    horizons = design.schedule.targets[last_year]
    is_flat = design.priors.is_drift_flat
    return [log_score(draws, design.window(last_year + each, 1)[..., 0], each, is_flat) for each in horizons]
