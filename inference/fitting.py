"""From data and options to a fit."""

from collections.abc import Sequence

import xarray as xr
from numpy.linalg import LinAlgError
from threadpoolctl import threadpool_limits

from ..mortality import InputError
from .execution.pool import Progress, open_pool
from .fit_file import Fit
from .methods.choice import choose
from .options import FitOptions


def fit(
    data: xr.Dataset,
    options: FitOptions | None = None,
    *,
    workers: int | None = None,
    progress: Progress | None = None,
    scheduler: str | None = None,
    peers: Sequence[xr.Dataset] = (),
) -> Fit:
    """Fit each model to each window, the last J years, and weigh them by how well they forecast the past.

    The default is one state-space model of all ages (docs/default-model.md). `lc` and `cbd` follow the window method:
    p(J | data) ∝ p(J) Πₜ p(yₜ | the J years ending at t − μ), over the validation period's years t and for each horizon
    μ.

    `data` is what `read_mortality` gives, and `peers` are further populations, for the default or Li-Lee. `workers`
    defaults to all cores and does not change the result; nor does `scheduler`, the address of a Dask cluster to fit on.
    Fewer workers are used where more would take the fit over 4 GB of memory.
    `progress(done, total)` is called after each window's fit; if it raises, the fit stops.
    """
    method, design = choose(data, options or FitOptions(), peers)
    # The matrices are small, so threads go to the tasks. The limit is the whole process's, so it is set once, here.
    with (
        threadpool_limits(1, "blas"),
        open_pool(workers, progress, scheduler, design.options.engine, design.footprint.at_once) as pool,
    ):
        try:
            weights = method.weigh(design, method.score(design, pool))
            members = method.estimate(design, weights, pool, data.attrs.get("population"))
        except LinAlgError as error:
            if (priors := design.options.priors) is None:
                raise
            raise InputError(
                f"The fit's arithmetic breaks down under the priors for {', '.join(priors.given)}. Bring them nearer "
                "the defaults."
            ) from error
    return Fit(members.groups, members.attrs)
