"""The requests for a fit, a backtest, a forecast and a life table, the same from Python, the command line and REST."""

import re
from collections.abc import Collection
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, Field, ModelWrapValidatorHandler, model_validator

from ..models.by_name import defaults_of
from ..models.priors.defaults import Defaults, changed
from ..models.priors.distributions import optional
from ..models.priors.options import PriorOptions
from ..mortality import InputError
from ..mortality.common.errors import flag
from ..mortality.common.request import (
    AS_NUMBERS,
    AS_SPAN,
    ASCENDING,
    DISTINCT,
    Label,
    Level,
    Rate,
    Share,
    Span,
    Strict,
    Years,
)
from ..mortality.dataset import sex_named

ModelName = Literal["auto", "average", "lc", "cbd", "apc", "rh", "m6", "m7", "plat", "li-lee", "lc-svd"]
DEFAULT_MODEL: ModelName = "auto"
AVERAGE: ModelName = "average"
CLASSICAL: ModelName = "lc-svd"  # which is not sampled
ONLY_FOR_DEFAULT = ("lasting_share", "long_term_rate")
# A prior, and an option that leaves it nothing to act on.
FIXED_BY = ("excess_fade", "excess_fade"), ("lasting_share", "lasting_share"), ("lasting_share", "excess_fade")

MIN_WINDOW = 5
MAX_WINDOW = 300
MAX_HORIZON = 150
MAX_DRAWS = 100_000
MAX_SCENARIOS = 200_000
MAX_ORIGINS = 100
MAX_PEERS = 30
MAX_LONG_TERM_RATE = 0.05
# The life whose expectancy and annuity stand for a fit, in a backtest, a review and a report.
REFERENCE_AGE = 65
REFERENCE_RATE = 0.03


def _levels(value: Any) -> Any:
    """`0.05,0.95` or one number, or a list of either, as a list."""
    items = [value] if isinstance(value, str | float | int) else value
    if not isinstance(items, list):
        return items
    return [level for item in items for level in (item.split(",") if isinstance(item, str) else [item])]


def _sex(value: Any) -> Any:
    return sex_named(value) or value if isinstance(value, str) else value


