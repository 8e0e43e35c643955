"""The commands with which to check and change a model: `priors` and `export`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from . import flags as f


class Export(StrEnum):
    arviz = "arviz"


def priors(
    path: Annotated[Path | None, typer.Argument(metavar="[FIT.nc]", help="Show this fit's, with posteriors.")] = None,
    model: f.Model = None,
    likelihood: Annotated[str | None, f.option("NAME", "lc and cbd have other priors under one of counts.")] = None,
    style: f.Format = None,
    out: f.Out = None,
) -> None:
    """Show a model's default priors, or a fit's. As JSON, they are a file to edit for --priors."""
    flags = dict(locals())
    from ...inference import FitOptions, load_fit
    from ...mortality import InputError
    from ..operations.validation import from_flags
    from ..outputs.priors import default_priors_table, describe_priors, priors_table
    from .terminal import check_destination, emit

    if path and (model or likelihood):
        raise InputError("Give a fit, or --model for the defaults, and not both.", options=["model"])
    check_destination(out, [path])
    table = priors_table(load_fit(path)) if path else default_priors_table(from_flags(FitOptions, flags))
    emit(table, lambda: describe_priors(table), style, out)


def export(
    path: f.FitFile,
    kind: Annotated[Export, typer.Option("--as", help="arviz: one member, with the groups that ArviZ's checks need.")],
    out: Annotated[Path, f.option("FILE.nc", "The file to write.")],
    model: Annotated[str | None, f.option("NAME", "A model of the average. Default: that with most weight.")] = None,
    window: Annotated[int | None, f.option("N", "Default: that with the most weight.")] = None,
    draws: Annotated[int | None, f.option("N", "So many of the fit's draws. Default: up to 1000.")] = None,
    seed: f.Seed = None,
) -> None:
    """Write a fit in another form."""
    flags = dict(locals())
    from ...inference import ArvizOptions, load_fit
    from ...inference.checking.for_arviz import exported
    from ...mortality.common.atomic_write import replacing
    from ..operations.validation import from_flags
    from .terminal import check_destination, notify

    options = from_flags(ArvizOptions, flags)
    check_destination(out, [path])
    tree, notices = exported(load_fit(path), options)
    with replacing(out) as file:
        file.write(tree.to_netcdf(engine="h5netcdf"))
    notify(notices)
    print(f"Wrote {out}, with {', '.join(tree.children)}. Open it with arviz.from_netcdf.")
