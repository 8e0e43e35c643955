"""Downloads, named for what they hold."""

import re
import unicodedata

from fastapi import Response

from ...rest.responses import CSV, JSON, NETCDF, XLSX, attachment
from ...rest.storing import NOT_CACHED

MEDIA_TYPES = {"csv": CSV, "xlsx": XLSX, "json": JSON, "nc": NETCDF, "xml": "application/xml", "html": "text/html"}
_LONGEST = 100


def stem_of(title: str) -> str:
    """Plain letters, digits and dashes, which every system takes and no header need escape."""
    plain = unicodedata.normalize("NFKD", title).encode("ascii", "ignore").decode().lower()
    return re.sub(r"[^a-z0-9]+", "-", plain)[:_LONGEST].strip("-") or "longcast"


def named(response: Response, title: str, extension: str, doubt: str = "") -> Response:
    response.headers.update(attachment(f"{doubt}{stem_of(title)}.{extension}") | NOT_CACHED)
    return response
