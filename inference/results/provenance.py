"""What a fit records about where it came from."""

import hashlib
import json
import platform
from collections.abc import Sequence
from importlib import metadata

import xarray as xr

from ...models.priors.defaults import completed
from ...mortality.age_bands import is_banded
from ...mortality.common.notices import Notice
from ..options import FitOptions, as_stored, default_priors_of
from .storage import FORMAT

_LIBRARIES = ("longcast", "numpy", "numba", "scipy", "xarray", "h5netcdf", "pymc", "pytensor", "nutpie", "arviz")


def provenance(
    options: FitOptions,
    observed: Sequence[xr.Dataset],
    notices: list[Notice],
    population: str | None,
    oldest_format: int,
) -> dict[str, object]:
    """A fit takes the oldest format that can hold it, and then leaves out the options that not every reader knows.

    `oldest_format` is the first that had the fit's method.
    """
    version = max(oldest_format, 2 if options.excess_fade is not None else 1, 3 if is_banded(observed[0]) else 1)
    version = 5 if options.priors else version
    unset = {"likelihood", "excess_fade"} | ({"shock_variance"} if options.shock_variance == "unbiased" else set())
    return {
        "format": FORMAT,
        "format_version": version,
        "options": as_stored(options, unset if version == 1 else ()),
        "priors": completed(default_priors_of(options), options.priors).model_dump_json(),
        "seed": options.seed,
        "data_hash": data_hash(*observed),
        "library_versions": library_versions(),
        "notices": json.dumps(notices),
        "notice_codes": json.dumps([notice.code for notice in notices]),
    } | ({"population": population} if population else {})


def library_versions() -> str:
    """As JSON."""
    return json.dumps({"python": platform.python_version()} | {name: metadata.version(name) for name in _LIBRARIES})


def data_hash(*populations: xr.Dataset) -> str:
    """SHA-256 of the labels and numbers, so the same data gives the same hash however its files were saved."""
    digest = hashlib.sha256()
    for observed in populations:
        labels = ["sex", "age", "year"] + ["last_age"] * is_banded(observed)
        digest.update(json.dumps([observed[name].values.tolist() for name in labels]).encode())
        for name in ("deaths", "exposure", "rate"):
            digest.update((observed[name].fillna(-1).values + 0.0).astype("<f8").tobytes())
    return digest.hexdigest()
