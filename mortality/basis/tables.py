"""A basis whose files have been read, and the death probabilities that it gives each kind of life."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
from pydantic import BaseModel

from ..common.notices import Notice
from ..life_table import death_probability, force_of_mortality
from .experience_ratio import ExperienceRatio
from .projection import AGES, Grid, Projection
from .specification import BEFORE_RETIREMENT, PARTNER, RETIRED, YOUNGER_AGES

OF_A_FIT = Grid(np.empty((len(AGES), 0)))  # stands for a fit's table or scale, until there is a fit


class Lives(NamedTuple):
    """Those who share one table: a sex, one of the `ROLES`, and a level of each rating factor, if they are rated."""

    sex: str
    role: str = RETIRED
    levels: tuple[int, ...] = ()


class BasisRecord(BaseModel):
    """A basis in words, and as it was `defined`, but for its experience ratio's numbers. `files` has the SHA-256 of
    each file, and `hash` is that of the whole definition with its tables and scales."""

    name: str
    description: list[str]
    defined: dict[str, Any]
    files: dict[str, str]
    hash: str


class Tables(NamedTuple):
    """A projection for each (role, sex). The `experience` ratio is for the `rated_roles`, which share one table."""

    projections: Mapping[tuple[str, str], Projection]
    experience: ExperienceRatio | None = None
    rated_roles: frozenset[str] = frozenset()

    @property
    def sexes(self) -> list[str]:
        return [sex for role, sex in self.projections if role == RETIRED]

    @property
    def roles(self) -> set[str]:
        return {role for role, _ in self.projections}

    @property
    def has_other_lives(self) -> bool:
        """Whether partners, or members before they retire, have a table of their own."""
        return not self.roles.isdisjoint((BEFORE_RETIREMENT, PARTNER))

    @property
    def needs_fit(self) -> bool:
        return any(each.table is OF_A_FIT or each.scale is OF_A_FIT for each in self.projections.values())

    @property
    def first_year(self) -> int | None:
        """That of the retired members' table, or its base year. None if its rates are the same in every year."""
        own = [self.projections[RETIRED, sex] for sex in self.sexes]
        return max(filter(None, (each.first_year for each in own)), default=None)

    @property
    def is_dated(self) -> bool:
        """Whether any of its rates change from year to year."""
        has_trend = self.experience is not None and self.experience.trend_until > self.experience.years[1]
        return has_trend or any(each.first_year for each in self.projections.values())

    @property
    def has_long_term_rate(self) -> bool:
        return any(each.long_term_rate is not None for each in self.projections.values())

    @property
    def has_constant_scale(self) -> bool:
        """Whether it improves at the same rates in every year, which are thus its long-term ones."""
        return any(each.has_constant_scale for each in self.projections.values()) and not self.has_long_term_rate

    def shifted(self, factor: float, long_term: float) -> Self:
        """With each factor times `factor`, and each long-term rate so much higher."""

        def of(own: Projection) -> Projection:
            if own.long_term_rate is not None:
                own = own._replace(long_term_rate=own.long_term_rate + long_term)
            elif self.has_constant_scale and own.scale and own.has_constant_scale:
                own = own._replace(scale=Grid(own.scale.values + long_term))
            return own._replace(factor=own.factor * factor)

        return self._replace(projections={key: of(own) for key, own in self.projections.items()})

    def ratio_of(self, lives: Lives) -> ExperienceRatio | None:
        return self.experience if lives.role in self.rated_roles else None

    def youngest(self, role: str = RETIRED) -> int:
        """The first age that every sex has."""
        return max(min(int(ages.argmax()) for _, ages in self._parts(Lives(sex, role))) for sex in self.sexes)

    def probabilities(self, lives: Lives, years: np.ndarray) -> np.ndarray:
        """q[age, year] at every age to 120, and NaN where there is none. An experience ratio multiplies the force of
        mortality."""
        q = np.full((len(AGES), len(years)), np.nan)
        for role, ages in reversed(self._parts(lives)):
            own = self.projections[role, lives.sex].probabilities(years)
            if ratio := self.ratio_of(lives._replace(role=role)):
                logs = np.column_stack([ratio.log_ratio(lives.sex, AGES, year, lives.levels)[0] for year in years])
                own = death_probability(force_of_mortality(own) * np.exp(logs))
            q[ages] = own[ages]
        q[-1] = 1
        return q

    def borrowed(self, role: str) -> dict[str, np.ndarray]:
        """The ages at which each other role's table serves this one, for some sex."""
        found: dict[str, np.ndarray] = {}
        for sex in self.sexes:
            is_served = np.zeros(len(AGES), bool)
            for other, ages in self._parts(Lives(sex, role)):
                found[other], is_served = found.get(other, False) | (ages & ~is_served), is_served | ages
        return {other: AGES[ages] for other, ages in found.items() if other != role and ages.any()}

    def _parts(self, lives: Lives) -> list[tuple[str, np.ndarray]]:
        """The roles whose tables serve these lives, each with the ages that it has. At an age that their own lacks,
        the retired members' serves, then that before retirement, and last that for younger ages."""
        roles = dict.fromkeys((lives.role, RETIRED, BEFORE_RETIREMENT, YOUNGER_AGES))
        return [(role, each.has_age) for role in roles if (each := self.projections.get((role, lives.sex)))]


@dataclass(frozen=True, repr=False)
class Basis:
    """A valuation basis, as `read_basis` gives it. `record` says what it is, and `notices` what to know of it."""

    record: BasisRecord
    notices: list[Notice]
    _tables: Tables
    _paths: Mapping[str, Path]

    def __repr__(self) -> str:
        return f"<Basis {self.record.name}. {' '.join(self.record.description)}>"

    def without_experience(self) -> Self:
        """The reference against which its experience ratio was fitted."""
        return replace(self, _tables=self._tables._replace(experience=None))


def tables_of(basis: Basis) -> Tables:
    return basis._tables


def paths_of(basis: Basis) -> Mapping[str, Path]:
    """Each file that it names."""
    return basis._paths
