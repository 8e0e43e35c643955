"""Which columns of a table are labels, and which hold its numbers."""

from ...common.errors import InputError
from ...common.notices import Notice
from ...tabular.cells import Cells
from ..given import Given
from ..layout import Layout, Unclear, twins
from ..row_filter import columns_named
from ..text.ages_and_years import why_not_a_year
from ..text.titles import read_heading
from ..text.vocabulary import PLURALS, Facets, is_preferred, role_of, usual_role_of
from .column_contents import Contents, is_copy, label_by_contents, quantity_named, width_column, year_named
from .header_rows import column_facets, header_rows
from .sex_checks import check_spanish_codes, sexed_columns, unread_sexes
from .value_columns import value_columns, without_twins

_AXES = ("year", "age")


def find_layout(cells: Cells, above: list[list[str]], given: Given, declared: str | None) -> Layout:
    """`above` is the rows above the header. A second row of names below the header is taken out of `cells`."""
    stack = header_rows(cells, above, given.renames)
    names = [next((row[index] for row in stack[::-1] if row[index]), "") for index in range(len(cells.header))]
    said = column_facets(stack, cells.header)
    facets = {index: each for index, each in said.items() if role_of(names[index]) in (None, "value")}
    contents = Contents(cells, list(facets), given.renames)
    label_names = [next(filter(role_of, column[::-1]), "") for column in zip(*stack, strict=True)]
    labels = _label_columns(contents, label_names)
    across, facets = _across(contents, labels, facets)
    _check_periods(cells, labels, facets, across)

    others = [
        index
        for index, name in enumerate(names)
        if index not in facets and name != "_" and not role_of(name) and not cells.columns[index].is_blank.all()
    ]
    notices = label_by_contents(contents, labels, others, across, facets, names)
    if across is None and (width := width_column(contents, labels["age"], names, facets)) is not None:
        labels["width"] = width
        facets.pop(width, None)
    check_spanish_codes(contents, names, labels)
    if "sex" in labels and list(facets.values()) == [Facets(sex="total")]:  # Spain's INE calls its numbers Total
        facets = dict.fromkeys(facets, Facets())
    elif "sex" in labels:
        facets = {index: each for index, each in facets.items() if each.sex is None}
    else:
        facets = sexed_columns(contents, names, labels, facets)
    others = [index for index in others if index not in labels.values() and names[index]]
    values = value_columns(cells, names, facets, others, declared, notices)
    if across is None:
        values = without_twins(cells, names, values)
    if len(stack) > 1 and len({each.sex is None for each in values.values()}) > 1:
        index = next(index for index, each in values.items() if each.sex is None)
        raise Unclear(f"{cells.name}: no sex stands above {cells.heading(index)}. Write it above each column.")
    read = {*values, *labels.values(), *columns_named(cells, names, given.where).values()}
    unused = [
        index
        for index, name in enumerate(names)
        if index not in read and name != "_" and not cells.columns[index].is_blank.all()
    ]
    if unused:
        listed = ", ".join(cells.heading(index).removeprefix("column ") for index in unused[:12])
        listed += ", ..." * (len(unused) > 12)
        notices.append(Notice("columns-unused", f"{cells.name}: these columns are not used: {listed}."))
    corner = _corner(cells, names, labels, across)
    if "sex" not in labels and not corner.sex and not any(each.sex for each in values.values()):
        notices += unread_sexes(contents, unused)
    return Layout(labels, values, across is not None, notices, names, corner)


def _has(facets: Facets, axis: str) -> bool:
    return bool(facets.age if axis == "age" else facets.year or facets.period)


def _across(
    contents: Contents, labels: dict[str, int], facets: dict[int, Facets]
) -> tuple[str | None, dict[int, Facets]]:
    """The axis that runs across the columns, if one does; and the columns that may then hold numbers."""
    across = next((axis for axis in _AXES if any(_has(each, axis) for each in facets.values())), None)
    # The corner may name either axis. But above ages, it shows that the 1 of `Female1` is not one.
    has_ages_down = across == "age" and "age" in labels and contents.share(labels["age"], year_named) < 0.5
    if across is None or set(_AXES) <= set(labels) or (has_ages_down and min(facets) == labels["age"] + 1):
        return None, {index: each for index, each in facets.items() if not (_has(each, "year") or each.age)}
    labels.pop(across, None)
    return across, {index: each for index, each in facets.items() if _has(each, across)}


def _check_periods(cells: Cells, labels: dict[str, int], facets: dict[int, Facets], across: str | None) -> None:
    if "cohort" in labels and "year" not in labels and (across != "year" or "age" not in labels):
        raise InputError(f"{cells.name} is a table by year of birth. Give one by calendar year and age.")
    labels.pop("cohort", None)
    for index, each in facets.items():
        if each.period:
            raise InputError(f"{cells.name}, {cells.heading(index)}: {each.period!r} {why_not_a_year(each.period)}.")


def _label_columns(contents: Contents, names: list[str]) -> dict[str, int]:
    def rank(index: int) -> int:
        return 0 if is_preferred(names[index]) else 1 if usual_role_of(names[index]) else 2

    labels: dict[str, int] = {}
    for index in sorted(range(len(names)), key=rank):
        role = role_of(names[index])
        if role == "measure" and not contents.share(index, quantity_named):
            continue
        if role is None or role == "value" or (first := labels.setdefault(role, index)) == index:
            continue
        if role == "unit":  # Statistics Canada has two, of which one says `units`
            labels[role] = max(first, index, key=contents.states_units)
        elif rank(index) == rank(first) and not is_copy(contents.cells, index, first):
            raise twins(contents.cells, role, [first, index])
    if "unit" in labels and not contents.states_units(labels["unit"]):
        del labels["unit"]
    return labels


def _corner(cells: Cells, names: list[str], labels: dict[str, int], across: str | None) -> Facets:
    """The name above a matrix's labels may be that of the whole table, such as `Males`."""
    name = names[labels["age" if across == "year" else "year"]] if across else ""
    if len(name) < 2 or role_of(name):
        return Facets()
    said = read_heading(cells.name, name)._replace(age=None, year=None, period=None)
    return said if said.quantity in PLURALS else said._replace(quantity=None)
