"""An experience study: the deaths that happened, over those that a fit or a basis expects."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ...inference import Fit
from ...inference.forecasting.basis_outlook import check_pair
from ...inference.forecasting.reference import reference_rates, reference_record
from ...mortality import Basis, InputError
from ...mortality.common.notices import Notice
from ...mortality.dataset import DIMS, SEXES, notices_of
from ..membership.fields.mapping import Reading
from ..membership.fields.table import PortfolioSource
from ..membership.grouping import Factor
from .factors import factor_named, rating_of
from .opening import read_experience
from .plausibility import implausible, left_out
from .records import Records
from .request import ExperienceOptions
from .results import Comparison, Experience, Graduation, Row
from .tabulation import column_of, compared, tallied
from .tally import AGES, BY_AMOUNTS, MEASURES, Observed

_MOST_CELLS = 2_000_000  # of a graduation


def experience(
    records: PortfolioSource,
    against: Fit | Basis,
    options: ExperienceOptions | None = None,
    *,
    fit: Fit | None = None,
    sheet: str | None = None,
    rename: Mapping[str, str] | None = None,
    decimal: str | None = None,
) -> Experience:
    """Actual over expected deaths, where expected = Σ central exposure · m, by age last birthday and calendar year.

    `records` is a file, a data frame or a list of rows: of members, with `sex`, `birth_date`, `entry_date` and any of
    `exit_date`, `death_date` and `amount`; or of `deaths` and `exposure` by `year`, `age` and `sex`. Against a fit, m
    is the nation's observed rate, and after its last year the forecast. `fit` is for a basis that needs one. `sheet`,
    `rename` and `decimal` are as for `read_mortality`.
    """
    options = options or ExperienceOptions()
    if not isinstance(against, Fit | Basis):
        raise InputError(f"The reference is a {type(against).__name__}. Give what load_fit or read_basis returns.")
    check_pair(against, fit)
    observed = read_experience(records, options, Reading(sheet, rename, decimal))
    by, ratings = _factors(observed, options.by, "by"), _factors(observed, options.rating, "rating")
    rate, of_reference = _rates(observed, against, fit)
    cells = _cells(observed, [], np.nan_to_num(rate))
    cells["rate"] = rate[cells.sex.map(SEXES.index), cells.age, cells.year - observed.start.year]
    sexes, ages, years = np.nonzero(~np.isnan(rate))
    covered = pd.DataFrame({"sex": np.array(SEXES)[sexes], "age": ages, "year": years + observed.start.year})
    doubts = left_out(cells, covered) + implausible(observed, cells.dropna())

    def rows(factors: Sequence[Factor], sums: pd.DataFrame | None = None) -> list[Row]:
        sums = tallied(observed, factors, rate) if sums is None else sums
        return _as_rows(compared(sums, factors, options.interval, observed.has_amounts))

    table, usual = rows(by), _factors(observed, ("age-band", "year"), "by")
    alone = {column_of(each): each for each in (*usual, *by)}
    graduation, of_graduation = (
        _graduated(observed, against, fit, ratings, options) if options.is_graduated else (None, [])
    )
    return Experience(
        notices=list(dict.fromkeys([*observed.fields.notices, *of_reference, *doubts, *of_graduation])),
        options=options,
        source="records" if isinstance(observed, Records) else "grouped",
        start=observed.start,
        end=observed.end,
        against=reference_record(against, fit),
        total=Comparison.model_validate(rows([], cells.dropna()[list(MEASURES)].sum().to_frame().T)[0]),
        by=list(map(column_of, by)),
        rows=table,
        margins={name: table if [name] == list(map(column_of, by)) else rows([each]) for name, each in alone.items()},
        graduation=graduation,
    )


def _factors(observed: Observed, texts: Sequence[str], option: str) -> list[Factor]:
    factors = [factor_named(observed, text, option) for text in texts]
    names = list(map(column_of, factors))
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"--{option} has {twice[0][:60]!r} twice. Give it once.", options=[option])
    return factors


def _rates(observed: Observed, against: Fit | Basis, fit: Fit | None) -> tuple[np.ndarray, list[Notice]]:
    """m[sex, age, year] on the cells of a tally, and NaN where the reference has none."""
    first, last = observed.start.year, observed.end.year
    rates = reference_rates(against, first, last, fit)
    on_cells = rates.reindex(sex=list(SEXES), age=range(AGES), year=range(first, last + 1)).transpose(*DIMS).to_numpy()
    return np.where(np.isfinite(on_cells), on_cells, np.nan), notices_of(rates)


def _cells(observed: Observed, ratings: Sequence[Factor], rate: np.ndarray) -> pd.DataFrame:
    """The tallies by sex, age, year and each rating's level."""
    sums = tallied(observed, [*_factors(observed, DIMS, "by"), *ratings], rate, _MOST_CELLS)
    cells = sums.rename(columns=dict(enumerate([*DIMS, *(f"rating_{number}" for number in range(len(ratings)))])))
    return cells.assign(sex=np.array(SEXES)[cells.sex], year=cells.year + observed.start.year)


def _graduated(
    observed: Observed, against: Fit | Basis, fit: Fit | None, ratings: Sequence[Factor], options: ExperienceOptions
) -> tuple[Graduation, list[Notice]]:
    from ..graduation.fitting import graduate  # which needs much of SciPy

    stated = list(map(rating_of, ratings))
    rate, _ = _rates(observed, against.without_experience() if isinstance(against, Basis) else against, fit)
    cells = _cells(observed, ratings, rate).drop(columns=[] if observed.has_amounts else list(BY_AMOUNTS))
    ratio, notices = graduate(cells, stated, weights=options.weights, trend_until=options.trend_until)
    bands = _factors(observed, ("sex", "age-band"), "by")
    crude = compared(tallied(observed, bands, rate), bands, options.interval, observed.has_amounts)
    crude["age"] = tallied(observed, bands, rate * np.arange(AGES)[:, None]).expected / crude.expected
    return Graduation(ratio=ratio, crude=_as_rows(crude)), notices


def _as_rows(table: pd.DataFrame) -> list[Row]:
    names = table.columns.tolist()
    columns = [table[name].astype(object).where(table[name].notna(), None).tolist() for name in names]
    return [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]
