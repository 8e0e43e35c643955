"""Which of a table's columns of numbers are read, and what each of them holds."""

import re

from ...common.notices import Notice
from ...tabular.cells import Cells
from ..layout import Unclear, twins
from ..text.titles import read_title
from ..text.vocabulary import M_OR_Q, PLURALS, Facets, is_preferred, plain

_Columns = dict[int, Facets]


def value_columns(
    cells: Cells, names: list[str], facets: _Columns, others: list[int], declared: str | None, notices: list[Notice]
) -> _Columns:
    """`facets` are the columns whose names are known, and `others` those whose names are not."""
    held = _by_quantity(names, facets)
    survivors = held.pop("survivors", {})
    named = {index: each for quantity in PLURALS for index, each in held.get(quantity, {}).items()}
    unnamed = held.get(None, {})
    if any(each.sex for each in unnamed.values()):
        unnamed = {index: each for index, each in unnamed.items() if each.sex or each.year or each.age}
    # A name that is not known may still say whose the numbers are.
    unknown = {index: Facets(sex=read_title(cells.name, [names[index]]).facets.sex) for index in others}
    if declared is None:
        is_by_sex = any(each.sex for each in unnamed.values())
        found = named or held.get(M_OR_Q) or (unnamed if is_by_sex else survivors or unnamed)
        return found or (unknown if len(unknown) == 1 else {})
    if declared in held or (unnamed and set(named) <= set(held.get("population", ()))):
        return held.get(declared) or unnamed
    if declared == "exposure" and named and set(named) == set(held.get("population", ())):
        notices.append(
            Notice(
                "head-counts-as-exposures",
                f"{cells.name}: head counts are taken for exposures as they are. --population converts them.",
            )
        )
        return {index: each._replace(quantity=declared) for index, each in named.items()}
    if named or (survivors and M_OR_Q not in held):
        holds = " and ".join(PLURALS[quantity] for quantity in PLURALS if quantity in held) or "survivors"
        raise Unclear(f"{cells.name} was given as {PLURALS[declared]}, but its columns hold {holds}. Drop the flag.")
    rest = {index: each._replace(quantity=None) for group in held.values() for index, each in group.items()} | unknown
    is_each_a_sex = {each.sex for each in rest.values()} == {"female", "male"} and len(rest) == 2
    return held.get(M_OR_Q) or (rest if len(rest) == 1 or (is_each_a_sex and not unknown) else {})


def without_twins(cells: Cells, names: list[str], values: _Columns) -> _Columns:
    """Of columns that say the same of themselves, the one with the usual name. Without one, the user must choose."""
    alike: dict[Facets, list[int]] = {}
    for index, each in values.items():
        alike.setdefault(Facets(each.quantity, each.sex, date=each.date), []).append(index)
    for said, columns in alike.items():
        preferred = [index for index in columns if is_preferred(names[index])]
        if len(columns) > 1 and len(preferred) != 1:
            example = None if said.quantity else f"{said.sex or ''} QUANTITY".strip()
            role = " ".join(filter(None, (said.sex, said.quantity))) or "values"
            raise twins(cells, role, preferred or columns, example)
        if len(columns) > 1:
            values = {index: each for index, each in values.items() if index in preferred or index not in columns}
    return values


def _by_quantity(names: list[str], facets: _Columns) -> dict[str | None, _Columns]:
    quantities = {each.quantity for each in facets.values()}
    is_pair = {"d", "e"} <= quantities and not quantities & {"deaths", "exposure", "rate", "probability", "survivors"}
    short = {"d": "deaths", "e": "exposure"} if is_pair and "nlx" not in map(plain, names) else {}
    # Beside D(x) and N(x), M(x) is a discounted sum of deaths and not the death rate.
    is_commutation = {"Dx", "Nx"} <= {re.sub(r"[\W_]", "", name) for name in names}
    # Beside l(x), L(x) is the years lived.
    survivors = [index for index, each in facets.items() if each.quantity == "survivors"]
    years_lived = [index for index in survivors if has_capital_l(names[index])]
    held: dict[str | None, _Columns] = {}
    for index, each in facets.items():
        quantity = short.get(each.quantity or "", each.quantity)
        if is_commutation and quantity == "rate" and names[index].startswith("M"):
            continue
        if index not in years_lived or years_lived == survivors:
            held.setdefault(quantity, {})[index] = each._replace(quantity=quantity)
    return held


def has_capital_l(name: str) -> bool:
    return bool(re.search(r"(?<![^\W_])L[ _(]?[xyXY](?![^\W_])", name))
