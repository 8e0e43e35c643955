"""A fit as users hold it, whatever made it; and saving and loading one."""

from __future__ import annotations

import json
from collections.abc import Mapping
from hashlib import sha256
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import xarray as xr

from ..models.priors.options import PriorOptions
from ..mortality import InputError
from ..mortality.common.notices import Notice, as_notices
from ..mortality.common.text import format_runs
from .methods.choice import is_whole, method_of
from .options import FitOptions
from .results.members import Members
from .results.soundness import faults
from .results.storage import damaged, read_groups, write_groups
from .results.weights import horizon_sensitivity

if TYPE_CHECKING:
    import pymc as pm

EXCLUDED_YEARS, NOT_CONVERGED = "excluded-years", "not-converged"  # codes of notices


class Fit:
    """The posterior of every model and window, and their weights. It comes from `fit` or `load_fit`."""

    def __init__(self, groups: Mapping[str, xr.Dataset], attrs: Mapping[str, Any]) -> None:
        self._members = method_of(groups).members(groups, attrs)

    def __repr__(self) -> str:
        return f"<Fit {self.options}>"

    @property
    def options(self) -> FitOptions:
        """The options with every default filled in. On the same data they repeat the fit; but in a file of format 2 or
        3, the model `auto` is the one now called `average`."""
        return self._members.options

    @property
    def priors(self) -> PriorOptions:
        """All the model's priors, as it was fitted with them. `options.priors` has those that are not the defaults."""
        return self._members.priors

    @property
    def data_hash(self) -> str:
        """SHA-256 of the deaths, exposures and rates at the fit's sexes, ages and years."""
        return str(self._members.attrs["data_hash"])

    @property
    def data(self) -> xr.Dataset:
        """`deaths`, `exposure` and `rate` as they were read, and `used` for the cells that the fit saw."""
        return self._members.data

    @property
    def weights(self) -> xr.Dataset:
        """`weight` and its `mc_error` by sex, age, horizon and window, and what the weights were made from: the summed
        `log_score`, or the Booth-Maindonald-Smith `deviance_ratio`. Outside the window method, `member_weight`
        divides them by model and window."""
        return self._members.groups["weights"]

    @property
    def sensitivity(self) -> xr.Dataset:
        """How far the weights move with the horizon, by sex, age and horizon. docs/methods.md defines the measures."""
        if not self._members.is_scored:
            raise InputError(
                "These weights were not learned for each horizon. Fit a range of --windows with --model lc or cbd, and "
                "--weighting pooled or by-age.",
                options=["windows", "model", "weighting"],
            )
        return horizon_sensitivity(self.weights.weight, int(self.data.year[-1]))

    @property
    def dic(self) -> xr.Dataset:
        """DIC by sex and window, or by model too. Only `dic_per_observation` compares windows."""
        return self._sampled("dic", "DIC")

    @property
    def diagnostics(self) -> xr.Dataset:
        """For each window or member: the worst R-hat and ESS over its parameters, and whether it `passed`."""
        return self._sampled("diagnostics", "convergence diagnostics")

    @property
    def converged(self) -> bool:
        """Whether every window that carries weight passed its diagnostics. True for lc-svd, which is not sampled."""
        return not self._members.failed.any()

    @property
    def notices(self) -> list[Notice]:
        """What a reader of any result should know: excluded years, defaults that gave way, failed diagnostics."""
        attrs = self._members.attrs
        notices = as_notices(json.loads(attrs["notices"]), json.loads(attrs.get("notice_codes", "[]")))
        if excluded := self.options.exclude_years:
            text = f"Excluded years: {format_runs(excluded)}. A fit with --exclude-years none keeps them."
            notices.insert(0, Notice(EXCLUDED_YEARS, text))
        return notices if self.converged else [*notices, Notice(NOT_CONVERGED, self._members.failure())]

    def posterior(self, window: int | None = None, model: str | None = None) -> xr.Dataset:
        """The chains of one model on one window, for ArviZ. By default, those with the most weight."""
        if window is None and model is None:
            return self._members.leading
        return self._members.posterior(*member_of(self, window, model))

    def pymc_model(self, window: int | None = None, model: str | None = None) -> pm.Model:
        """The PyMC model whose posterior that is, with the fit's cells and priors. For lc-svd it is the Bayesian
        Lee-Carter of the same cells. docs/pymc.md names its variables.

        Give PyMC's predictive functions a trace from `pm.sample`. A fit's draws lack the free variables, so PyMC would
        draw those from the prior. For a fit's own draws, `to_arviz` has the predictive and the log likelihood.
        """
        return self._members.pymc_model(*member_of(self, window, model))

    def save(self, path: str | PathLike[str]) -> None:
        """Write the netCDF file. An earlier file at `path` is replaced only once the new one is whole."""
        members = self._members
        write_groups(Path(path), members.groups, members.attrs | {"converged": int(self.converged)}, members.encoding)

    def _sampled(self, group: str, name: str) -> xr.Dataset:
        if not self._members.is_sampled:
            raise InputError(
                f"An lc-svd fit has no posterior, and so no {name}. Fit with --model lc or cbd.", options=["model"]
            )
        return self._members.groups[group]


def load_fit(path: str | PathLike[str]) -> Fit:
    """Read a fit file, whole, into memory. One that is damaged is refused."""
    groups, attrs, is_proven = read_groups(Path(path))
    if not is_whole(groups):
        raise damaged(Path(path))
    if is_proven:
        return Fit(groups, attrs)
    try:
        fit = Fit(groups, attrs)
        fault = next(faults(fit._members), None)
    except (LookupError, AttributeError, TypeError, ValueError) as error:
        raise damaged(Path(path), "a part of it is missing or cannot be read") from error
    if fault:
        raise damaged(Path(path), fault)
    return fit


def members_of(fit: Fit) -> Members:
    return fit._members


def member_of(fit: Fit, window: int | None, model: str | None) -> tuple[str, int]:
    """The model and window that a user means."""
    windows, models = fit.weights.window.values, fit._members.models
    if window is not None and window not in windows:
        raise InputError(f"There is no window {window}. Choose from {format_runs(windows)}.")
    if model is not None and model not in models:
        raise InputError(f"This fit has no model {model!r}. Choose from {', '.join(models)}.")
    return fit._members.chosen(window, model)


def fingerprint(fit: Fit) -> str:
    """SHA-256 of the data, the options and the draws, which tells two fits of the same data apart."""
    digest = sha256(f"{fit.data_hash}{fit.options.model_dump_json()}".encode())
    for part in (fit.weights.weight, fit.posterior().drift):
        digest.update(part.values.tobytes())
    return digest.hexdigest()
