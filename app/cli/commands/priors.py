"""The command `priors`."""

from pathlib import Path
from typing import Annotated

import typer

from .. import flags as f


def priors(
    path: Annotated[Path | None, typer.Argument(metavar="[FIT.nc]", help="Show this fit's, with posteriors.")] = None,
    model: f.Model = None,
    likelihood: Annotated[str | None, f.option("NAME", "lc and cbd have other priors under one of counts.")] = None,
    style: f.Format = None,
    out: f.Out = None,
) -> None:
    """Show a model's default priors, or a fit's. As JSON, they are a file to edit for --priors."""
    flags = dict(locals())
    from ....inference import FitOptions, load_fit
    from ....mortality import InputError
    from ....mortality.common.validation import from_flags
    from ...outputs.results.priors import default_priors_table, describe_priors, priors_table
    from ..terminal import check_destination, emit

    if path and (model or likelihood):
        raise InputError("Give a fit, or --model for the defaults, and not both.", options=["model"])
    check_destination(out, [path])
    table = priors_table(load_fit(path)) if path else default_priors_table(from_flags(FitOptions, flags))
    emit(table, lambda: describe_priors(table), style, out)
