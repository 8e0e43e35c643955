"""Forecasts from past origins, scored on what followed, beside the classical baselines."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import xarray as xr

from ...models.checks import MIN_AGES, MIN_OBSERVED_YEARS, rates_of
from ...models.structural.priors import PANDEMIC_YEARS
from ...mortality import InputError
from ...mortality.age_bands import age_span, check_edges, groups_in, is_banded
from ...mortality.common.errors import within
from ...mortality.common.notices import Notice, NoticeTexts
from ...mortality.common.text import format_runs
from ...mortality.dataset import notices_of
from ...mortality.ungrouping import ungrouping_of
from ..execution.pool import Progress
from ..fit_file import EXCLUDED_YEARS, Fit
from ..fitting import fit
from ..forecasting.future import Future
from ..methods.choice import design_fit, implied_model_notices
from ..options import DEFAULT_MODEL, BacktestOptions, FitOptions
from ..preparation.default_ages import PENSION_AGES
from ..preparation.peers import check_peers
from ..preparation.selection import FEW_DEATHS, describe_cells, resolved, select
from ..preparation.windows import DEFAULT_HORIZONS
from ..results.provenance import data_hash
from .measures import CELL_MEASURES, LIFE_MEASURES, cell_scores, first_life_age, life_errors

BASELINES = {"lc-svd-20": (20, 20), "lc-svd-50": (50, 50), "lc-bms": (20, 50)}  # their windows
DEFAULT_ORIGINS = (30, 25, 20, 15, 10)  # years before the last observed one
MIN_DEFAULT_YEARS = 20  # before a default origin
# Codes of notices that would only repeat for every origin.
_OF_EACH_FIT = EXCLUDED_YEARS, "long-term-rate", "pandemic-prior-unused"
_STEPS = 1000  # of progress, for each origin


@dataclass(frozen=True)
class BacktestPlan:
    """`outcomes` is the rate[sex, age, year] to score on: NaN where it is excluded or missing. log m is not scored
    where `is_sparse`[origin, sex, age]. The baselines leave out the years that are `unscored`. `peers` has them as they
    stood at each origin."""

    options: BacktestOptions
    outcomes: xr.DataArray
    is_sparse: xr.DataArray
    unscored: tuple[int, ...]
    baseline_ages: tuple[int, int]
    peers: dict[int, list[xr.Dataset]]
    data_hash: str
    notices: list[Notice]

    def fit_options(self, origin: int) -> FitOptions:
        given = self.options.model_dump(include=set(FitOptions.model_fields))
        excluded = tuple(year for year in self.options.exclude_years or () if year <= origin)
        has_excess = excluded or (self.options.model == DEFAULT_MODEL and origin >= PANDEMIC_YEARS[0])
        unused = () if has_excess else ("excess_fade", "lasting_share")
        years = int(self.outcomes.year[0]), origin
        return FitOptions.model_validate(
            given | {"years": years, "exclude_years": excluded, "horizons": None} | dict.fromkeys(unused)
        )

    def baselines(self, origin: int) -> Iterator[tuple[str, FitOptions]]:
        """Their windows are cut to the years that there are, and they leave out cells with no deaths."""
        chosen = self.fit_options(origin).model_dump(include={"sex", "years", "excess_fade"})
        excluded = tuple(year for year in self.unscored if year <= origin)
        chosen |= {"ages": self.baseline_ages, "exclude_years": excluded} | ({} if excluded else {"excess_fade": None})
        years = chosen["years"][1] - chosen["years"][0] + 1
        for name, windows in BASELINES.items():
            cut = min(windows[0], years), min(windows[1], years)
            yield name, FitOptions(model="lc-svd", windows=cut, zero_deaths="unobserved", **chosen)


def backtest(
    data: xr.Dataset,
    options: BacktestOptions | None = None,
    *,
    workers: int | None = None,
    progress: Progress | None = None,
    scheduler: str | None = None,
    peers: Sequence[xr.Dataset] = (),
) -> xr.Dataset:
    """Fit to the years up to each origin, and score the forecast of the crude rates, with noise, on the later ones.

    The result is over `model`, `origin`, `horizon`, `sex` and `age`, and is NaN where there is nothing to score. The
    first model is the one asked for, and the others are the baselines. docs/backtest.md defines the measures. The
    other arguments are those of `fit`.
    """
    plan = plan_backtest(data, options or BacktestOptions(), peers)
    origins, notices = plan.options.origins or (), list(plan.notices)
    scored: dict[str, list[xr.Dataset]] = {name: [] for name in (plan.options.model, *BASELINES)}
    said: dict[Notice, list[int]] = {}
    for number, origin in enumerate(origins):

        def report(done: int, total: int, number: int = number) -> None:
            if progress:
                progress(number * _STEPS + _STEPS * done // total, len(origins) * _STEPS)

        known, asked = _known(data, origin), plan.fit_options(origin)
        others = plan.peers[origin]
        result = fit(known, asked, workers=workers, progress=report, scheduler=scheduler, peers=others)
        scored[plan.options.model].append(_score(result, plan).assign(converged=result.converged))
        is_renumbered = len(others) < len(peers)
        for notice in result.notices:
            if not (is_renumbered and notice.startswith("Peer ")):
                said.setdefault(notice, []).append(origin)
        del result  # the next fit needs its room
        for name, baseline in plan.baselines(origin):
            try:
                scored[name].append(_score(fit(known, baseline, workers=1), plan))
            except InputError as error:
                said.setdefault(Notice("baseline-left-out", f"The baseline {name} is left out. {error}"), []).append(
                    origin
                )

    for notice, years in said.items():
        if notice not in notices and notice.code not in _OF_EACH_FIT:
            notices.append(notice if len(years) == len(origins) else notice.within(f"From {format_runs(years)}"))
    whole = {name: xr.concat(each, "origin") for name, each in scored.items() if len(each) == len(origins)}
    converged = whole[plan.options.model].converged
    models = [each.drop_vars("converged", errors="ignore").expand_dims(model=[name]) for name, each in whole.items()]
    attrs: dict[str, object] = {
        "options": plan.options.model_dump(mode="json"),
        "data_hash": plan.data_hash,
        "notices": NoticeTexts(notices),
    }
    attrs["life_age"] = first_life_age(_single_ages(plan.outcomes))
    return xr.concat(models, "model").assign(converged=converged).assign_attrs(attrs)


def plan_backtest(data: xr.Dataset, options: BacktestOptions, peers: Sequence[xr.Dataset] = ()) -> BacktestPlan:
    """Check every origin's fit before any is made."""
    check_peers(peers, options)
    notices = notices_of(data) + implied_model_notices(options)
    observed, excluded = select(data, options, notices)
    chosen = {name: value for name, value in resolved(options, observed, excluded) if name in FitOptions.model_fields}
    digest, is_default = data_hash(observed), options.model == DEFAULT_MODEL
    if peers:
        given = options.model_dump(include=set(FitOptions.model_fields) - {"horizons"})
        whole = design_fit(data, FitOptions.model_validate(given), peers)
        digest = data_hash(whole.observed, *whole.peers)
    if excluded:
        notices.append(
            Notice(EXCLUDED_YEARS, f"Excluded years, which are neither fitted nor scored: {format_runs(excluded)}.")
        )
    if is_default and options.exclude_years is None:
        chosen["exclude_years"], excluded = None, tuple(year for year in PANDEMIC_YEARS if year in observed.year)
        text = f"The years {format_runs(excluded)} are fitted but not scored, and the baselines leave them out."
        notices += [Notice("pandemic-not-scored", text)] * bool(excluded)
    ages = options.score_ages or chosen["ages"]
    if is_default and options.ages is None:
        observed = _usable_at_every_origin(data, observed, excluded, options, notices)
        chosen["ages"], ages = age_span(observed), options.score_ages or default_score_ages(observed)
    if not chosen["ages"][0] <= ages[0] < ages[1] <= chosen["ages"][1]:
        raise InputError(
            f"--score-ages must be two or more of the ages fitted, {format_runs(_single_ages(observed))}.",
            options=["score_ages"],
        )
    if is_banded(observed):
        check_edges("score_ages", ages, groups_in(observed))
    outcomes = observed.rate.where(~observed.year.isin(excluded)).sel(age=slice(*ages))
    seen = outcomes.year.values[(outcomes > 0).any(("sex", "age")).values]
    origins, horizons = _schedule(int(outcomes.year[0]), seen, options, notices)
    is_sparse = _sparse(observed.sel(age=outcomes.age), origins, notices)
    if (
        zeros := (outcomes == 0) & outcomes.year.isin(np.add.outer(origins, horizons)) & ~is_sparse.all("origin")
    ).any():
        notices.append(
            Notice(
                "zero-deaths-not-scored",
                f"Not scored for having no deaths, which favours high forecasts: {describe_cells(zeros)}.",
            )
        )
    if options.excess_fade is not None and excluded and excluded[0] > origins[-1]:
        notices.append(
            Notice("excess-fade-unused", "No origin reaches an excluded year, so --excess-fade changes nothing.")
        )
    filled = options.model_copy(update=chosen | {"origins": origins, "horizons": horizons, "score_ages": ages})
    baseline_ages = _baseline_ages(observed, ages) if is_default and options.ages is None else chosen["ages"]
    known_peers = _known_peers(peers, origins, is_default, notices)
    plan = BacktestPlan(filled, outcomes, is_sparse, excluded, baseline_ages, known_peers, digest, notices)
    for origin in origins:
        try:
            design_fit(_known(data, origin), plan.fit_options(origin), known_peers[origin])
        except InputError as error:
            raise within(f"From the origin {origin}", error) from None
    return plan


