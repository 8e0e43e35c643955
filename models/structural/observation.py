"""How the default model's smooth log m is seen in the data.

    the crude log m[sex, age, year] = smooth log m + age effect[sex, age] + birth-year effect[year − age] + noise

An age effect is what a spline cannot follow, and is part of mortality. A birth-year effect is mostly an error in the
exposures of a year whose births were uneven (Cairns et al. 2016), so it is part of the crude rates only. Both are
estimated first, by ridge regression, and then taken as known.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..gapc.likelihood import Observations
from .priors import noise_size

BIRTH_YEAR_SD = 0.015
_USUAL_NOISE = 0.012  # in log m, beside that of Poisson deaths, in the regression
_LEAST_NOISE = 0.001  # of rates alone, which may be graduated and so have no roughness


class Irregularities(NamedTuple):
    """`by_age`[sex, age], and `by_birth_year` from the year `first_born` on."""

    by_age: np.ndarray
    by_birth_year: np.ndarray
    first_born: int

    def of_births(self, ages: np.ndarray, years: np.ndarray) -> np.ndarray:
        """[year, age]. A year of birth that was not seen has none."""
        places = years[:, None] - ages - self.first_born + 1
        return np.pad(self.by_birth_year, 1)[places.clip(0, len(self.by_birth_year) + 1)]


@dataclass(frozen=True)
class Window:
    """The observations of consecutive years that end in `last_year`."""

    seen: Observations
    last_year: int
    irregularities: Irregularities

    @property
    def years(self) -> np.ndarray:
        return np.arange(self.last_year - self.seen.used.shape[2] + 1, self.last_year + 1)

    def part(self, first_year: int, last_year: int) -> "Window":
        start, stop = max(first_year - self.years[0], 0), last_year - self.years[0] + 1
        return replace(self, seen=self.seen.years(start, stop), last_year=last_year)

    @cached_property
    def places(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Of the used cells, in arrays [year, sex, age]."""
        sex, age, year = self.seen.cells
        return year, sex, age

    @cached_property
    def offset(self) -> np.ndarray:
        """[year, sex, age]: the crude log m that is expected, less the smooth one."""
        return self.irregularities.by_age + self.irregularities.of_births(self.seen.ages, self.years)[:, None]

    @cached_property
    def noise_sd(self) -> np.ndarray:
        """[sex, age]: the noise in log m, or the negative binomial's s, for a noise parameter of 1."""
        if self.seen.likelihood == "normal":
            return np.hypot(self.seen.noise_pattern, _LEAST_NOISE * noise_size(self.seen.ages))
        return noise_size(self.seen.ages) * np.ones((len(self.seen.used), 1))

    @cached_property
    def cell_noise(self) -> np.ndarray:
        """The `s` of `Observations` in each used cell, for a noise parameter of 1."""
        pattern = self.seen.noise_pattern if self.seen.likelihood == "normal" else 1
        return (self.noise_sd / pattern)[self.places[1:]]

    def on_grid(self, values: np.ndarray) -> np.ndarray:
        """[year, sex, age] from the used cells' values, with 0 in the others."""
        grid = np.zeros(self.offset.shape)
        grid[self.places] = values
        return grid


def window_of(seen: Observations, last_year: int, basis: np.ndarray, is_banded: bool) -> Window:
    """With irregularities estimated from all its years, beside a free spline for each sex and year."""
    (sexes, count, length), ages = seen.used.shape, seen.ages
    first_born = last_year - length + 1 - int(ages[-1])
    births = length + int(ages[-1] - ages[0])
    log_rate, weight = rough_log_rates(seen)
    weighted = weight[..., None] * basis
    spline = weighted @ np.linalg.solve(basis.T @ weighted + 1e-9 * np.eye(basis.shape[1]), weighted.swapaxes(2, 3))
    precision, score = np.zeros((births + sexes * count,) * 2), np.zeros(births + sexes * count)
    for year, sex in np.ndindex(length, sexes):
        rest = np.diag(weight[year, sex]) - spline[year, sex]
        both = np.r_[year + ages[-1] - ages, births + sex * count + np.arange(count)]
        precision[np.ix_(both, both)] += np.tile(rest, (2, 2))
        score[both] += np.tile(rest @ log_rate[year, sex], 2)
    sd = np.r_[np.full(births, BIRTH_YEAR_SD * (not is_banded)), np.tile(0.004 + 0.05 * np.exp(-ages / 15), sexes)]
    effects = sd * np.linalg.solve(np.eye(len(sd)) + sd[:, None] * precision * sd, sd * score)
    return Window(seen, last_year, Irregularities(effects[births:].reshape(sexes, -1), effects[:births], first_born))


def rough_log_rates(seen: Observations) -> tuple[np.ndarray, np.ndarray]:
    """log m[year, sex, age], and its precision, which is 0 where it is unobserved.

    Sparse cells are drawn towards their age's mean rate, as if one more death had been seen at that rate.
    """
    used = seen.used
    if seen.likelihood == "normal":
        log_rate, variance = np.log(np.where(used, seen.rate, 1)), seen.noise_pattern[..., None] ** 2
    else:
        deaths, exposure = (np.where(used, part, 0) for part in (seen.deaths, seen.exposure))
        near = np.exp(-0.5 * ((seen.ages[:, None] - seen.ages) / 1.5) ** 2) + 1e-12
        usual = ((deaths.sum(axis=2) @ near + 0.5) / (exposure.sum(axis=2) @ near + 1e-9))[..., None]
        log_rate = np.log((deaths + 1) / (exposure + 1 / usual))
        variance = 1 / (exposure * np.exp(log_rate) + 1e-12)
    return np.moveaxis(log_rate, 2, 0), np.moveaxis(used / (variance + _USUAL_NOISE**2), 2, 0)
