"""What is known of a table from outside it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ..tabular.renames import Renames
from .text.vocabulary import Facets

NO_YEAR = 10_000  # stands for the year of a basis's table or scale that has none


@dataclass(frozen=True)
class Given:
    """What the user says about files that do not say it themselves. `assumed` is the quantity of numbers that do not
    say what they are, in a file that was given as part of a basis."""

    sex: str | None = None
    year: int | None = None
    date: str | None = None
    decimal: str | None = None
    renames: Renames = field(default_factory=Renames)
    where: Mapping[str, str] = field(default_factory=dict)
    assumed: str | None = None


class Context(NamedTuple):
    """`named` is what a sheet's name says, and `renamed` what the user says of the sheet or the file. `declared` is the
    quantity that the file was given as."""

    named: Facets
    renamed: Facets
    declared: str | None
    given: Given
