"""Which sexes, ages and years of the data a fit uses."""

import numpy as np
import xarray as xr

from ...models.checks import MIN_AGES, check_ages, modelled_sexes, rates_of
from ...models.structural.priors import PANDEMIC_YEARS
from ...mortality import InputError
from ...mortality.age_bands import age_span, check_edges, format_groups, groups_in, is_banded
from ...mortality.common.errors import flag
from ...mortality.common.notices import Notice
from ...mortality.common.text import counted, format_runs
from ...mortality.dataset import DIMS
from ..options import CHAINS, DEFAULT_MODEL, FitOptions, changed_priors
from .default_ages import PENSION_AGES, DefaultAges, usable_ages


def select(data: xr.Dataset, options: FitOptions, notices: list[Notice]) -> tuple[xr.Dataset, tuple[int, ...]]:
    """The chosen `deaths`, `exposure` and `rate`, with `used` true for each cell to fit; and the excluded years."""
    rate = rates_of(data)
    if rate.isnull().all():
        for held, lacking in (("deaths", "exposures"), ("exposure", "deaths")):
            if held in data and data[held].notnull().any():
                raise InputError(f"The data has no {lacking}, so no death rates. Add the file of {lacking}.")
        raise InputError("Every cell of the data is missing. Check the file with `longcast data`.")
    rate, open_age = rate.sel(sex=_sexes(rate, options.sex)), data.attrs.get("open_age")
    if options.ages is None and options.model == DEFAULT_MODEL:
        default = usable_ages(rate, _counts(data, "exposure", rate), open_age, options)
    else:
        default = DefaultAges(PENSION_AGES, PENSION_AGES)
    rate = rate.sel(age=(_bands if is_banded(rate) else _ages)(rate, options.ages, default, open_age, notices))
    if is_banded(rate) and (rate.age == rate.last_age).all():
        rate, data = rate.drop_vars("last_age"), data.drop_vars("last_age")
    if options.years is not None:
        _check_within("years", options.years, rate.year.values)
        rate = rate.sel(year=slice(*options.years))

    asked = options.exclude_years
    if asked is None:
        asked = () if options.model == DEFAULT_MODEL else PANDEMIC_YEARS
    excluded = tuple(np.intersect1d(asked, rate.year.values).astype(int).tolist())
    if options.exclude_years and len(excluded) < len(asked):
        notices.append(
            Notice(
                "exclusion-unused",
                f"Not among the years fitted, so not excluded: {format_runs(set(asked) - set(excluded), 5)}.",
            )
        )
    if (options.excess_fade, options.lasting_share) != (None, None) and not _has_excess(options, rate, excluded):
        which = "a pandemic year" if options.model == DEFAULT_MODEL else "excluded"
        notices.append(
            Notice("excess-fade-unused", f"None of the years fitted is {which}, so there is no excess to fade.")
        )
    used = rate.notnull() & ~rate.year.isin(excluded)
    if options.zero_deaths == "unobserved":
        used &= rate > 0
    if not used.any():
        raise InputError(
            "No rate is observed at these ages and years. Change --ages, --years or --exclude-years.",
            options=["ages", "years", "exclude_years"],
        )

    chosen = xr.Dataset({"rate": rate, "used": used})
    chosen = chosen.assign({name: _counts(data, name, rate) for name in ("deaths", "exposure")})
    first_used = int(used.any(("sex", "age")).values.argmax())
    return chosen.isel(year=slice(first_used, None)), excluded


