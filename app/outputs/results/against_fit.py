"""A continuous-time model beside a fit, as plain text."""

import pandas as pd

from ....inference.continuous.comparison import AgainstFit, Compared


def against_fit_lines(compared: AgainstFit | None) -> list[str]:
    """A blank line, a heading and a table; or nothing, if there was no fit."""
    if compared is None:
        return []
    rows = pd.DataFrame(
        {
            "quantity": "annuity" if row.quantity == "annuity" else f"{row.years}-year survival",
            "age": row.age,
            "model mean": f"{row.model_mean:.4f}",
            "fit mean": f"{row.fit_mean:.4f}",
            "model sd": f"{row.model_sd:#.3g}",
            "fit sd": f"{row.fit_sd:#.3g}",
            "sd ratio": _ratio(row),
        }
        for row in compared.rows
    )
    heading = (
        f"The model beside the fit, in the real world. The annuity pays 1 a year in advance, at {compared.rate:.0%}."
    )
    return ["", heading, rows.to_string(index=False)]


def _ratio(row: Compared) -> str:
    return f"{row.model_sd / row.fit_sd:#.3g}" if row.fit_sd else ""
