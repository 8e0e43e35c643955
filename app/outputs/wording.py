"""Sexes, options and money, as they are shown to a person."""

import datetime
import json
import math
from collections.abc import Callable, Sequence
from typing import Any

from pydantic import BaseModel

from ...mortality.basis.tables import BasisRecord
from ...mortality.common.text import format_runs

PEOPLE = {"female": "Women", "male": "Men", "total": "Both sexes"}
MODELS = {
    "auto": "Default model",
    "average": "Average of models",
    "lc": "Lee-Carter",
    "cbd": "Cairns-Blake-Dowd",
    "apc": "Age-period-cohort",
    "rh": "Renshaw-Haberman",
    "m6": "CBD with cohorts (M6)",
    "m7": "Quadratic CBD (M7)",
    "plat": "Plat",
    "li-lee": "Li-Lee",
    "lc-svd": "Classical Lee-Carter",
}
_ONLY_WITHIN = {  # the average, or a backtest
    "apci": "APCI",
    "lc-svd-20": "Classical Lee-Carter, 20 years",
    "lc-svd-50": "Classical Lee-Carter, 50 years",
    "lc-bms": "Booth-Maindonald-Smith",
}
FAILED_FIT = "A mortality fit behind these figures FAILED its checks. Do not rely on them until it has been refitted."


def model_name(code: str) -> str:
    return MODELS.get(code) or _ONLY_WITHIN.get(code, code)


def plain_options(options: BaseModel) -> dict[str, str]:
    """Those that are set, as a user would write them. A hedge's instruments, offers and curve are too long, and the
    engine `gibbs` would misname most samplers."""

    def written(name: str, value: Any) -> str:
        if name in ("ages", "years", "windows"):
            return format_runs(range(value[0], value[1] + 1))
        if name == "priors":
            return json.dumps(value)
        if isinstance(value, list):
            return format_runs(value) if name == "exclude_years" else ", ".join(f"{each:g}" for each in value)
        return str(value).lower()

    given = options.model_dump(mode="json", exclude_none=True, exclude={"instruments", "offers", "curve"})
    return {name: written(name, value) or "none" for name, value in given.items() if value != "gibbs"}


def on_one_line(text: str) -> str:
    """A user's text, without line breaks or anything that a terminal would act on."""
    return " ".join("".join(each if each.isprintable() else " " for each in text).split())


def warning_lines(warnings: Sequence[str]) -> list[str]:
    """For a result in plain text, which may be saved without what went to standard error."""
    return ["", "Warnings", *(f"  {each}" for each in warnings)] if warnings else []


def basis_lines(basis: BasisRecord) -> list[str]:
    return [f"Basis: {basis.name} (hash {basis.hash[:12]}).", *(f"  {each}" for each in basis.description)]


def in_percentiles(percentile: float) -> str:
    """Scenarios cannot tell the far tails apart."""
    return "under 0.1%" if percentile < 0.1 else "over 99.9%" if percentile > 99.9 else f"{percentile:.1f}%"


def money_format(size: float, digits: int = 6) -> Callable[[float], str]:
    """A format with enough decimals to show `size` to so many digits."""
    decimals = max(digits - 1 - math.floor(math.log10(size)), 0) if size > 0 else 0
    return f"{{:,.{decimals}f}}".format


def long_date(date: datetime.date) -> str:
    return f"{date.day} {date:%B %Y}"


def in_round_figures(amount: float, digits: int = 3) -> str:
    """Such as `38.4 million` or `912,000`, for a sentence."""
    rounded = float(f"{amount:.{digits}g}")
    for unit, name in ((1e12, "trillion"), (1e9, "billion"), (1e6, "million")):
        if abs(rounded) >= unit:
            return f"{money_format(abs(rounded) / unit, digits)(rounded / unit)} {name}"
    return money_format(abs(rounded), digits)(rounded)
