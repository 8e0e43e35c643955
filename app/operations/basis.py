"""What a command is given as its source of mortality: a fit, a basis, or a basis with a fit."""

from pathlib import Path
from typing import NamedTuple

from ...inference import Fit, load_fit
from ...inference.forecasting.basis_outlook import check_pair
from ...mortality import Basis, read_basis
from ...mortality.basis.reading import is_basis_file
from ...mortality.basis.tables import paths_of


class Mortality(NamedTuple):
    """One of the two may be missing."""

    basis: Basis | None
    fit: Fit | None

    @property
    def source(self) -> Basis | Fit:
        source = self.basis or self.fit
        assert source is not None
        return source

    @property
    def added_fit(self) -> Fit | None:
        """That which stands beside a basis."""
        return self.fit if self.basis else None

    @property
    def paths(self) -> list[Path]:
        """The files that the basis names."""
        return list(paths_of(self.basis).values()) if self.basis else []


def fit_or_basis(path: Path) -> Fit | Basis:
    return read_basis(path) if is_basis_file(path) else load_fit(path)


def mortality_of(path: Path, fit: Path | None) -> Mortality:
    source, added = fit_or_basis(path), load_fit(fit) if fit else None
    check_pair(source, added)
    return Mortality(source, added) if isinstance(source, Basis) else Mortality(None, source)
