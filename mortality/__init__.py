"""Deaths, exposures and death rates by sex, age and calendar year, and the readers that produce them."""

from .basis.reading import read_basis
from .basis.tables import Basis
from .common.errors import InputError
from .readers.read import read_mortality, us_death_rates

__all__ = ["Basis", "InputError", "read_basis", "read_mortality", "us_death_rates"]
