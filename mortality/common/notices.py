"""What a reader of a result should know."""

from collections.abc import Callable, Iterable, Sequence
from typing import Annotated, Any, Self

from pydantic import BaseModel, WrapValidator, computed_field

UNCODED = "uncoded"  # of a notice that was stored without a code, or that a user added
_WARNING = "Check this: "


class Notice(str):
    """A sentence for people, with a `code` by which the program knows it. It is a string to everyone else."""

    code: str

    def __new__(cls, code: str, text: str) -> Self:
        notice = super().__new__(cls, text)
        notice.code = code
        return notice

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        return self.code, str(self)

    def within(self, place: str) -> "Notice":
        """The notice, saying first where it arose."""
        return Notice(self.code, f"{place}: {self}")

    @classmethod
    def __get_pydantic_core_schema__(cls, _: Any, handler: Any) -> Any:
        """Pydantic sees a string, and keeps the code."""

        def kept(given: Any, as_text: Callable[[Any], str]) -> Notice:
            return given if isinstance(given, cls) else cls(UNCODED, as_text(given))

        return handler.generate_schema(Annotated[str, WrapValidator(kept)])


class NoticeTexts(list[str]):
    """Notices for an xarray object's attributes: plain strings, since HDF5 writes no subclass, with `codes` aside."""

    def __init__(self, notices: Iterable[str] = ()) -> None:
        given = list(notices)
        super().__init__(map(str, given))
        self.codes = {str(each): each.code for each in given if isinstance(each, Notice)}


def warning(code: str, text: str) -> Notice:
    """A notice about something that looks wrong."""
    return Notice(code, _WARNING + text)


def is_warning(notice: str) -> bool:
    return _WARNING in notice


class WithNotices(BaseModel):
    """A result, and what its reader should know."""

    notices: list[Notice]

    @computed_field  # type: ignore[prop-decorator]
    @property
    def warnings(self) -> list[Notice]:
        """The notices about something that looks wrong."""
        return list(filter(is_warning, self.notices))


def as_notices(texts: Sequence[str], codes: Iterable[str] = ()) -> list[Notice]:
    """Notices from their `texts`, with the `codes` that were stored beside them, if any were."""
    known = (texts if isinstance(texts, NoticeTexts) else NoticeTexts(texts)).codes
    known = known | dict(zip(texts, codes, strict=False))
    return [Notice(known.get(text, UNCODED), text) for text in texts]
