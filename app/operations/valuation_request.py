"""A valuation's request that names its own files. `value`, `change`, `pack` and their routes all open it here."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, NamedTuple, Protocol, Self

from pydantic import BeforeValidator, Field

from ...hedging import ValuationInputs, ValuationOptions
from ...inference import Fit
from ...mortality import Basis, InputError
from ...mortality.common.errors import with_field_names
from ...mortality.common.notices import Notice
from ...mortality.common.request import AS_LIST, Strict
from ...mortality.common.validation import from_json
from .basis import Mortality
from .book import ANY_CURVE, BookFiles, add_from_files, before_fitting, take_reading

FILE_FIELDS = ("fit", "basis", "portfolio", "mapping", "curve", "experience")
_MISTAKEN = {"a valuation's answer": {"pv", "cash_flows"}, "a pack": {"valuation", "record"}, "a basis": {"table"}}
_SAVING = "`longcast value ... --save-request FILE.json`"


def _name_or(kind: type, words: str) -> BeforeValidator:
    """Pydantic would speak of only one of the two forms."""

    def check(value: Any) -> Any:
        if not (isinstance(value, str | kind) and (value or isinstance(value, dict))):
            raise ValueError(f"give {words}")
        return value

    return BeforeValidator(check)


def _rows(value: Any) -> Any:
    if isinstance(value, list) and not all(isinstance(row, dict) for row in value):
        raise ValueError('give one file\'s name, or rows such as {"sex": "male", "age": 65, "amount": 1000}')
    return value


def _as_pairs(value: Any) -> Any:
    if isinstance(value, dict) and all(type(each) in (str, int, float) for each in value.values()):
        return [f"{name}={each}" for name, each in value.items()]
    if not isinstance(value, str | list):
        raise ValueError('write {"A": "B"} or ["A=B"]')
    return [value] if isinstance(value, str) else value


_Name = Annotated[str, _name_or(str, "a name, in quotes")]
_NameOrFields = Annotated[str | dict[str, Any], _name_or(dict, "a file's name, or its fields between { and }")]
_NameOrRows = Annotated[
    str | list[dict[str, Any]], BeforeValidator(_rows), _name_or(list, "a file's name, or a list of rows")
]
_Pairs = Annotated[list[str], BeforeValidator(_as_pairs, json_schema_input_type=dict[str, str | float] | list[str])]


class RequestFiles(Strict):
    """What a valuation is made from, and how to read those of them that are files."""

    fit: _Name | None = None
    basis: _NameOrFields | None = None
    portfolio: _NameOrRows | None = None
    mapping: _NameOrFields | None = None
    experience: Annotated[list[_Name], AS_LIST] = Field(default_factory=list)
    sheet: str | None = None
    rename: _Pairs = Field(default_factory=list)
    decimal: str | None = None
    unit: _Pairs = Field(default_factory=list)
    default: _Pairs = Field(default_factory=list)
    where: _Pairs = Field(default_factory=list)
    currency: str | None = None
    curve_sheet: str | None = None
    curve_kind: str | None = None
    curve_compounding: str | None = None
    curve_unit: str | None = None
    curve_date: str | None = None


_FIELDS = {*RequestFiles.model_fields, *ValuationOptions.model_fields}


class Places(Protocol):
    """Where a request's names lead: to files on the user's disk, or to uploads and what a server has stored."""

    def file(self, field: str, name: str) -> Path: ...

    def fit(self, name: str) -> Fit: ...

    def basis(self, stated: str | Mapping[str, Any]) -> Basis: ...

    def about_fit(self, name: str) -> dict[str, Any]:
        """The `sha256` of its file, and anything else by which it is known here."""


class StatedRequest(NamedTuple):
    """The request called `name`, checked as far as it can be with no file read. `fields` are as they were written.
    Where the `curve` is a file, the `options` have a stand-in for it."""

    name: str
    fields: dict[str, Any]
    named: RequestFiles
    curve: str | None
    options: ValuationOptions

    @classmethod
    def of(cls, given: Mapping[str, Any], name: str) -> Self:
        check_is_request(given, name)
        fields = {field: each for field, each in given.items() if each is not None or field not in _FIELDS}
        named = from_json(RequestFiles, {key: fields[key] for key in fields if key in RequestFiles.model_fields}, name)
        curve = fields["curve"] if isinstance(fields.get("curve"), str) else None
        options = from_json(
            ValuationOptions,
            _options_in(before_fitting(fields, named.experience)) | ({} if curve is None else ANY_CURVE),
            name,
        )
        if named.portfolio is None:
            raise InputError(f"{name} has no portfolio. Add that field, with a file's name or a list of rows.")
        if named.fit is None and named.basis is None:
            raise InputError(f"{name} has neither a fit nor a basis. Add one of those fields, or both.")
        return cls(name, fields, named, curve, options)


class OpenRequest:
    """A request whose files have been found, and whose fit and basis have been read. `found` has each file but the fit
    and the basis, under the name that the request gave it. A stored `book` is the portfolio's file, and the keywords
    with which that is read."""

    def __init__(self, stated: StatedRequest, places: Places, book: tuple[Path, dict[str, Any]] | None = None) -> None:
        self.stated, self.places, self.found = stated, places, dict[str, Path]()
        named, self._reading = stated.named, book[1] if book else None
        if book:
            self.found[str(named.portfolio)] = book[0]
        self._portfolio = book[0] if book else self._find("portfolio", named.portfolio) or named.portfolio
        self._files = BookFiles.of(
            dict(named)
            | {"curve": self._find("curve", stated.curve), "mapping": self._find("mapping", named.mapping)}
            | {"experience": [self._find("experience", name) for name in named.experience]}
        )
        basis = None if named.basis is None else places.basis(named.basis)
        self.mortality = Mortality(basis, places.fit(named.fit) if named.fit else None)

    def inputs(self) -> tuple[ValuationInputs, list[Notice]]:
        """Read the curve, the mapping and any experience, and give the notices about them too."""
        stated, files, mortality = self.stated, self._files, self.mortality
        fields = _options_in(stated.fields) | {"mapping": None if files.mapping else stated.named.mapping}
        if files.curve:
            del fields["curve"]
        reading = take_reading(fields, files, stated.name) | (self._reading or {})
        notices = add_from_files(fields, mortality.fit, files, mortality.basis)
        options = from_json(ValuationOptions, fields, stated.name)
        assert self._portfolio is not None
        return ValuationInputs(mortality.source, self._portfolio, options, fit=mortality.added_fit, **reading), notices

    def _find(self, field: str, given: object) -> Path | None:
        if not isinstance(given, str):
            return None
        self.found[given] = self.places.file(field, given)
        return self.found[given]


def check_is_request(given: Mapping[str, Any], name: str) -> None:
    for kind, fields in _MISTAKEN.items():
        if fields <= given.keys():
            raise not_a_request(name, kind)


def not_a_request(name: str, kind: str) -> InputError:
    """The command is quoted whole, so its flag is not among the error's options, which a route would respell."""
    return InputError(f"{name} is {kind}, and not a valuation's request. Make that with {_SAVING}.")


@contextmanager
def in_fields(name: str = "") -> Iterator[None]:
    """Errors speak of a request's fields in place of flags, and begin with its `name`. Each keeps its kind."""
    try:
        yield
    except InputError as error:
        message = with_field_names(InputError(error, options=filter(_FIELDS.__contains__, error.options)))
        error.args = (message if not name or message.startswith((f"{name}:", f"{name}'s")) else f"{name}: {message}",)
        raise


def _options_in(fields: Mapping[str, Any]) -> dict[str, Any]:
    return {field: each for field, each in fields.items() if field not in RequestFiles.model_fields}
