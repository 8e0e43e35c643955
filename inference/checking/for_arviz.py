"""One member of a fit with all the groups that ArviZ's checks need. docs/pymc.md describes them."""

import json
from importlib.metadata import version
from typing import Any

import numpy as np
import xarray as xr
from threadpoolctl import threadpool_limits

from ...mortality import InputError
from ...mortality.common.notices import Notice
from ..fit_file import Fit, member_of, members_of
from ..methods.nutpie_runner import quietly
from ..options import ArvizOptions
from ..results.members import Members
from .predictive import Cells
from .prior_draws import in_pymc, prior_draws

FORMAT, FORMAT_VERSION = "longcast export for arviz", 1
DEFAULT_DRAWS = 1000
MAX_VALUES = 30_000_000  # draws times cells, in each of three groups


def to_arviz(fit: Fit, options: ArvizOptions | None = None) -> Any:
    """One model and window of a fit, for `az.loo`, `az.compare` and predictive plots: an `InferenceData` on ArviZ 0.23,
    and a `DataTree` from ArviZ 1 on.

    `deaths`, or `rate` where there are no counts, is in `observed_data`, `log_likelihood`, `posterior_predictive` and
    `prior_predictive`. `attrs["notices"]` is JSON.
    """
    tree, _ = exported(fit, options or ArvizOptions())
    if not version("arviz").startswith("0."):
        return tree
    with quietly():
        import arviz as az

    groups: dict[str, Any] = {name: group.to_dataset() for name, group in tree.children.items()}
    return az.InferenceData(attrs=tree.attrs, **groups)


def exported(fit: Fit, options: ArvizOptions) -> tuple[xr.DataTree, list[Notice]]:
    members, (model, window) = members_of(fit), member_of(fit, options.window, options.model)
    cells, whole = Cells(members, window), members.posterior(model, window)
    kept = _kept_draws(whole, options.draws, cells.count)
    posterior, seeds = whole.isel(draw=kept), np.random.SeedSequence(options.seed).generate_state(3).tolist()
    groups = {"posterior": posterior, "observed_data": cells.observed()}
    with threadpool_limits(1, "blas"):
        groups |= _given_the_draws(members, model, window, posterior, cells, seeds)
        notices = [_which(members, model, window), *fit.notices]
        if members.is_sampled:
            with in_pymc():
                definition, said = members.prior_model(model, window)
                prior, drawn = prior_draws(definition, posterior, posterior.sizes["chain"] * len(kept), seeds[2])
                labels = {dim: prior[dim].values for dim in ("chain", "draw")}
                groups |= {
                    "prior": prior,
                    "prior_predictive": cells.labelled(_compact(cells.from_model(drawn)), labels),
                }
            notices += said
        else:
            text = "lc-svd is one estimate, with no prior. Its one draw cannot serve az.loo: for that, fit --model lc."
            notices.append(Notice("not-sampled", text))
    if cells.name == "deaths":
        groups["constant_data"] = cells.exposures()
    if (stats := members.sample_stats(model, window)) is not None:
        groups["sample_stats"] = stats.isel(draw=kept)

    attrs = {"format": FORMAT, "format_version": FORMAT_VERSION, "model": model, "window": window}
    attrs |= {name: members.attrs[name] for name in ("data_hash", "options", "seed")} | {"export_seed": options.seed}
    attrs |= {"priors": fit.priors.model_dump_json(), "sampler": members.sampler, "notices": json.dumps(notices)}
    groups = {name: group.drop_attrs().assign_attrs(attrs) for name, group in groups.items()}
    return xr.DataTree.from_dict({"/": xr.Dataset(attrs=attrs), **groups}), notices


def _kept_draws(posterior: xr.Dataset, wanted: int | None, cells: int) -> np.ndarray:
    """The places, in each chain, of evenly spaced draws."""
    chains, length = posterior.sizes["chain"], posterior.sizes["draw"]
    if wanted and wanted > chains * length:
        raise InputError(f"The fit has {chains * length:,} draws. Lower --draws, or leave it out.", options=["draws"])
    most = MAX_VALUES // (cells * chains)
    count = -(-wanted // chains) if wanted else min(DEFAULT_DRAWS // chains, length, most)
    if count > most:
        raise InputError(
            f"That is {count * chains * cells:,} values in each group, and the limit is {MAX_VALUES:,}. Lower --draws "
            f"to {most * chains:,}.",
            options=["draws"],
        )
    return np.arange(count) * length // count


def _given_the_draws(
    members: Members, model: str, window: int, posterior: xr.Dataset, cells: Cells, seeds: list[int]
) -> dict[str, xr.Dataset]:
    labels, rng = {dim: posterior[dim].values for dim in ("chain", "draw")}, np.random.default_rng(seeds[1])
    found, done = np.empty((2, posterior.sizes["chain"] * posterior.sizes["draw"], cells.count), np.float32), 0
    for batch in members.surfaces(model, window, posterior, seeds[0]):
        found[:, done : done + len(batch[0])] = cells.log_likelihood(batch), cells.replicated(batch, rng)
        done += len(batch[0])
    return {
        "log_likelihood": cells.labelled(found[0], labels),
        "posterior_predictive": cells.labelled(found[1], labels),
    }


def _compact(values: np.ndarray) -> np.ndarray:
    """In single precision, unless a vague prior has gone beyond that."""
    return values.astype(np.float32) if values.max() < np.finfo(np.float32).max else values


def _which(members: Members, model: str, window: int) -> Notice:
    weight = float(members.weights.weight.sel(model=model, window=window).mean())
    return Notice(
        "one-member",
        f"This is {model} on its last {window} years, which has {weight:.0%} of the fit's weight. Leaving out a cell "
        "does not measure a forecast: for that, see `longcast backtest`.",
    )
