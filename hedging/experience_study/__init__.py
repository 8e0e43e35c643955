"""An experience study: actual over expected deaths, from member records or from deaths and exposures.

`opening` tells the two apart, and `records` and `grouped` read them. Either can be tallied by sex, age, year and any
`factors`; `study` sets the tallies against the reference's rates, and `plausibility` questions them.
"""

__all__ = ["record_columns", "request", "results", "study"]
