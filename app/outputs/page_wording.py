"""Messages as a web page gives them: with the names of its boxes, and no flags, routes or commands."""

import re
from collections.abc import Callable, Collection

# Where a box is not called what its option is.
_LABELS = {
    "by": "Split by",
    "by_member": "List each member's value",
    "curve": "Yield curve",
    "curve_compounding": "Curve's compounding",
    "curve_date": "Curve's date",
    "curve_kind": "Curve's kind",
    "curve_maturity": "Column of maturities",
    "curve_sheet": "Curve's sheet",
    "curve_unit": "Curve's unit",
    "decimal": "Decimal mark",
    "default": "Defaults for blank cells",
    "exclude_years": "Years to exclude",
    "excess_fade": "Yearly fading of the pandemic's excess",
    "experience": "The book's own deaths and exposures",
    "finite_lives": "Add idiosyncratic risk",
    "holds": "What the file holds",
    "jump_off": "Jump-off rates",
    "lasting_share": "Lasting share of the pandemic's excess",
    "long_term_rate": "Long-term rate",
    "mapping": "Saved mapping",
    "population_date": "Heads counted on",
    "portfolio": "Member file",
    "rate": "Interest rate",
    "rename": "Your own names and codes",
    "shared_years": "Keep only the years with both deaths and exposures",
    "solvency": "Add Solvency II capital",
    "unit": "Pensions are for",
    "where": "Rows to read",
}
_FLAG = re.compile(r"(?<![\w-])--([a-z]+(?:-[a-z]+)*)")
_COMMANDS = {
    "export": "“Export a table”",
    "experience": "an experience study",
    "value": "a valuation",
    "members": "the book's page",
}
_REWORDED = (
    (r"^(The (form|request|query|basis)(\'s mapping)?: )+", ""),
    (r" GET /v1/\S+( and /v1/\S+)? lists? them\.| See /v1/\S+| In the basis, that is written \{.*\}\.", ""),
    (r"(?<=Write )cron(?= as)|(?<=no such )timezone", r"--\g<0>"),
    (r"PUT a fit to it instead", "Choose a fit for it instead"),
    (r"it should be a valid integer[^.]*", "write a whole number"),
    (r"it should be a (valid|finite) number[^.]*", "write a number, such as 1.5"),
    (r"it should be a valid date[^.]*", "write a date, such as 2025-12-31"),
    (r"it should be a valid boolean[^.]*", "choose yes or no"),
    (r"String should match pattern '.*?'(?=\.)", "use plain letters, digits and signs"),
    (r"(String|List|Dictionary) should", "it should"),
    (r"Two of the \S+ have the same name.*", "Two of the files have the same name. Rename one."),
    # A basis and a pack speak of fields, where a reader spoke of flags.
    (r"\b(with|as in|[Gg]ive|Choose|Drop) (rename|sheet|where|decimal|currency|unit|default)\b", r"\1 --\2"),
    (r"(?<=with --rename, or )currency", "--currency"),
    # What flags say of a file or of a column, a page asks in a box beside it.
    (r"Give a file of one quantity with --deaths.*?NAME=deaths", "Choose --holds, or say what each column holds"),
    (r"Give it with --rates or --probabilities", "Choose --holds"),
    (r"--population converts", "“Head counts” under --holds converts"),
    (r"--rename(?=, or --currency for the rates)", "--curve-maturity"),
    (r"(?<=Choose one with )--rename THEIRS=rate", "--currency"),
    (r"(?<=with )--rename( (NAME|THEIRS|COLUMN)=\w+(?!\.?\w)|(?=[.,;]))", "the box beside the column"),
    (r"give --unit amount=payment; if yearly, --unit amount=year", "say so under --unit; if yearly, say that"),
    (r"as in --unit amount=month", "under --unit"),
    (r"(--(?:rename|where|default)) (?:'([^'=]*=[^']*)'|([^\s=]+=\S*[^\s.,;]))", r"“\2\3” in \1"),
)


def label_of(option: str) -> str:
    return _LABELS.get(option) or option.replace("_", " ").capitalize()


def quoted_label(option: str) -> str:
    return f"“{label_of(option)}”"


def in_page_words(message: str, named: Callable[[str], str] = quoted_label, fields: Collection[str] = ()) -> str:
    """`named` gives the words for an option. It is asked about each flag, and about those of the `fields` that the
    message refuses or that cannot be plain words."""
    for pattern, words in _REWORDED:
        message = re.sub(pattern, words, message)
    message = re.sub(r"`(?:longcast )?([a-z-]+)([^`]*)`", _command, message)

    def field(found: re.Match[str]) -> str:
        is_field = found[1] in fields and (found[3] or "_" in found[1])
        return named(found[1]) + (found[3] or "") if is_field else found[0]

    message = re.sub(
        r"(?<![\w'\"=.-])([a-z_]+)(?![\w'\"=-])([\w.\[\]]*(?= is not valid))?( is not valid)?", field, message
    )
    return _FLAG.sub(lambda flag: named(flag[1].replace("-", "_")), message)


def _command(quoted: re.Match[str]) -> str:
    if quoted[0].startswith("`longcast ") or (quoted[1] == "value" and not quoted[2]):
        return _COMMANDS.get(quoted[1], f"the command “longcast {quoted[1]}”")
    return quoted[0]
