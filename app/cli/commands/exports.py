"""The command `export`."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from .. import flags as f

_OF_ARVIZ = ("model", "window", "draws")
_OF_A_TABLE = ("fit", "quantile", "years", "sex", "wide", "scenarios", "jump_off", "style")
_BY_ENDING = {".xlsx": "xlsx", ".xml": "xtbml", ".xtbml": "xtbml", ".json": "json"}


class Export(StrEnum):
    table = "table"
    scale = "scale"
    arviz = "arviz"


class Style(StrEnum):
    csv = "csv"
    xlsx = "xlsx"
    xtbml = "xtbml"
    json = "json"
    table = "table"


def export(
    path: f.FitOrBasis,
    kind: Annotated[Export, typer.Option("--as", help="A generational table, an improvement scale, or for ArviZ.")],
    out: f.Out = None,
    style: Annotated[Style | None, typer.Option("--format", help="Default: by the ending of --out, else csv.")] = None,
    wide: Annotated[bool, typer.Option("--wide", help="Ages down and years across.")] = False,
    quantile: Annotated[float | None, f.option("P", "Of survival: 0.95 is long-lived. Default: the mean.")] = None,
    years: Annotated[str | None, f.option("A-B", "Default: until every cohort has reached 120.")] = None,
    sex: Annotated[str | None, f.option("male|female|total", "Default: all.")] = None,
    fit: f.AddedFit = None,
    scenarios: f.Scenarios = None,
    seed: f.Seed = None,
    jump_off: f.JumpOff = None,
    model: Annotated[str | None, f.option("NAME", "For ArviZ: a model of the average. Default: the leading.")] = None,
    window: Annotated[int | None, f.option("N", "For ArviZ. Default: that with the most weight.")] = None,
    draws: Annotated[int | None, f.option("N", "For ArviZ: so many of the fit's draws. Default: up to 1000.")] = None,
) -> None:
    """Write a fit or a basis as a generational table or an improvement scale, or a fit for ArviZ."""
    flags = dict(locals())
    from ....mortality.common.errors import InputError, flag

    if others := [name for name in (_OF_A_TABLE if kind == Export.arviz else _OF_ARVIZ) if flags[name]]:
        others = ["format" if name == "style" else name for name in others]
        raise InputError(f"--as {kind} takes no {' or '.join(map(flag, others))}. Drop it.", options=["as", *others])
    (_for_arviz if kind == Export.arviz else _as_table)(path, out, flags)


def _as_table(path: Path, out: Path | None, flags: dict[str, Any]) -> None:
    from ....inference import TableOptions
    from ....mortality import InputError
    from ....mortality.common.atomic_write import replacing
    from ....mortality.common.validation import from_flags
    from ...operations.basis import mortality_of
    from ...operations.exports import exported_table
    from ..terminal import check_destination, notify

    options, style = (
        from_flags(TableOptions, flags),
        flags["style"] or _BY_ENDING.get(out.suffix.lower() if out else ""),
    )
    if style == "xlsx" and out is None:
        raise InputError("A workbook cannot go to standard output. Name its file with --out.", options=["out"])
    if out and not flags["style"] and out.suffix.lower() in (".nc", ".xls", ".parquet"):
        raise InputError(
            f"A {flags['kind']} is not written as {out.suffix}. End --out in .csv, .xlsx, .xml or .json.",
            options=["out"],
        )
    mortality = mortality_of(path, flags["fit"])
    check_destination(out, [path, flags["fit"], *mortality.paths])
    content, notices = exported_table(mortality, flags["kind"].value, options, style or "csv", flags["wide"])
    notify(notices)
    if out is None:
        sys.stdout.write(content.decode())
        return
    with replacing(out) as file:
        file.write(content)


def _for_arviz(path: Path, out: Path | None, flags: dict[str, Any]) -> None:
    from ....inference import ArvizOptions, load_fit
    from ....inference.checking.for_arviz import exported
    from ....mortality import InputError
    from ....mortality.common.atomic_write import replacing
    from ....mortality.common.validation import from_flags
    from ...outputs.files.netcdf import write_tree
    from ..terminal import check_destination, notify

    if out is None:
        raise InputError("A file for ArviZ cannot go to standard output. Name it with --out.", options=["out"])
    options = from_flags(ArvizOptions, flags)
    check_destination(out, [path])
    tree, notices = exported(load_fit(path), options)
    with replacing(out) as file:
        write_tree(tree, file)
    notify(notices)
    print(f"Wrote {out}, with {', '.join(tree.children)}. Open it with arviz.from_netcdf.")
