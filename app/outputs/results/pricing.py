"""Prices and calibrations as tables, and as plain text."""

import pandas as pd

from ....hedging import Calibration, Prices
from ..table import Table, in_columns
from ..wording import warning_lines
from .against_fit import against_fit_lines

_FIRST = ["product", "type"]
_LAST = ["amount", "price", "fair_premium"]


def prices_table(prices: Prices) -> Table:
    """A row for each product; or with none, for each time."""
    rows = _products(prices) if prices.prices else _terms(prices)
    return Table(rows, prices.model_dump(mode="json"), prices.notices, whole=True)


def calibration_table(calibration: Calibration) -> Table:
    rows = pd.DataFrame([dict(each) for each in calibration.estimates])
    return Table(rows, calibration.model_dump(mode="json"), calibration.notices, whole=True)


def describe_prices(prices: Prices) -> str:
    tables = [_products(prices)] * bool(prices.prices) + [_terms(prices)] * bool(prices.term_structure)
    return "\n".join(map(in_columns, tables)) + _beside_fit(prices)


def describe_calibration(calibration: Calibration) -> str:
    figures = {
        "Squared error": calibration.squared_error,
        "Probability of long memory": calibration.long_memory_probability,
    }
    lines = [f"{name}: {figure:.6g}\n" for name, figure in figures.items() if figure is not None]
    return "".join(
        [
            in_columns(calibration_table(calibration).rows),
            *lines,
            _beside_fit(calibration),
            "\n--format json gives the model.\n",
        ]
    )


def _beside_fit(answer: Prices | Calibration) -> str:
    return "".join(f"{line}\n" for line in (*against_fit_lines(answer.against_fit), *warning_lines(answer.warnings)))


def _products(prices: Prices) -> pd.DataFrame:
    beside = ["model_value", "fit_value"] if prices.against_fit else []
    rows = pd.DataFrame(
        {"product": number, **{name: term for name, term in each.product if not isinstance(term, tuple | None)}}
        | each.model_dump(include={"price", "fair_premium", *beside})
        for number, each in enumerate(prices.prices, start=1)
    )
    return rows[[*_FIRST, *(name for name in rows if name not in _FIRST + _LAST + beside), *_LAST, *beside]]


def _terms(prices: Prices) -> pd.DataFrame:
    return pd.DataFrame(
        each.model_dump(exclude={"quantiles"}) | {f"q{level:g}": value for level, value in each.quantiles.items()}
        for each in prices.term_structure
    )
