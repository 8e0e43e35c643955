"""The year-end pack, as one HTML file that needs nothing else and as a workbook. Both show the same sections."""

from collections.abc import Iterator, Mapping
from typing import Any

from ...hedging.pack import YearEnd
from ...mortality.common.notices import is_warning
from ..outputs.html import render
from ..outputs.listing import Money
from ..outputs.sections import Chart, Section, Words
from ..outputs.wording import FAILED_FIT, long_date, money_format
from . import pack_members, pack_record, pack_results
from .figures import pictures
from .pack_summary import all_notices, summary


def pack_page(year_end: YearEnd, record: Mapping[str, Any] | None = None) -> str:
    """The year-end pack's HTML. `record` says how to repeat it, and docs/report.md gives its keys."""
    sections = list(_sections(year_end, record or {}, in_full=False))
    charts = [block for section in sections for block in section.blocks if isinstance(block, Chart)]
    return render(
        "pack.html",
        title=_title(year_end),
        flags=_flags(year_end),
        sections=sections,
        pictures=dict(zip(charts, pictures(chart.plot for chart in charts), strict=True)),
        money=_money(year_end),
    )


def pack_workbook(year_end: YearEnd, record: Mapping[str, Any] | None = None) -> bytes:
    """The year-end pack as an Excel workbook: a sheet for each section of `pack_page`, and one of members' values."""
    from ..outputs.section_sheets import workbook_of_sections

    sections = list(_sections(year_end, record or {}, in_full=True))
    if (values := year_end.valuation.member_values) is not None:
        sections.append(pack_members.every_member(values))
    return workbook_of_sections(sections, _money(year_end), [*_flags(year_end), Words(_title(year_end), "title")])


def _title(year_end: YearEnd) -> str:
    return f"Year-end pack at {long_date(year_end.valuation.date)}"


def _money(year_end: YearEnd) -> Money:
    return money_format(abs(year_end.valuation.pv.mean))


def _flags(year_end: YearEnd) -> list[Words]:
    valuation, _, change = year_end
    if valuation.converged is False:
        return [Words(FAILED_FIT, "flag")]
    earlier = "The earlier valuation's mortality fit FAILED its checks. Do not rely on the analysis of change."
    return [Words(earlier, "flag")] if change and change.converged is False else []


def _sections(year_end: YearEnd, record: Mapping[str, Any], in_full: bool) -> Iterator[Section]:
    (valuation, members, change), money = year_end, _money(year_end)
    yield summary(year_end, money)
    yield pack_record.basis(valuation, record, in_full)
    yield pack_members.membership(members)
    if valuation.segments:
        yield pack_results.segments(valuation)
    yield pack_results.cash_flows(valuation, in_full)
    if valuation.sensitivities:
        yield pack_results.sensitivities(valuation, valuation.sensitivities, in_full)
    if valuation.capital:
        yield pack_results.capital(valuation, valuation.capital, in_full)
    if change:
        yield pack_results.change(change)
    if valuation.member_values is not None:
        yield pack_members.sample(valuation.member_values, valuation.options.seed, money)
    routine = [Words(each, "item") for each in all_notices(year_end) if not is_warning(each)]
    yield Section("Notices", "Notices", routine or [Words("There are none.")])
    yield pack_record.repeating(valuation, record, in_full)
