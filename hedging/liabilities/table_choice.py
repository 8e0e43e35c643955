"""Which table each life is valued on. A fit has one for each sex. A basis may have others before retirement, for
partners, and for each level of its rating factors."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...mortality import InputError
from ...mortality.basis.specification import BEFORE_RETIREMENT, PARTNER, RETIRED, ROLES
from ...mortality.basis.tables import Lives, Tables
from ...mortality.dataset import SEXES
from ...mortality.tabular.row_groups import group_numbers
from ..contracts import ANNUITY, CONTRACT, DEFERRAL
from ..portfolio import Portfolio

MAX_TABLES = 200


class TableChoice(NamedTuple):
    """`tables` begins with the retired members of each sex. Each of `paths` is a table, the one before it, and the
    whole age at which a life moves from that one. `path`[(member, spouse), row] is each life's."""

    tables: list[Lives]
    paths: np.ndarray
    path: np.ndarray


def by_sex(portfolio: Portfolio, sexes: Sequence[str] = SEXES) -> TableChoice:
    own = np.arange(len(sexes))
    return TableChoice([Lives(sex) for sex in sexes], np.column_stack([own, own, 0 * own]), portfolio.sex)


def choose_tables(portfolio: Portfolio, sexes: Sequence[str], basis: Tables | None) -> TableChoice:
    if basis is None or not (basis.has_other_lives or portfolio.levels.size):
        return by_sex(portfolio, sexes)
    tables = [Lives(sex) for sex in sexes]

    def place(sex: int, role: str, levels: Sequence[int]) -> int:
        lives = Lives(sexes[sex], role if role in basis.roles else RETIRED)
        lives = (
            lives._replace(levels=tuple(levels)) if basis.ratio_of(lives) and max(levels, default=-1) >= 0 else lives
        )
        tables.extend([lives] * (lives not in tables))
        return tables.index(lives)

    facts = _facts(portfolio, BEFORE_RETIREMENT in basis.roles)
    path = group_numbers(facts)
    distinct = np.column_stack([each[np.unique(path, return_index=True)[1]] for each in facts]).tolist()
    paths = [
        (place(sex, ROLES[role], levels), place(sex, BEFORE_RETIREMENT if retires else ROLES[role], levels), retires)
        for sex, role, retires, *levels in distinct
    ]
    if len(tables) > MAX_TABLES:
        raise InputError(
            f"The book's rating factors need {len(tables):,} tables, and the limit is {MAX_TABLES}. Use fewer levels."
        )
    fewer, number = np.unique(paths, axis=0, return_inverse=True)
    return TableChoice(tables, fewer, number.ravel()[path].reshape(2, -1))


def _facts(portfolio: Portfolio, has_early_table: bool) -> list[np.ndarray]:
    """Sex, role, retirement age and levels, each for the members and then the spouses. A spouse is not rated, and where
    there is none, the member stands in."""
    role = np.where(portfolio.is_partner, ROLES.index(PARTNER), ROLES.index(RETIRED))
    retires = _retirement_ages(portfolio) * has_early_table * ~portfolio.is_partner
    pairs = [(role, ROLES.index(PARTNER)), (retires, 0), *((each, -1) for each in portfolio.levels.T)]
    both = [np.concatenate([own, np.where(portfolio.married > 0, spouse, own)]) for own, spouse in pairs]
    return [portfolio.sex.ravel(), *both]


def _retirement_ages(portfolio: Portfolio) -> np.ndarray:
    """The nearest whole age to the start of a row's first pension, or 0 if that has started or there is none."""
    rows, _, _, terms = portfolio.benefits
    is_pension, deferral = terms[:, CONTRACT] == ANNUITY, np.full(len(portfolio.lives), np.inf)
    np.minimum.at(deferral, rows[is_pension], terms[is_pension, DEFERRAL])
    return np.where((deferral > 0) & (deferral < np.inf), np.floor(portfolio.age[0] + deferral + 0.5), 0).astype(int)
