"""The options that say how to read a curve's file."""

from typing import Annotated

from .flags import option

CurveKind = Annotated[
    str | None,
    option("KIND", "spot, forward, forward-from, instantaneous-forward, par or discount-factor. Default: as labelled."),
]
CurveCompounding = Annotated[
    str | None, option("NAME", "annual, half-yearly, quarterly, monthly or continuous. Default: as labelled.")
]
CurveUnit = Annotated[str | None, option("percent|fraction", "Of the curve's rates that have no % sign.")]
CurveDate = Annotated[str | None, option("YYYY-MM-DD", "The curve's date, which picks one from a file of several.")]
