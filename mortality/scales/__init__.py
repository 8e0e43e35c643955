"""From tables to yearly rates of mortality improvement, by sex, age and perhaps year.

`read` makes one grid of each `table`, which is labelled as mortality data is, with the `names` that only scales have.
`sizes` settles whether the numbers are fractions or percentages, and refuses those that are no yearly improvements.
"""

__all__ = ["read"]