def resolved(options: FitOptions, observed: xr.Dataset, excluded: tuple[int, ...]) -> FitOptions:
    """The options with what `select` chose filled in, and of the priors just those that are not the defaults."""
    sexes, ages, years = observed.sex.values.tolist(), age_span(observed), observed.year.values.tolist()
    chosen = {"sex": sexes[0] if len(sexes) == 1 else None, "ages": ages, "years": (years[0], years[-1])}
    unused = () if _has_excess(options, observed, excluded) else ("excess_fade", "lasting_share")
    pandemic = {"exclude_years": excluded, **dict.fromkeys(unused)}
    sampling = {"draws": -(-options.draws // CHAINS) * CHAINS, "priors": changed_priors(options)}
    return options.model_copy(update=chosen | pandemic | sampling)


def within_reach(observed: xr.Dataset, first_year: int, options: FitOptions, notices: list[Notice]) -> xr.Dataset:
    """The data with no cell `used` before `first_year`. The gaps from then on get a notice."""
    observed = observed.assign(used=observed.used & (observed.year >= first_year))
    cells = observed.sel(year=(observed.year >= first_year) & ~observed.year.isin(options.exclude_years))
    if (missing := cells.rate.isnull()).any():
        notices.append(Notice("missing-cells", f"Missing, and so unobserved: {describe_cells(missing)}."))
    if (zeros := (cells.rate == 0) & ~cells.used).any():
        notices.append(
            Notice(
                "zero-deaths-left-out",
                f"Left out for having no deaths, which overstates mortality there: {describe_cells(zeros)}.",
            )
        )
    return observed


def describe_cells(mask: xr.DataArray) -> str:
    ages, years = mask.age[mask.any(("sex", "year"))].values, mask.year[mask.any(("sex", "age"))].values
    return f"{counted(int(mask.sum()), 'cell')}, at ages {format_runs(ages, 5)} in {format_runs(years, 5)}"


def _has_excess(options: FitOptions, data: xr.Dataset | xr.DataArray, excluded: tuple[int, ...]) -> bool:
    """The default estimates one in the pandemic years, and any model can measure one in excluded years."""
    return bool(excluded) or (options.model == DEFAULT_MODEL and bool(data.year.isin(PANDEMIC_YEARS).any()))


def _counts(data: xr.Dataset, name: str, rate: xr.DataArray) -> xr.DataArray:
    counts = data.get(name, xr.full_like(rate, np.nan))
    counts = counts if "sex" in counts.dims else counts.expand_dims("sex")
    return counts.reindex_like(rate).assign_coords(rate.coords).transpose(*DIMS).astype(float)


def _sexes(rate: xr.DataArray, sex: str | None) -> list[str]:
    present = [str(name) for name in rate.sex.values if rate.sel(sex=name).notnull().any()]
    if sex is None:
        return modelled_sexes(present)
    if sex not in present:
        raise InputError(
            f"The data has no rates for sex {sex!r}, only {' and '.join(present)}. Change --sex.", options=["sex"]
        )
    return [sex]


def _ages(
    rate: xr.DataArray, span: tuple[int, int] | None, default: DefaultAges, open_age: int | None, notices: list[Notice]
) -> np.ndarray:
    ages = rate.age.values
    if span is not None:
        _check_within("ages", span, ages)
        chosen = np.arange(span[0], span[1] + 1)
    else:
        wanted = np.arange(default.wanted[0], default.wanted[1] + 1)
        chosen = ages[(ages != open_age) & (ages >= default.usable[0]) & (ages <= default.usable[1])]
        if len(chosen) < MIN_AGES:
            raise InputError(
                f"The default ages are {format_runs(wanted)}, but the data has ages {format_runs(ages, 5)}. "
                f"Choose at least {MIN_AGES} with --ages.",
                options=["ages"],
            )
        if len(chosen) < len(wanted):
            notices.append(
                Notice(
                    "default-ages-narrowed",
                    f"Of the default ages {format_runs(wanted)}, {'the fit takes' if default.why else 'the data has'} "
                    f"{format_runs(chosen)}.{default.why}",
                )
            )
    check_ages(chosen, open_age)
    return chosen


def _bands(
    rate: xr.DataArray, span: tuple[int, int] | None, default: DefaultAges, open_age: int | None, notices: list[Notice]
) -> np.ndarray:
    """The first age of each band to fit. The models place the last band by the width of the one before it."""
    groups, (youngest, oldest) = groups_in(rate.assign_attrs(open_age=open_age)), span or default.usable
    if span is not None:
        check_edges("ages", span, groups)
    chosen = within = [group for group in groups if youngest <= group.first and group.last <= oldest]
    while len(chosen) > 1 and len({group.last - group.first for group in chosen[-2:]}) > 1:
        chosen = chosen[:-1]
    if len(chosen) < MIN_AGES or (span is not None and chosen != within):
        raise InputError(
            f"A model needs at least {MIN_AGES} age bands, of which the last two are equally wide, within --ages "
            f"{youngest}-{oldest}. The data has {format_groups(groups, 30)}. Change --ages.",
            options=["ages"],
        )
    if span is None and (chosen[0].first, chosen[-1].last) != default.wanted:
        notices.append(
            Notice(
                "default-ages-narrowed",
                f"Of the default ages {default.wanted[0]}-{default.wanted[1]}, the bands {format_groups(chosen)} are "
                f"fitted.{default.why}",
            )
        )
    return np.array([group.first for group in chosen])


def _check_within(name: str, span: tuple[int, int], present: np.ndarray) -> None:
    absent = np.setdiff1d(np.arange(span[0], span[1] + 1), present)
    if len(absent):
        raise InputError(
            f"The {name} {format_runs(absent, 5)} are not in the data, which has {name} {format_runs(present, 5)}. "
            f"Choose {flag(name)} within that.",
            options=[name],
        )


def lacks_counts(observed: xr.Dataset) -> xr.DataArray:
    return observed.used & ~(observed.exposure > 0)


FEW_DEATHS = 5
