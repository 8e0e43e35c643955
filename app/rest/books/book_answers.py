"""A valuation, a hedge or a comparison of offers as a route's answer, with any members' values."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from fastapi import Response

from ....hedging import Hedge, Valuation
from ...outputs.results.book import member_values_table, valuation_table
from ...outputs.results.hedge import hedge_table
from ...outputs.results.offers import offers_table
from ...outputs.table import Table, as_records
from ..limits import check_members
from ..responses import CSV, JSON, TABLES, answer_with, preferred
from .book_calculations import Calculated


def book_answer(made: Calculated, facts: Mapping[str, Any], accept: str) -> Response:
    result, media_type, facts = made.result, preferred(accept, TABLES), {**facts, **made.facts}
    if isinstance(result, Valuation):
        table, what = _table(result, media_type), "valuation"
    else:
        table, what = (hedge_table(result), "hedge") if isinstance(result, Hedge) else (offers_table(result), "offers")
    return answer_with(table, facts, accept, what)


def _table(valuation: Valuation, media_type: str) -> Table:
    if (members := valuation.member_values) is None:
        return valuation_table(valuation)
    if media_type == CSV:
        return member_values_table(valuation)
    check_members(valuation)
    table = valuation_table(valuation)
    if media_type == JSON:
        return replace(table, about=table.about | {"member_values": as_records(members)})
    return replace(table, sheets={**table.sheets, "Members": members})
