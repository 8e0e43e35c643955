"""The pack's sections on the members: how their file was read, a sample for the auditor, and every row's value."""

import numpy as np
import pandas as pd

from ...hedging import Members
from ...mortality.common.text import counted
from ..outputs.listing import Column, Kind, Listing, Money
from ..outputs.results.members import column_listing, status_listing
from ..outputs.sections import Block, Section, Words

MOST_ROWS = 50_000
_LARGEST, _AT_RANDOM = 10, 15
_AMOUNT = "An amount is a pension for a year, or an assurance's sum assured."
_KINDS: dict[str, Kind] = {"row": "year", "age": "age", "lives": "lives", "amount": "money", "present_value": "money"}


def membership(members: Members) -> Section:
    blocks: list[Block] = [Words(f"The member file as it was understood, at {members.date}."), status_listing(members)]
    if members.warnings:
        blocks += [Words("Warnings", "heading"), *(Words(each, "warning") for each in members.warnings)]
    blocks += [
        Words("Its columns", "heading"),
        Words("Those in brackets do not enter any member's value."),
        column_listing(members),
    ]
    return Section("The membership", "Membership", blocks)


def sample(values: pd.DataFrame, seed: int, money: Money) -> Section:
    """A row with no value would be no test."""
    worth = values["present_value"].to_numpy()
    valued = np.flatnonzero(worth)
    largest = pd.Series(np.abs(worth[valued]), valued).nlargest(_LARGEST).index.to_numpy()
    rest = valued[~np.isin(valued, largest)]
    drawn = np.sort(np.random.default_rng(seed).choice(rest, min(_AT_RANDOM, len(rest)), replace=False))
    blocks: list[Block] = [
        Words(
            f"For the auditor. Each row of the member file has its own value, and the {counted(len(values), 'row')} "
            f"add up to {money(worth.sum())}. {_AMOUNT}"
        ),
        Words(f"The {len(largest)} largest" if len(rest) else "Every row that has a value", "heading"),
        _listing(values.iloc[largest]),
    ]
    if len(drawn):
        title = f"{len(drawn)} drawn at random from the other {len(rest):,} that have a value (seed {seed})"
        blocks += [Words(title, "heading"), _listing(values.iloc[drawn])]
    return Section("A sample of members", "Sample", blocks)


def every_member(values: pd.DataFrame) -> Section:
    too_many = Words(
        f"There are {len(values):,} rows, and this sheet holds at most {MOST_ROWS:,}. --members-out FILE.csv gives "
        "every one."
    )
    blocks: list[Block] = [Words(_AMOUNT), _listing(values)] if len(values) <= MOST_ROWS else [too_many]
    return Section("Every member's value", "Members", blocks)


def _listing(values: pd.DataFrame) -> Listing:
    """The ID keeps its own heading. A column of lives says nothing where each row is one."""
    columns = [
        Column(
            name,
            _KINDS.get(name, "text"),
            None if name in _KINDS else name,
            name == "lives" and (values[name] == 1).all(),
        )
        for name in values
    ]
    return Listing(values, columns)
