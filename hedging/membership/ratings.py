"""Each member's level of the rating factors in a basis's experience ratio."""

from collections.abc import Sequence

import numpy as np

from ...mortality.basis.experience_ratio import Rating
from ...mortality.common.notices import warning
from ...mortality.common.privacy import quoting
from ...mortality.common.text import folded, some_of
from ...mortality.tabular.cells import Cells
from ...mortality.tabular.typed_columns import Fields
from .fields.columns import Columns, place_named
from .fields.member_fields import MemberFields

_AVERAGE = "valued at the scheme's average"


def with_rating_columns(cells: Cells, columns: Columns, ratings: Sequence[Rating]) -> Columns:
    """The `columns`, with those that only a rating reads counted as used."""
    places = enumerate((place_named(cells.header, columns.found, each.column) for each in ratings), start=1)
    others = {f"rating {number}": at for number, at in places if at is not None and at not in columns.found.values()}
    return columns._replace(found=columns.found | others)


def rating_levels(
    fields: MemberFields,
    ratings: Sequence[Rating],
    pension: np.ndarray,
    person: np.ndarray,
    is_valued: np.ndarray,
) -> np.ndarray:
    """[row, rating], with −1 for the scheme's average. `amount` is the yearly `pension` of all of a person's rows."""
    levels = np.full((fields.rows, len(ratings)), -1)
    for number, rating in enumerate(ratings):
        place, name = fields.place(rating.column), repr(rating.column[:60])
        if rating.edges and (rating.column == "amount" or (place is not None and place == fields.found.get("amount"))):
            whole = np.bincount(person, np.where(is_valued, np.nan_to_num(pension), 0), fields.rows)[person]
            levels[:, number] = rating.bands(np.where(whole > 0, whole, np.nan))
            _question_amounts(fields, levels[is_valued, number], rating)
        elif place is None:
            text = f"The basis rates by {name}, which {fields.cells.name} lacks, so its members are {_AVERAGE}."
            fields.notices.append(warning("rating-missing", f"{text} Add that column."))
            continue
        else:
            own = Fields(fields.cells, {name: place}, [name] * bool(rating.edges), fields.decimal)
            levels[:, number] = _of_column(fields, own, name, rating, is_valued)
        fields.note(
            "rating-blank", is_valued & (levels[:, number] < 0), f"With no level of {name}, {{rows}} are {_AVERAGE}."
        )
    return levels


def _of_column(fields: MemberFields, own: Fields, name: str, rating: Rating, is_valued: np.ndarray) -> np.ndarray:
    if rating.edges:
        values = own.numbers(name)
        own.excuse(~is_valued, name)
        own.finish("nothing was valued")
        return rating.bands(values)
    known = {folded(level): number for number, level in enumerate(rating.levels)}
    levels = own.choices(name, lambda text: known.get(folded(text)), None)
    is_new, (texts, codes) = is_valued & own.given(name) & (levels < 0), own.distinct(name)
    new = [repr(texts[code][:30]) for code in np.unique(codes[is_new])]
    lacking = quoting(f"no level {some_of(new[:5], len(new))}", "no such level")
    text = f"The basis has {lacking} of {name}, so these are {_AVERAGE}: {{named}}."
    fields.warn("rating-unknown", is_new, text)
    return levels


def _question_amounts(fields: MemberFields, levels: np.ndarray, rating: Rating) -> None:
    """A study of monthly amounts would put every yearly pension in its top band."""
    rated = levels[levels >= 0]
    for end in (0, len(rating.edges)):
        if len(rated) >= 50 and len(rating.edges) > 1 and (rated == end).mean() > 0.9:
            text = (
                f"Nearly every yearly pension is in the basis's band {rating.labels[end]!r}. Were the amounts of its "
                "experience in another unit or currency?"
            )
            fields.notices.append(warning("rating-one-band", text))
