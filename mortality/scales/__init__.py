"""From tables to yearly rates of mortality improvement, by sex, age and perhaps year.

`read` finds the tables and their labels as the readers of mortality data do, with the `names` that only scales have.
`sizes` settles whether the numbers are fractions or percentages, and refuses those that are no yearly improvements.
"""

__all__ = ["read"]
