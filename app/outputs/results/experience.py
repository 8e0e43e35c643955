"""An experience study as a table and as plain text."""

from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from ....hedging import Experience
from ....hedging.experience_study.results import Graduation
from ....mortality.basis.experience_ratio import ExperienceRatio
from ..table import Table
from ..wording import PEOPLE, on_one_line, warning_lines

_SOURCES = {"records": "member records", "grouped": "grouped data"}
_SCANT = 0.001  # of the expected deaths
_AGE_STEP = 10


def experience_table(study: Experience, basis: dict[str, Any] | None = None) -> Table:
    """The `basis` is the new one, for an answer that carries it. A CSV has the rows, and no total."""
    about = study.model_dump(mode="json", exclude={"rows", "notices"})
    if not study.has_amounts:
        about["total"] = {name: value for name, value in about["total"].items() if not name.startswith("amount")}
    return Table(study.table, about | ({"basis": basis} if basis else {}), study.notices)


def for_workbook(table: Table) -> Table:
    """Without the parts that would fill its sheet About with thousands of numbers."""
    about = {name: part for name, part in table.about.items() if name not in ("margins", "graduation", "basis")}
    return Table(table.rows, about, table.notices)


def describe_experience(study: Experience) -> str:
    lines = [summary(study), *reference_lines(study)]
    for title, rows in (shown_tables(study) | graduated_tables(study)).items():
        lines += ["", title, rows.to_string(index=False)]
    return "\n".join([*lines, *warning_lines(study.warnings), ""])


def summary(study: Experience) -> str:
    return (
        f"Actual over expected deaths in {_SOURCES[study.source]} from {study.start} to {study.end}, with "
        f"{level(study)} intervals."
    )


def level(study: Experience) -> str:
    return f"{100 * study.options.interval:g}%"


def reference_lines(study: Experience) -> list[str]:
    basis, data_hash = study.against["basis"], study.against["data_hash"]
    if basis is None:
        return [f"Expected deaths are at the national rates of a fit, whose data's hash begins {data_hash[:12]}."]
    return ["Expected deaths are on a basis.", *(f"  {line}" for line in basis["description"])]


def shown_tables(study: Experience, most: int | None = None) -> dict[str, pd.DataFrame]:
    """By lives and by amounts, as text: the first `most` rows, and the total."""
    total = study.total.model_dump() | dict.fromkeys(study.by, "") | dict.fromkeys(study.by[:1], "Total")
    rows = pd.DataFrame([*study.rows[:most], total] if study.by else [total])
    labels, tables = rows[study.by].map(_printable).rename(columns=_printable), {}
    for title, prefix in (("By lives", ""), ("By amounts", "amount_"))[: 1 + study.has_amounts]:
        deaths = rows[f"{prefix}deaths"]
        formats = {"exposure": 1, "deaths": 2 * bool((deaths % 1).any()), "expected": 1}
        shown = {
            name: rows[prefix + name].map(f"{{:,.{0 if prefix else digits}f}}".format)
            for name, digits in formats.items()
        }
        shown |= {name: rows[prefix + name].map(percent) for name in ("ratio", "lower", "upper")}
        tables[title] = pd.concat([labels, pd.DataFrame(shown)], axis=1)
    return tables


def graduated_tables(study: Experience) -> dict[str, pd.DataFrame]:
    """The smooth ratio at a few ages, and each rating's factors there."""
    if study.graduation is None:
        return {}
    ratio, (youngest, oldest) = study.graduation.ratio, studied_ages(study.graduation)
    ages = np.arange(-(-youngest // _AGE_STEP) * _AGE_STEP, oldest + 1, _AGE_STEP)
    ages = ages if len(ages) > 1 else np.unique([youngest, oldest])

    def cells(log_ratio: tuple[np.ndarray, np.ndarray]) -> list[str]:
        bands = zip(*ratio_band(*log_ratio, study.options.interval), strict=True)
        return [f"{percent(middle)} ({percent(low)} to {percent(high)})" for middle, low, high in bands]

    by_sex = {PEOPLE[sex]: cells(ratio.log_ratio(sex, ages, ratio.years[1])) for sex in studied_sexes(study.graduation)}
    tables = {f"Graduated ratio in {ratio.years[1]}, by {ratio.weights}": pd.DataFrame({"age": ages} | by_sex)}
    ages = ages[np.unique([0, len(ages) // 2, len(ages) - 1])]
    for number, rating in enumerate(ratio.ratings):
        factors = [
            [_printable(name), *cells(_factor(ratio, number, at, ages))] for at, name in enumerate(rating.labels)
        ]
        title = f"Factors for {_printable(rating.column)}, to the scheme's average"
        tables[title] = pd.DataFrame(factors, columns=["level", *(f"at {age}" for age in ages)])
    return tables


def ratio_band(mean: np.ndarray, loadings: np.ndarray, interval: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The median of exp(mean + loadings @ z), and the ends of its central interval."""
    spread = NormalDist().inv_cdf((1 + interval) / 2) * np.linalg.norm(loadings, axis=1)
    return np.exp(mean), np.exp(mean - spread), np.exp(mean + spread)


def studied_sexes(graduation: Graduation) -> list[str]:
    return list(dict.fromkeys(str(row["sex"]) for row in graduation.crude))


def studied_ages(graduation: Graduation) -> tuple[int, int]:
    """The ends of the age bands that have more than a trace of the expected deaths."""
    crude = pd.DataFrame(graduation.crude)
    bands = crude.age_band[crude.expected >= _SCANT * crude.expected.sum()].str.split(" to ", expand=True).astype(int)
    return int(bands[0].min()), int(bands[1].max())


def percent(ratio: float | None) -> str:
    return "" if pd.isna(ratio) else f"{ratio:,.1%}"


def _factor(ratio: ExperienceRatio, rating: int, at: int, ages: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    levels = [at if number == rating else -1 for number in range(len(ratio.ratings))]
    own, average = (ratio.log_ratio("total", ages, ratio.years[1], each) for each in (levels, ()))
    return own[0] - average[0], own[1] - average[1]


def _printable(label: object) -> str:
    return on_one_line(str(label)[:60])