def default_score_ages(data: xr.Dataset) -> tuple[int, int]:
    """The pension ages, if there are enough of them. In a small population no baseline can be fitted to childhood."""
    groups = [each for each in groups_in(data) if PENSION_AGES[0] <= each.first and each.last <= PENSION_AGES[1]]
    return (groups[0].first, groups[-1].last) if len(groups) >= MIN_AGES else age_span(data)


def _usable_at_every_origin(
    data: xr.Dataset, observed: xr.Dataset, unscored: tuple[int, ...], options: BacktestOptions, notices: list[Notice]
) -> xr.Dataset:
    """The default model's ages depend on the data, and every origin must have the same."""
    seen = observed.year.values[((observed.rate > 0).any(("sex", "age")) & ~observed.year.isin(unscored)).values]
    first, spans = int(observed.year[0]), [age_span(observed)]
    for origin in _schedule(first, seen, options, [])[0]:
        with suppress(InputError):  # it is raised again, with its origin, when that is checked
            spans.append(age_span(select(data, options.model_copy(update={"years": (first, origin)}), [])[0]))
    youngest, oldest = max(each[0] for each in spans), min(each[1] for each in spans)
    if (youngest, oldest) != spans[0]:
        notices.append(Notice("default-ages-narrowed", f"The ages that every origin can fit are {youngest}-{oldest}."))
    return observed.sel(age=slice(youngest, oldest))


