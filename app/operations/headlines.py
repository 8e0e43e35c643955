"""The figures that stand for a fit, at the top of its report and on the site's first page."""

from typing import NamedTuple

from ...inference import Fit
from ...inference.forecasting.life_tables import from_next_year
from ...inference.options import REFERENCE_AGE
from ...mortality import InputError
from ...mortality.common.notices import Notice
from ...mortality.dataset import notices_of


class Headline(NamedTuple):
    """For the lives of one sex, aged `age` on 1 January of `year`. Each figure is a mean and its 90% interval."""

    sex: str
    age: int
    year: int
    life_expectancy: tuple[float, ...]
    annuity_due: tuple[float, ...]


def headlines(fit: Fit, rate: float) -> tuple[list[Headline], list[Notice]]:
    """And the notices, which say why if there are none."""
    year, age = int(fit.data.year[-1]) + 1, max(REFERENCE_AGE, int(fit.data.age[0]))
    try:
        table = from_next_year(fit, age, rate)
    except InputError as error:
        return [], [Notice("no-headline", f"There is no life expectancy or annuity. {error}")]
    rows = [
        Headline(
            row.sex.item(),
            age,
            year,
            *(tuple(float(row[name + end]) for end in ("", "_lower", "_upper")) for name in Headline._fields[3:]),
        )
        for row in (table.sel(sex=sex, age=age) for sex in table.sex)
    ]
    return rows, notices_of(table)
