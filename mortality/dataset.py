"""Mortality data: its dimensions, its notices, and the names of the sexes."""

import re

import xarray as xr

from .common.notices import Notice, as_notices
from .common.text import folded

DIMS = ("sex", "age", "year")

SEXES = ("female", "male", "total")

_SPELLINGS = {
    "female": "female females f woman women v vrouw vrouwen vrouwelijk w weiblich frau frauen femme femmes feminin "
    "mujer mujeres femenino femmina femmine femminile donna donne kvinna kvinnor kvinde kvinder kvinne kvinner naiset "
    "konur",
    "male": "male males m man men mannen mannelijk mann manner maenner mannlich maennlich h homme hommes masculin "
    "hombre hombres varon varones masculino maschio maschi maschile uomo uomini mand mænd maend menn miehet karlar",
    "total": "total t both bothsexes all allsexes persons people totaal totaalmannenenvrouwen mannenenvrouwen "
    "insgesamt gesamt zusammen ensemble lesdeuxsexes ambossexos totale maschiefemmine totalt badakonen beggekjønn "
    "ialt yhteensa alls",
}
_SEX_BY_SPELLING = {spelling: sex for sex, spellings in _SPELLINGS.items() for spelling in spellings.split()}


def notices_of(data: xr.Dataset | xr.DataArray) -> list[Notice]:
    """A copy of the notices that came with the data."""
    texts = getattr(data, "attrs", {}).get("notices", [])
    return as_notices([texts] if isinstance(texts, str) else texts)  # netCDF gives a list of one back as its item


def sex_named(text: str) -> str | None:
    """`female`, `male` or `total` for a usual spelling of one of them in a language of western Europe."""
    return _SEX_BY_SPELLING.get(re.sub(r"[ _.]", "", folded(text[:60])))
