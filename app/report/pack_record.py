"""The pack's sections on what it was made from: the basis, and the record needed to repeat it."""

import json
from collections.abc import Mapping
from typing import Any

import pandas as pd

from ...hedging import Valuation
from ...inference.options import CLASSICAL
from ...mortality.common.text import counted, format_runs
from ..outputs.listing import Column, Listing
from ..outputs.results.basis_risk import basis_risk_lines
from ..outputs.results.book import on_fit_lines
from ..outputs.results.pack import as_json_fields
from ..outputs.sections import Block, Facts, Section, Words
from ..outputs.wording import model_name

_MATURITIES = 1, 2, 5, 10, 15, 20, 30, 50
_LONGEST_CURVE = 10  # that a page shows whole
_CHECKS = {True: "passed", False: "FAILED"}


def basis(valuation: Valuation, record: Mapping[str, Any], in_full: bool) -> Section:
    options, own = valuation.options, valuation.basis
    facts = {
        "Valuation date": str(valuation.date),
        "Discounting": "A curve of annual effective spot rates, below"
        if options.rate is None
        else f"{100 * options.rate:g}% a year, at every maturity",
    }
    if own:
        facts["Mortality basis"] = "\n".join([own.name, *own.description])
    if valuation.data_hash:
        facts["Mortality fit" if own else "Mortality"] = _fit_in_words(valuation, record)
    elif not own:
        facts["Mortality"] = "Scenarios of death rates, as supplied"
    if valuation.scenarios > 1:
        facts["Scenarios"] = f"{valuation.scenarios:,}, with seed {options.seed}"
    blocks: list[Block] = [Facts(facts), *map(Words, [*on_fit_lines(valuation), *basis_risk_lines(options)])]
    if options.curve:
        curve = pd.DataFrame(sorted(options.curve.items()), columns=["maturity", "spot_rate"])
        is_short = in_full or len(curve) <= _LONGEST_CURVE
        nearest = {(curve.maturity - each).abs().idxmin() for each in (*_MATURITIES, curve.maturity.max())}
        columns = [Column("maturity", "number", "maturity (years)"), Column("spot_rate", "fine rate")]
        blocks.append(Listing(curve if is_short else curve.loc[sorted(nearest)], columns))
        blocks += [] if is_short else [Words("The workbook has every maturity.", "note")]
    return Section("The basis", "Basis", blocks)


def _fit_in_words(valuation: Valuation, record: Mapping[str, Any]) -> str:
    """Two fits of the same data, one of them the earlier valuation's, cannot be told apart here."""
    fits = [
        (name, fit) for name, fit in (record.get("fits") or {}).items() if fit.get("data_hash") == valuation.data_hash
    ]
    words, model = ["A stochastic forecast, fitted to a population's death rates."], None
    if len(fits) == 1:
        [(name, fit)] = fits
        known = [model_name(model)] if (model := fit.get("model")) else []
        known += [f"data for {_plain('years', fit['years'])}"] if fit.get("years") else []
        words.append(f"It is {name}" + f" ({', '.join(known)})" * bool(known) + ".")
    if valuation.excluded_years:
        words.append(f"It leaves out {format_runs(valuation.excluded_years)}.")
    if model == CLASSICAL:
        return " ".join([*words, "It is not sampled, so its intervals leave out the uncertainty about its trend."])
    return " ".join([*words, f"It {_CHECKS[bool(valuation.converged)]} its convergence checks."])


def repeating(valuation: Valuation, record: Mapping[str, Any], in_full: bool) -> Section:
    """What the `record` lacks is taken from the valuation."""
    own = valuation.basis
    of_fit = {"data_hash": valuation.data_hash, "converged": valuation.converged}
    fits = record.get("fits") or ({"": of_fit} if valuation.data_hash else {})
    files = dict(record.get("files") or {})
    if own:
        files |= {name: each for name, each in own.files.items() if each not in files.values()}
    options = valuation.options.model_dump(mode="json")
    groups = {
        "The request": {"date": str(valuation.date), "seed": options["seed"]} | _set(record.get("request") or options),
        "The earlier request": record.get("before"),
        "SHA-256 of each file": files | ({"The whole basis": own.hash} if own else {}),
        **{f"The fit {name.removeprefix('fit ')}".strip(): fit for name, fit in fits.items()},
    }
    blocks: list[Block] = [Words("The same files, options, seed and versions give the same figures.")]
    if command := record.get("command"):
        blocks.append(Words(command, "code"))
    for title, named in groups.items():
        blocks += [Words(title, "heading"), _facts(named, in_full)] if named else []
    if versions := record.get("versions"):
        blocks += [Words("Versions", "heading"), Words(", ".join(f"{name} {each}" for name, each in versions.items()))]
    return Section("The record", "Record", blocks)


def _set(named: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in as_json_fields(named).items() if value not in (None, [], {})}


def _facts(named: Mapping[str, Any], in_full: bool) -> Facts:
    given = _set(named)
    if not in_full and isinstance(curve := given.get("curve"), dict) and len(curve) > _LONGEST_CURVE:
        given["curve"] = f"{len(curve)} maturities, which the workbook lists"
    return Facts({name: _plain(name, value) for name, value in given.items()})


def _plain(name: str, value: Any) -> str:
    """Members who were listed in the request may have names, and are only counted."""
    if name == "portfolio" and isinstance(value, list):
        return f"{counted(len(value), 'row')}, given in the request"
    if name == "years" and isinstance(value, list | tuple):
        return f"{value[0]}-{value[-1]}"
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
