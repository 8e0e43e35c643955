"""Basis risk in words."""

import math
from collections.abc import Mapping

from ....hedging import M7M5BasisRisk
from ....hedging.options import BookOptions

_YEARS_AHEAD = 20


def basis_risk_lines(options: BookOptions) -> list[str]:
    if (risk := options.basis_risk) is None:
        return []
    if not isinstance(risk, M7M5BasisRisk):
        return [f"Basis risk: {', '.join(f'{name} {_by_sex(given)}' for name, given in risk if name != 'type')}."]
    named = [set(given) for _, given in risk if isinstance(given, Mapping)]
    if not named:
        return [f"Basis risk (M7-M5): {_gap(risk, '')}"]
    return [f"Basis risk (M7-M5), {sex}: {_gap(risk, sex)}" for sex in sorted(set.intersection(*named))]


def _by_sex(given: float | Mapping[str, float]) -> str:
    if isinstance(given, Mapping):
        return " and ".join(f"{number:.3g} ({sex})" for sex, number in given.items())
    return f"{given:.3g}"


def _gap(risk: M7M5BasisRisk, sex: str) -> str:
    own = {name: given[sex] if isinstance(given, Mapping) else given for name, given in risk}
    drift, drift_sd = risk._drift(own["trend"], own["trend_sd"], _YEARS_AHEAD)
    now, later = (f"in {risk.year}", risk.year + _YEARS_AHEAD) if risk.year else ("today", f"{_YEARS_AHEAD} years")
    words = (
        f"at age {own['centre_age']:.0f} the book's odds of death are {_ratio(own['mean'], own['mean_sd'])} {now}, and "
        f"{_ratio(own['mean'] + drift, math.hypot(own['mean_sd'], drift_sd), '')} in {later}."
    )
    if slope := own["slope"]:
        words += f" That ratio {'rises' if slope > 0 else 'falls'} by {abs(slope):.2%} for each year of age."
    return words


def _ratio(mean: float, sd: float, of: str = " of the nation's") -> str:
    """The median, from the moments of its logarithm."""
    lower, upper = (math.exp(mean + side * 1.645 * sd) for side in (-1, 1))
    return f"{math.exp(mean):.0%}{of}" + f" (90% interval {lower:.0%} to {upper:.0%})" * (sd > 0)
