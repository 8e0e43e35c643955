"""Columns and notes that could give one sex's numbers as the other's."""

import re
from collections.abc import Sequence

from ...common.errors import InputError
from ...common.notices import Notice, warning
from ...common.text import folded
from ..layout import Unclear, argument, quoted, reference
from ..text.titles import sexes_in
from ..text.vocabulary import Facets, sexed_by_letter
from .column_contents import Contents, is_copy, sex_labelled

# Among other words, `my` is no symbol: `MY population` is that at mid-year.
_WOMENS_SYMBOL = re.compile(r"(?<![^\W_])(?:(?i:n?q[ _(]?y|[lm][_(]y)|ly)(?![^\W_])")
_NAME_OF_SEX = re.compile(r"(?<![a-z])(sex[eo]?|gender|geslacht|geschlecht|sesso|p[lł]ec|pohlavie?|spol)(?![a-z])")
_CHILDREN = re.compile(r"boys|girls|jongens|meisjes|jungen|knaben|madchen|garcons|filles")


def sexed_columns(
    contents: Contents, names: list[str], labels: dict[str, int], facets: dict[int, Facets]
) -> dict[int, Facets]:
    """The columns with the sexes that x and y stand for. Both must be by the one column of ages."""
    cells = contents.cells
    has_y = any(_WOMENS_SYMBOL.search(name) for name in names)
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
        is_named = len(texts) <= 3 and _NAME_OF_SEX.search(folded(cells.header[index]))
        if texts and (is_named or all(map(_is_of_one_sex, texts))):
            text = (
                f"{cells.name}: {cells.heading(index)} holds {quoted(texts, 3)}, and is not read. If that is the sex, "
                f"say so with --rename {argument(reference(cells, index), 'sex')}."
            )
            return [warning("sex-unread", text)]
    return []


def sex_in_notes(name: str, notes: Sequence[str], sex: str) -> list[Notice]:
    """A warning for a table that takes the `sex` it was given, while its notes speak only of the other."""
    other = "male" if sex == "female" else "female"
    if sex == "total" or sexes_in(folded(" ".join(notes))) != {other}:
        return []
    return [warning("sex-against-notes", f"{name} is read as {sex}, but its notes speak of {other}s.")]


def _is_of_one_sex(text: str) -> bool:
    return bool(sexes_in(folded(text)) - {"total"} or re.fullmatch("[FVWK]", text) or _CHILDREN.fullmatch(folded(text)))