def _baseline_ages(observed: xr.Dataset, scored: tuple[int, int]) -> tuple[int, int]:
    """Their own default ages, widened to those scored. One index for more ages would make them easier to beat."""
    youngest, oldest = min(scored[0], PENSION_AGES[0]), max(scored[1], PENSION_AGES[1])
    groups = [each for each in groups_in(observed) if youngest <= each.first and each.last <= oldest]
    return groups[0].first, groups[-1].last


def _schedule(
    first: int, seen: np.ndarray, options: BacktestOptions, notices: list[Notice]
) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """The origins and the horizons. Each has a year to score."""
    if not len(seen):
        raise InputError("There are no deaths at --score-ages to score on. Choose others.", options=["score_ages"])
    last, origins = int(seen[-1]), options.origins
    if origins is None:
        origins = tuple(last - back for back in DEFAULT_ORIGINS if last - back - first + 1 >= MIN_DEFAULT_YEARS)
        origins = origins or (last - min(5, (last - first) // 4 + 1),)
        if len(origins) < len(DEFAULT_ORIGINS):
            notices.append(
                Notice(
                    "defaults-shrunk",
                    f"With {last - first + 1} years of data, the origins shrink to {format_runs(origins)}.",
                )
            )
    asked = np.array(options.horizons or DEFAULT_HORIZONS)
    is_scored = np.isin(np.add.outer(origins, asked), seen) & (np.array(origins) >= first)[:, None]
    idle = {"origins": np.array(origins)[~is_scored.any(axis=1)], "horizons": asked[~is_scored.any(axis=0)]}
    for name, values in idle.items():
        if len(values) and (getattr(options, name) or not is_scored.any()):
            raise InputError(
                f"There is nothing to score at the {name} {format_runs(values, 8)}: the observed years are "
                f"{format_runs(seen, 5)}. Change --origins or --horizons.",
                options=["origins", "horizons"],
            )
    return tuple(np.array(origins)[is_scored.any(axis=1)].tolist()), tuple(asked[is_scored.any(axis=0)].tolist())


def _sparse(observed: xr.Dataset, origins: tuple[int, ...], notices: list[Notice]) -> xr.DataArray:
    """Where few deaths were seen before an origin. Leaving out only the outcomes of 0 there would reward a forecast for
    being too high, so all are left out, for every model."""
    deaths = (observed.rate * observed.exposure).dropna("year", how="all")
    recent = [deaths.sel(year=slice(None, origin)).isel(year=slice(-5, None)) for origin in origins]
    is_few = [each.sum("year") < FEW_DEATHS * each.count("year") for each in recent]
    is_sparse = xr.concat(is_few, "origin").assign_coords(origin=list(origins))
    if is_sparse.all():
        raise InputError(
            f"Every age scored has under {FEW_DEATHS} deaths a year, too few for log m. Choose older ages."
        )
    if is_sparse.any():
        ages = format_runs(is_sparse.age[is_sparse.any(("origin", "sex"))].values, 8)
        notices.append(
            Notice(
                "sparse-cells-not-scored",
                f"log m is not scored where the five years to an origin had under {FEW_DEATHS} deaths a year: "
                f"{float(is_sparse.mean()):.0%} of the cells, at ages {ages}.",
            )
        )
    return is_sparse


def _single_ages(data: xr.Dataset | xr.DataArray) -> np.ndarray:
    youngest, oldest = age_span(data)
    return np.arange(youngest, oldest + 1)


def _known(data: xr.Dataset, origin: int) -> xr.Dataset:
    """The data as it stood at the origin, so that no step can see a later year."""
    known = data.sel(year=data.year <= origin)
    return known if origin in known.year else known.reindex(year=[*known.year.values.tolist(), origin])


def _known_peers(
    peers: Sequence[xr.Dataset], origins: tuple[int, ...], is_default: bool, notices: list[Notice]
) -> dict[int, list[xr.Dataset]]:
    """The default does without a peer whose data had hardly begun."""
    known: dict[int, list[xr.Dataset]] = {origin: [] for origin in origins}
    for number, peer in enumerate(peers, start=1):
        years = peer.year.values[rates_of(peer).notnull().any(("sex", "age")).values]
        early = [origin for origin in origins if is_default and (years <= origin).sum() < MIN_OBSERVED_YEARS]
        if early:
            text = f"Peer {number} begins in {years[0]}, and is left out from the origins {format_runs(early)}."
            notices.append(Notice("peer-left-out", text))
        for origin in set(origins) - set(early):
            known[origin].append(_known(peer, origin))
    return known


def _score(result: Fit, plan: BacktestPlan) -> xr.Dataset:
    origin, options, horizons = int(result.data.year[-1]), plan.options, list(plan.options.horizons or ())
    outcomes = plan.outcomes.reindex(year=np.add(origin, horizons))
    sexes, ages = outcomes.sex.values, outcomes.age.values
    if result.data.sex.values.tolist() != sexes.tolist():
        raise InputError(
            f"The data up to {origin} lacks a sex. Use --sex, or later --origins.", options=["sex", "origins"]
        )
    is_scored = np.tile(result.data.age.isin(ages).values, len(sexes))
    future, ungroup = Future(result, "fitted", horizons[-1], with_noise=True), ungrouping_of(outcomes)
    cells = np.full((len(CELL_MEASURES), len(horizons), len(sexes), len(ages)), np.nan)
    lives = np.full((len(LIFE_MEASURES), len(horizons), len(sexes)), np.nan)
    for index, horizon in enumerate(horizons):
        if ((rate := outcomes.values[..., index]) > 0).any():
            scores, median = cell_scores(future.normals(horizon).of_cells(is_scored), rate.ravel(), options.interval)
            cells[:, index] = np.where(plan.is_sparse.sel(origin=origin), np.nan, scores.reshape(-1, *rate.shape))
            both = np.stack([median.reshape(rate.shape), rate], axis=-1)
            both = both if ungroup is None else ungroup(both)
            lives[:, index] = life_errors(both[..., 0], both[..., 1], _single_ages(outcomes), options.rate)
    measures = {name: (("horizon", "sex", "age"), each) for name, each in zip(CELL_MEASURES, cells, strict=True)}
    by_sex = {name: (("horizon", "sex"), each) for name, each in zip(LIFE_MEASURES, lives, strict=True)}
    return xr.Dataset(measures | by_sex, {"origin": origin, "horizon": horizons, "sex": sexes, "age": ages})
