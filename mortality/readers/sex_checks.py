"""Columns that could give one sex's numbers as the other's."""

import re

from ..common.errors import InputError
from ..common.notices import Notice, warning
from ..common.text import folded
from .column_contents import Contents, is_copy, sex_labelled
from .layout import Unclear, argument, quoted, reference
from .titles import sexes_in
from .vocabulary import Facets, sexed_by_letter


def sexed_columns(
    contents: Contents, names: list[str], labels: dict[str, int], facets: dict[int, Facets]
) -> dict[int, Facets]:
    """The columns with the sexes that x and y stand for. Both must be by the one column of ages."""
    cells = contents.cells
    has_y = any(re.search(r"(?<![^\W_])n?[qlm][ _(]?y(?![^\W_])", folded(name)) for name in names)
    for index, name in enumerate(names):
        if has_y and name.lower() == "y" and not is_copy(cells, index, labels.get("age", index)):
            raise Unclear(f"{cells.name} has other ages for y than for x. Give each sex a table of its own.")
    return dict(zip(facets, sexed_by_letter(list(facets.values()), has_y), strict=True))


def check_spanish_codes(contents: Contents, names: list[str], labels: dict[str, int]) -> None:
    """In Spanish, M may stand for mujer, and V for varón."""
    cells = contents.cells
    if not re.search(r"\b(edad|sexo|defunciones)\b", folded(" ".join(cells.header))):
        return
    if "sex" in labels:
        codes = {text for text in contents.texts(labels["sex"]) if not contents.renames.meaning(text, sex_labelled)}
    else:
        codes = {name for name in names if name in ("H", "V", "M", "F")}
    letters = {code.upper() for code in codes}
    if letters & {"M", "V"} and "F" not in letters:
        meant = {"V": "male", "M": "female"}
        cure = " ".join(f"--rename {argument(code, sex)}" for code, sex in meant.items() if code in letters)
        raise InputError(
            f"{cells.name}: in Spanish M may be mujer or masculino, and V is varón. Say which sex each letter is, as "
            f"in {cure}.",
            options=["rename"],
        )


def unread_sexes(contents: Contents, unused: list[int]) -> list[Notice]:
    """A table without a sex takes any that it is given, so a column that may contradict that gets a warning."""
    cells = contents.cells
    for index in unused:
        texts = contents.texts(index)
        if texts and all(sexes_in(folded(text)) - {"total"} or re.fullmatch("[FVWK]", text) for text in texts):
            text = (
                f"{cells.name}: {cells.heading(index)} holds {quoted(texts, 3)}, and is not read. If that is the sex, "
                f"say so with --rename {argument(reference(cells, index), 'sex')}."
            )
            return [warning("sex-unread", text)]
    return []
