"""A structure on one window: its age loadings, the order of its parameters, and their priors.

The linear parameters form one vector: α[series, age], then each term's κ[factor, series, year], then γ[series, cohort].
Priors are on the steps of κ and γ, so their levels are free; where α could trade against a level, the level is held
near 0.
"""

from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from ...mortality.age_bands import middle_ages
from ..priors.usual_rates import usual_log_rate
from .priors import ANCHOR_SD, REGRESSION_SD, SCALE_LABELS, SCALES, TREND_SD, VAGUE_SD, alpha_precision
from .specification import Loading, Size, Structure, Term

Likelihood = Literal["normal", "poisson", "negative-binomial"]
NOISE_SCALES = {"normal": ("noise",), "poisson": (), "negative-binomial": ("overdispersion",)}

SHAPE_YEARS = 15.0  # ages this far apart have shapes with a correlation of 0.6


class Block(NamedTuple):
    """A term's place in the vector, as indices [factor, series, step], and its loadings [factor, age]."""

    term: Term
    places: np.ndarray
    loading: np.ndarray
    is_cohort: bool


class Layout:
    def __init__(self, structure: Structure, likelihood: Likelihood, series: int, ages: np.ndarray, years: int) -> None:
        self.structure, self.likelihood = structure, likelihood
        self.series, self.ages, self.years = series, ages, years
        self.cohorts = years + int(ages[-1] - ages[0])
        self.size = series * len(ages) * structure.has_alpha
        self.alpha = np.arange(self.size).reshape(series, -1)
        self.period = [self._block(term, years, is_cohort=False) for term in structure.terms]
        self.cohort = self._block(structure.cohort, self.cohorts, is_cohort=True) if structure.cohort else None
        self.blocks = self.period + ([self.cohort] if self.cohort else [])
        sizes = [
            size
            for block in self.blocks
            for component in block.term.components
            for size in (component.shared, component.own)
        ]
        named = dict.fromkeys(scale for size in sizes for scale in size.scales)
        self.scales = [*(name for name in named if series > 1 or name != "own_share"), *NOISE_SCALES[likelihood]]
        self.regressed = [block for block in self.period if block.term.is_regressed]

    def _block(self, term: Term, steps: int, is_cohort: bool) -> Block:
        loading = age_loadings(term.loading, self.ages)
        shape = len(loading), 1 if term.is_common else self.series, steps
        index, self.size = self.size + np.arange(np.prod(shape)).reshape(shape), self.size + int(np.prod(shape))
        return Block(term, index, loading, is_cohort)

    @cached_property
    def hyperprior(self) -> tuple[np.ndarray, np.ndarray]:
        """The mean and standard deviation of θ, which is normal: each scale's log, then each regression coefficient."""
        coefficients = [
            (0.0, REGRESSION_SD * SCALES[block.term.name][0] / SCALES["level"][0]) for block in self.regressed
        ]
        scales = [self.structure.scales.get(name, SCALES[name]) for name in self.scales]
        mean, sd = np.array([(np.log(median), log_sd) for median, log_sd in scales] + coefficients).T
        return mean, sd

    @property
    def scale_labels(self) -> list[str]:
        return [SCALE_LABELS.get(name, name) for name in self.scales]

    def powers(self, size: Size) -> np.ndarray:
        """A size is `times` · exp(θ @ powers). One series has nothing to share, so its `own_share` counts as 1."""
        return np.array([size.scales.count(name) for name in self.scales] + [0] * len(self.regressed), float)

    @cached_property
    def cohort_of(self) -> np.ndarray:
        """[age, year]: the place of each cell's year of birth."""
        return (self.ages[-1] - self.ages)[:, None] + np.arange(self.years)

    @cached_property
    def centre(self) -> np.ndarray:
        """The prior mean of α and of each path's level: 0, or given a `level_sd` as near a usual curve as can be."""
        centre, usual = np.zeros(self.size), usual_log_rate(middle_ages(self.ages))
        if self.structure.level_sd and self.structure.has_alpha:
            centre[self.alpha] = usual
        elif self.structure.level_sd:
            levels = np.linalg.lstsq(np.concatenate([block.loading for block in self.period]).T, usual)[0]
            for index, level in zip((index for block in self.period for index in block.places), levels, strict=True):
                centre[index] = level
        return centre

    @cached_property
    def alpha_precision(self) -> np.ndarray:
        return alpha_precision(self.ages, self.structure.is_smooth, self.structure.level_sd or VAGUE_SD)

    def level_sd(self, block: Block) -> float:
        """Of the mean of each of its paths. With a `level_sd` and no α, each moves log m by that, over the ages."""
        if self.structure.has_alpha or block.is_cohort:
            return ANCHOR_SD
        return self.structure.level_sd / np.mean(block.loading**2) ** 0.5 if self.structure.level_sd else VAGUE_SD

    def is_trend_held(self, block: Block) -> bool:
        return block.is_cohort and self.structure.has_level_cohorts

    @cached_property
    def fixed_precision(self) -> np.ndarray:
        """The part of the vector's prior that θ does not change: α's, the levels', and any hold on γ's trend."""
        precision = np.zeros((self.size, self.size))
        for index in self.alpha if self.structure.has_alpha else ():
            precision[np.ix_(index, index)] = self.alpha_precision
        for block in self.blocks:
            steps = block.places.shape[-1]
            held = np.full((steps, steps), (steps * self.level_sd(block)) ** -2)
            if self.is_trend_held(block):
                centred = np.arange(steps) - (steps - 1) / 2
                held += np.outer(*2 * [centred / (centred @ centred) / TREND_SD])
            for index in block.places.reshape(-1, steps):
                precision[np.ix_(index, index)] = held
        return precision


def age_loadings(loading: Loading, ages: np.ndarray) -> np.ndarray:
    """b[factor, age]. A free loading is given at its prior mean."""
    ages = middle_ages(ages)
    centred = ages - ages.mean()
    if loading == "shapes":
        # The leading parts of a smooth random curve over age, once its mean is taken out.
        centring = np.eye(len(ages)) - 1 / len(ages)
        variance, curves = np.linalg.eigh(
            centring @ np.exp(-0.5 * ((ages[:, None] - ages) / SHAPE_YEARS) ** 2) @ centring
        )
        kept = np.flatnonzero(variance >= min(0.003 * len(ages), variance[-1]))[::-1]
        return (curves[:, kept] * np.sqrt(variance[kept]) * np.sign(curves[-1, kept])).T
    fixed = {"slope": centred, "curvature": centred**2 - centred.var(), "youth": np.maximum(-centred, 0)}
    return fixed.get(loading, np.ones(len(ages)))[None]