def _likelihood(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    name = re.sub(r"[\s_]", "-", value.lower())
    return {"gaussian": "normal", "nb": "negative-binomial", "negbin": "negative-binomial"}.get(name, name)


def _long_term_rate(rate: float) -> float:
    if abs(rate) > MAX_LONG_TERM_RATE:
        raise ValueError(f"give a yearly improvement within ±{MAX_LONG_TERM_RATE:.0%}, such as 1.5% or 0.015")
    return rate


Sex = Annotated[Literal["female", "male", "total"], BeforeValidator(_sex)]
LikelihoodName = Annotated[Literal["normal", "poisson", "negative-binomial"], BeforeValidator(_likelihood)]
_Window = Annotated[int, Field(ge=MIN_WINDOW, le=MAX_WINDOW)]
_Horizon = Annotated[int, Field(ge=1, le=MAX_HORIZON)]
_Seed = Annotated[int, Field(ge=0, lt=2**63)]
_Horizons = Annotated[tuple[_Horizon, ...], Field(min_length=1, max_length=30), AS_NUMBERS, DISTINCT]


class FitOptions(Strict):
    """What to fit. Ranges include both ends, and may be text: `ages="55-89"`, `exclude_years="1914-1918,2020"`.

    An option left as None takes its default, which gives way, with a notice, where the data is too short for it.
    An option that is set is honoured or refused. docs/command-line.md describes each.

    `weighting`, `prior_ratio` and `engine="nuts"` choose `lc`, with a notice, if no `model` is given. The
    engine `gibbs` stands for each model's own fast one.
    """

    model: ModelName = DEFAULT_MODEL
    sex: Sex | None = None
    ages: Span | None = None
    years: Span | None = None
    exclude_years: Years | None = None
    zero_deaths: Literal["observed", "refuse", "unobserved"] | None = None
    windows: Annotated[tuple[_Window, _Window], AS_SPAN, ASCENDING] | None = None
    horizons: _Horizons | None = None
    learn_years: Annotated[int, Field(ge=1, le=MAX_WINDOW)] | None = None
    weighting: Literal["pooled", "by-age", "dic", "uniform", "bms"] | None = None
    prior_ratio: Annotated[float, Field(ge=0.01, le=100)] = 1.0
    engine: Literal["gibbs", "nuts"] = "gibbs"
    draws: Annotated[int, Field(ge=20, le=MAX_DRAWS)] = 1000
    seed: _Seed = 0
    shock_variance: Literal["unbiased", "ml"] = "unbiased"
    likelihood: LikelihoodName | None = None
    excess_fade: Share | None = None
    lasting_share: Share | None = None
    long_term_rate: Annotated[Rate, AfterValidator(_long_term_rate)] | None = None
    priors: PriorOptions | None = optional("Those that replace the model's defaults")

    @model_validator(mode="wrap")
    @classmethod
    def _implied_model(cls, given: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        if not isinstance(given, dict) or "model" in given:
            return validate(given)
        is_implied = given.get("weighting") is not None or "prior_ratio" in given or given.get("engine") == "nuts"
        options = validate(given | {"model": "lc"} if is_implied else given)
        options.model_fields_set.discard("model")
        return options

    @model_validator(mode="after")
    def _compatible(self) -> Self:
        if self.shock_variance == "ml" and self.model != "lc-svd":
            raise InputError(
                "--shock-variance acts only with --model lc-svd. Drop it, or use that model",
                options=["shock_variance", "model"],
            )
        if self.zero_deaths == "observed" and self.likelihood == "normal":
            raise InputError(
                "A rate of 0 has no logarithm. For --zero-deaths observed, use --likelihood poisson",
                options=["zero_deaths", "likelihood"],
            )
        if self.model == "lc-svd" and not has_normal_errors(self):
            raise InputError(
                "lc-svd is least squares on log m, and cannot take counts. Use --model lc", options=["model"]
            )
        if self.weighting in ("by-age", "bms") and not has_normal_errors(self):
            raise InputError(
                f"--weighting {self.weighting} belongs to the window method. Use --model lc, with "
                "--likelihood normal, or another weighting",
                options=["weighting", "model", "likelihood"],
            )
        for name in ONLY_FOR_DEFAULT:
            if getattr(self, name) is not None and self.model != DEFAULT_MODEL:
                raise InputError(
                    f"{flag(name)} acts only with --model auto. Drop it, or use that", options=[name, "model"]
                )
        if self.lasting_share is not None and self.excess_fade is not None and self.exclude_years:
            raise InputError(
                "With --exclude-years, --excess-fade takes the whole excess away. For --lasting-share, drop one "
                "of them",
                options=["exclude_years", "excess_fade", "lasting_share"],
            )
        if self.excess_fade is not None and self.exclude_years == () and self.model != DEFAULT_MODEL:
            raise InputError(
                "--excess-fade measures the excess in excluded years. Name them in --exclude-years",
                options=["excess_fade", "exclude_years"],
            )
        is_fixed = self.windows is not None and self.windows[0] == self.windows[1]
        if self.model == "lc-svd" and self.weighting in ("pooled", "by-age", "dic") and not is_fixed:
            raise InputError(
                f"lc-svd has no posterior for --weighting {self.weighting} to score. Use --weighting bms, or --model "
                "lc",
                options=["weighting", "model"],
            )
        if self.model == "lc-svd" and self.engine == "nuts":
            raise InputError("lc-svd is not sampled. Drop --engine, or use --model lc", options=["engine", "model"])
        if self.model == "cbd" and self.weighting == "bms":
            raise InputError(
                "--weighting bms chooses a window for Lee-Carter. Use another weighting with --model cbd",
                options=["weighting", "model"],
            )
        if self.prior_ratio != 1 and (self.weighting in ("dic", "uniform", "bms") or self.model == "lc-svd"):
            raise InputError(
                "--prior-ratio acts only with --weighting pooled or by-age. Drop it, or use one of those",
                options=["prior_ratio", "weighting"],
            )
        return self

    @model_validator(mode="after")
    def _possible_priors(self) -> Self:
        try:
            own = changed_priors(self)
        except InputError as error:
            raise InputError(str(error).removesuffix(".")) from None
        for name, option in FIXED_BY:
            if own and name in own.given and getattr(self, option) is not None:
                raise InputError(
                    f"{flag(option)} fixes {name}, so its prior could not act. Drop one of them", options=[option]
                )
        return self


def default_priors_of(options: FitOptions) -> Defaults:
    return defaults_of(options.model, "normal" if has_normal_errors(options) else "negative-binomial")


def changed_priors(options: FitOptions) -> PriorOptions | None:
    """Those that are not the defaults. One that the model does not have is refused."""
    different = options.priors and changed(default_priors_of(options), options.priors)
    return PriorOptions.model_validate(different) if different else None


def has_normal_errors(options: FitOptions) -> bool:
    """Whether they ask for Lee-Carter or CBD with normal errors, or for the classical estimate."""
    is_normal = options.likelihood == "normal" or (options.likelihood is None and options.zero_deaths != "observed")
    return options.model in ("lc", "cbd", "lc-svd") and is_normal


def is_model_implied(options: FitOptions) -> bool:
    """Whether another option chose the model."""
    return "model" not in options.model_fields_set and options.model != DEFAULT_MODEL


def as_read_now(stored: dict[str, Any]) -> dict[str, Any]:
    """Options that were stored with every field. Where they lack the default's own, `auto` meant the average."""
    is_average = stored.get("model") == DEFAULT_MODEL and not any(name in stored for name in ONLY_FOR_DEFAULT)
    return stored | {"model": AVERAGE} if is_average else stored


def as_stored(options: FitOptions, left_out: Collection[str] = ()) -> str:
    """As JSON. Only the default has its own options, so that earlier releases still read the other models' fits."""
    unknown = () if options.model == DEFAULT_MODEL else ONLY_FOR_DEFAULT
    return options.model_dump_json(include=set(FitOptions.model_fields) - {*unknown, *left_out})


def dump_as_given(request: BaseModel, **how: Any) -> dict[str, Any]:
    """Every field but a model that was only implied, so that reading them again implies it again."""
    is_implied = isinstance(request, FitOptions) and is_model_implied(request)
    return request.model_dump(exclude={"model"} if is_implied else None, **how)


class BacktestOptions(FitOptions):
    """Which fits to test, and on what. Each of `origins` is the last year of one fit.

    `horizons` are the years ahead that are scored; each fit learns its weights on its own default horizons. `interval`
    is the probability within the intervals whose coverage is counted, and `rate` the annuity's interest rate.
    `score_ages` defaults to `ages`, or else to 55-89.
    """

    origins: Annotated[tuple[Label, ...], Field(min_length=1, max_length=MAX_ORIGINS), AS_NUMBERS, DISTINCT] | None = (
        None
    )
    score_ages: Span | None = None
    interval: Level = 0.9
    rate: Rate = REFERENCE_RATE


class ArvizOptions(Strict):
    """Which member of a fit to export for ArviZ: by default, the `model` and `window` with the most weight.

    `draws` keeps so many of its draws, evenly spaced, and by default up to 1,000. `seed` is that of the simulated data.
    """

    model: Annotated[str, Field(max_length=20)] | None = None
    window: _Window | None = None
    draws: Annotated[int, Field(ge=20, le=MAX_DRAWS)] | None = None
    seed: _Seed = 0


class ForecastOptions(Strict):
    """What to forecast.

    `horizon` is in years after the fit's last year. `with_noise` adds each age's noise, giving the crude rates that
    would be observed. `jump_off` starts from the model's fitted rates, or from the last observed ones.
    """

    horizon: _Horizon = 20
    quantiles: Annotated[tuple[Level, ...], Field(min_length=1, max_length=99), BeforeValidator(_levels), DISTINCT] = (
        0.05,
        0.5,
        0.95,
    )
    with_noise: bool = False
    jump_off: Literal["fitted", "actual"] = "fitted"


class ScenarioOptions(Strict):
    """Which futures of a fit to use: those of `scenarios` with this count, seed, noise and jump-off."""

    scenarios: Annotated[int, Field(ge=100, le=MAX_SCENARIOS)] = 10_000
    seed: _Seed = 0
    with_noise: bool = False
    jump_off: Literal["fitted", "actual"] = "fitted"


class LifeTableOptions(ScenarioOptions):
    """Which life table to make.

    `year` alone gives that year's period table. With `cohort`, each age's row follows the lives of that age on
    1 January of `year`. `born` instead follows one year of birth. `rate` is the annual effective interest rate of the
    annuity, and `interval` the probability within the credible intervals.
    """

    year: Label | None = None
    cohort: bool = False
    born: Label | None = None
    rate: Rate = REFERENCE_RATE
    interval: Level = 0.9

    @model_validator(mode="after")
    def _one_year(self) -> Self:
        if (self.year is None) == (self.born is None):
            raise InputError(
                "Give either --year, a calendar year, or --born, a year of birth", options=["year", "born"]
            )
        return self


class TableOptions(ScenarioOptions):
    """Which generational table or improvement scale to make: the best estimate, or that of a `quantile` of survival, in
    which a higher one is a longer life. All the scenarios of a year are held at once, so there may be fewer."""

    scenarios: Annotated[int, Field(ge=100, le=50_000)] = 10_000
    quantile: Level | None = None
    years: Span | None = None
    sex: Sex | None = None

    @model_validator(mode="after")
    def _not_too_long(self) -> Self:
        if self.years and self.years[1] - self.years[0] >= 2 * MAX_HORIZON:
            raise InputError(f"Give at most {2 * MAX_HORIZON} --years", options=["years"])
        return self


CHAINS = 4
