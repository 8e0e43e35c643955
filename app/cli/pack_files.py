"""A pack as files, and the few lines that are printed of it."""

import shlex
from collections.abc import Mapping, Sequence
from pathlib import Path

from ...hedging import YearEnd
from ...inference.fit_file import NOT_CONVERGED
from ...mortality import InputError
from ...mortality.common.atomic_write import replacing
from ...mortality.common.errors import flag
from ...mortality.common.notices import Notice, is_warning
from ..operations.year_end import Pack, pack_of
from ..outputs.results.book import heading
from ..outputs.results.pack import pack_json
from ..outputs.wording import money_format
from .terminal import check_destinations, listing_bad_rows, notify, write_members
from .valuation_requests import open_requests

_ENDINGS = (".html", ".htm", ".xlsx", ".json")


def run_pack(
    request: Path,
    before: Path | None,
    out: list[Path],
    stand_ins: Mapping[str, Path | None],
    members_out: Path | None = None,
    bad_rows: Path | None = None,
) -> str:
    """Calculate it once and write it to each of `out`. The result is the command that repeats it."""
    _check_endings(out)
    requests, sources, notices = open_requests([request, before] if before else [request], stand_ins)
    check_destinations({"out": out, "members_out": members_out, "bad_rows": bad_rows}, sources)
    given = [("before", before), *stand_ins.items(), *(("out", each) for each in out), ("members_out", members_out)]
    words = [word for name, path in given if path for word in (flag(name), str(path))]
    command = shlex.join(["longcast", "pack", str(request), *words])
    with listing_bad_rows(bad_rows, sources):
        pack = pack_of(requests[0], requests[1] if before else None, command)
    _write_pack(pack, out)
    if members_out:
        write_members(pack.year_end.valuation, members_out)
    print(_headlines(pack.year_end), flush=True)
    notify(notices + _notices_of(pack.year_end))
    return command


def _check_endings(paths: Sequence[Path]) -> None:
    for path in paths:
        if path.suffix.lower() not in _ENDINGS:
            raise InputError(
                f"--out {path} does not say which form to write. End its name with .html, .xlsx or .json.",
                options=["out"],
            )


def _write_pack(pack: Pack, paths: Sequence[Path]) -> None:
    """All are made before any is written, so that a failure does not leave this run's beside an earlier one's."""
    for path, content in [(path, _content(pack, path.suffix.lower())) for path in paths]:
        with replacing(path) as file:
            file.write(content)


def _content(pack: Pack, ending: str) -> bytes:
    if ending == ".json":
        return pack_json(*pack).encode()
    from ..report import pack_page, pack_workbook

    return pack_workbook(*pack) if ending == ".xlsx" else pack_page(*pack).encode()


def _headlines(year_end: YearEnd) -> str:
    valuation, change = year_end.valuation, year_end.change
    money, quantiles = money_format(valuation.pv.mean), valuation.pv.quantiles
    interval = f" (90% interval {money(quantiles['0.05'])} to {money(quantiles['0.95'])})" * (valuation.scenarios > 1)
    lines = [heading(valuation, valuation.options)[0], f"Present value: {money(valuation.pv.mean)}{interval}"]
    if change:
        moved = change.closing - change.opening
        lines.append(f"Change from {money(change.opening)} at {change.opening_date}: {'+' * (moved > 0)}{money(moved)}")
    if valuation.sensitivities:
        lines.append(f"Duration: {valuation.sensitivities.duration:.1f} years")
    if capital := valuation.capital:
        lines.append(
            f"Solvency II longevity capital: {money(capital.standard_formula)} by the standard formula, with a risk "
            f"margin of {money(capital.risk_margin)} ({capital.regime.name})"
        )
        if capital.one_year_var is not None:
            error = money(capital.one_year_var_mc_error or 0)
            lines.append(f"One-year 99.5% VaR: {money(capital.one_year_var)} (MC error {error})")
    if valuation.converged is False or (change and change.converged is False):
        lines.insert(0, "A fit failed its convergence checks, so these figures may not be reliable.")
    return "\n".join(lines)


def _notices_of(year_end: YearEnd) -> list[Notice]:
    """The warnings, and any failed checks. The pack itself has the rest."""
    said = [*year_end.valuation.notices, *(year_end.change.notices if year_end.change else [])]
    return [each for each in dict.fromkeys(said) if is_warning(each) or each.code == NOT_CONVERGED]
