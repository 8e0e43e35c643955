"""Each benefit's own present value, under given tables of survival."""

import numpy as np

from ...mortality.common.jit import kernel, step
from ..contracts import DEFERRAL
from .book import Book
from .cohorts import Mix
from .schedule import PRESENT_VALUE, new_schedule, write_schedule


@kernel
def row_values(book: Book, alive: np.ndarray) -> np.ndarray:
    """Present values [table, row] under each table of survival, alive[table, cohort, year]."""
    schedule, values = new_schedule(book.years), np.zeros((len(alive), len(book.amount)))
    member, spouse = np.zeros(book.years + 1), np.zeros(book.years + 1)
    own, widow = schedule.member[..., PRESENT_VALUE], schedule.spouse[..., PRESENT_VALUE]
    both, guaranteed = schedule.both[..., PRESENT_VALUE], schedule.guaranteed[..., PRESENT_VALUE]
    for group in range(len(book.terms)):
        deferral, years = book.terms[group, DEFERRAL], book.term_years[group]
        write_schedule(book.terms[group], years, book.discount, schedule)
        first = min(int(deferral), years - 1)
        for row in range(book.starts[group], book.starts[group + 1]):
            for table in range(len(alive)):
                _mix(book.member, row, alive[table], member[: years + 1])
                _mix(book.spouse, row, alive[table], spouse[: years + 1])
                retires = member[first] + (deferral - first) * (member[first + 1] - member[first])
                paid = widowed = 0.0
                for k in range(first, years):
                    paid += own[k, 0] * member[k] + own[k, 1] * member[k + 1]
                    paid += (guaranteed[k, 0] + guaranteed[k, 1]) * retires
                for k in range(years * (book.spouse_amount[row] > 0)):
                    widowed += widow[k, 0] * spouse[k] + widow[k, 1] * spouse[k + 1]
                    if deferral > 0:
                        widowed -= (guaranteed[k, 0] * spouse[k] + guaranteed[k, 1] * spouse[k + 1]) * retires
                    widowed -= both[k, 0] * member[k] * spouse[k] + both[k, 2] * member[k + 1] * spouse[k + 1]
                    widowed -= both[k, 1] * (member[k] * spouse[k + 1] + member[k + 1] * spouse[k])
                widowed *= book.spouse_amount[row] * book.married[row]
                values[table, row] = book.lives[row] * (book.amount[row] * paid + widowed)
    return values


@step
def _mix(mix: Mix, row: int, alive: np.ndarray, into: np.ndarray) -> None:
    into[:] = 0
    for part in range(mix.cohort.shape[1]):
        survival, share = alive[mix.cohort[row, part]], mix.share[row, part]
        for year in range(len(into)):
            into[year] += share * survival[year]
