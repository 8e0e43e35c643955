"""The year-end pack, as one HTML file that needs nothing else and as a workbook. Both show the same sections."""

from collections.abc import Iterator, Mapping
from typing import Any

from ...hedging import Change, Valuation
from ...hedging.pack import YearEnd
from ...mortality.common.notices import Notice, is_warning
from ..outputs.html import render
from ..outputs.listing import Money
from ..outputs.results.valuation_listings import is_uncertain
from ..outputs.sections import Chart, Section, Words
from ..outputs.wording import FAILED_FIT, long_date, money_format
from . import pack_members, pack_record, pack_results
from .pack_summary import all_notices, summary
from .plots.figures import pictures


def pack_page(year_end: YearEnd, record: Mapping[str, Any] | None = None) -> str:
    """The year-end pack's HTML. `record` says how to repeat it, and docs/pack.md gives its keys."""
    return render("pack.html", **pack_contents(year_end, record or {}))


def pack_workbook(year_end: YearEnd, record: Mapping[str, Any] | None = None) -> bytes:
    """The year-end pack as an Excel workbook: a sheet for each section of `pack_page`, and one of members' values."""
    from ..outputs.section_sheets import workbook_of_sections

    valuation, sections = year_end.valuation, list(_sections(year_end, record or {}, in_full=True))
    if (values := valuation.member_values) is not None:
        sections.append(pack_members.every_member(values))
    top = [*_flags(valuation, year_end.change), Words(_title(year_end), "title")]
    return workbook_of_sections(sections, _money(valuation), top)


def pack_contents(year_end: YearEnd, record: Mapping[str, Any]) -> dict[str, Any]:
    """For the template `pack.html`, or for `sections.html` within another page."""
    sections = list(_sections(year_end, record, in_full=False))
    return {"title": _title(year_end), **_contents(year_end.valuation, year_end.change, sections)}


def valuation_contents(valuation: Valuation, record: Mapping[str, Any]) -> dict[str, Any]:
    """Likewise, those of the pack's sections that a valuation alone can fill."""
    sections = [
        summary(valuation, None, valuation.notices, _money(valuation)),
        pack_record.basis(valuation, record, False),
    ]
    if is_uncertain(valuation) or valuation.pv_finite_lives:
        sections.append(pack_results.distribution(valuation))
    return _contents(valuation, None, [*sections, *_results(valuation, False), _notices(valuation.notices)])


def _contents(valuation: Valuation, change: Change | None, sections: list[Section]) -> dict[str, Any]:
    charts = [block for section in sections for block in section.blocks if isinstance(block, Chart)]
    return {
        "flags": _flags(valuation, change),
        "sections": sections,
        "pictures": dict(zip(charts, pictures(chart.plot for chart in charts), strict=True)),
        "money": _money(valuation),
    }


def _title(year_end: YearEnd) -> str:
    return f"Year-end pack at {long_date(year_end.valuation.date)}"


def _money(valuation: Valuation) -> Money:
    return money_format(abs(valuation.pv.mean))


def _flags(valuation: Valuation, change: Change | None) -> list[Words]:
    if valuation.converged is False:
        return [Words(FAILED_FIT, "flag")]
    earlier = "The earlier valuation's mortality fit FAILED its checks. Do not rely on the analysis of change."
    return [Words(earlier, "flag")] if change and change.converged is False else []


def _sections(year_end: YearEnd, record: Mapping[str, Any], in_full: bool) -> Iterator[Section]:
    (valuation, members, change), money, notices = year_end, _money(year_end.valuation), all_notices(year_end)
    yield summary(valuation, change, notices, money)
    yield pack_record.basis(valuation, record, in_full)
    yield pack_members.membership(members)
    yield from _results(valuation, in_full)
    if change:
        yield pack_results.change(change)
    if valuation.member_values is not None:
        yield pack_members.sample(valuation.member_values, valuation.options.seed, money)
    yield _notices(notices)
    yield pack_record.repeating(valuation, record, in_full)


def _results(valuation: Valuation, in_full: bool) -> Iterator[Section]:
    if valuation.segments:
        yield pack_results.segments(valuation)
    yield pack_results.cash_flows(valuation, in_full)
    if valuation.sensitivities:
        yield pack_results.sensitivities(valuation, valuation.sensitivities, in_full)
    if valuation.capital:
        yield pack_results.capital(valuation, valuation.capital, in_full)


def _notices(notices: list[Notice]) -> Section:
    routine = [Words(each, "item") for each in notices if not is_warning(each)]
    return Section("Notices", "Notices", routine or [Words("There are none.")])
