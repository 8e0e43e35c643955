"""From a file to its bytes, and from bytes to text."""

import codecs
import re
from pathlib import Path
from typing import NamedTuple

from ..common.errors import InputError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BINARY_SIGNATURES = {
    b"PK\x03\x04": "an Excel workbook or a zip archive",
    b"\x1f\x8b": "a compressed file",
    b"\x89HDF": "a netCDF file, such as a fit",
    b"%PDF": "a PDF",
}
_CODE_PAGES = ("cp1252", "cp850", "mac_roman")  # what Excel writes on Windows, as MS-DOS CSV, and on older Macs
# What Western text has beyond ASCII, where it has it, and how often. The wrong code page puts it elsewhere.
_USUAL = tuple(
    (weight, re.compile(pattern))
    for weight, pattern in (
        (3, r"[äöüé](?=[a-zà-ÿß])|(?<=[A-Za-z])[äöüé](?![A-Z])|(?<=[aeiouäöü])ß(?=e|\b)"),
        (2, r"[àáåæçèíñóø](?=[a-zà-ÿ])|(?<=[A-Za-z])[àáåæçèíñóø](?![A-Z])|(?<= )à(?= )"),
        (1, r"[âãêëìîïðòôõùúûý](?=[a-zà-ÿ])|(?<=[A-Za-z])[âãêëìîïðòôõùúûý](?![A-Z])"),
        (2, r"(?<![a-zà-ÿ])[ÁÂÄÅÆÉÑÖØÜ](?=[A-Za-z])|(?<=[A-Z])[ÀÁÄÅÉÑÖØÜ]"),
        (2, r"(?<![A-Za-z])[€£‰©§×](?![a-z])|(?<![a-z])–|–(?![a-z])|(?<=[A-Za-z0-9])’|\u00a0"),
    )
)


class Limit(NamedTuple):
    """The largest file of some kind, and what to do with a larger one."""

    bytes: int
    cure: str

    @property
    def megabytes(self) -> int:
        return self.bytes // 10**6


def read_bytes(path: Path, limit: Limit) -> bytes:
    try:
        with path.open("rb") as file:
            is_large = path.stat().st_size > limit.bytes
            raw = b"" if is_large else file.read(limit.bytes + 1)
    except OSError as error:
        cure = "Name the files in it." if path.is_dir() else "Check the path."
        raise InputError(f"Cannot read {path}: {error.strerror}. {cure}") from None
    if is_large or len(raw) > limit.bytes:
        raise InputError(f"{path} is over {limit.megabytes} MB. {limit.cure}")
    if not raw.strip():
        raise InputError(f"{path} is empty. Export or download it again.")
    return raw


def as_text(path: Path, raw: bytes) -> str:
    """The file's text, with plain line ends and spaces."""
    text = _decode(path, raw).rstrip("\x1a").replace("\u00a0", " ")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n")
    return text.replace("\r", "\n")


def _decode(path: Path, raw: bytes) -> str:
    for signature, kind in _BINARY_SIGNATURES.items():
        if raw.startswith(signature):
            raise InputError(f"{path} is {kind}. Unpack it, or save its table as CSV.")
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if raw.startswith(mark)), "utf-8")
    if encoding == "utf-8" and 4 * raw[:64].count(0) > len(raw[:64]):
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    try:
        return raw.decode(encoding)
    except UnicodeDecodeError:
        if not encoding.startswith("utf-8"):
            raise InputError(f"{path} is not a text file, or it is damaged. Save it again as CSV in UTF-8.") from None
    # Digits are ASCII in every code page, so a wrong choice can leave a name unknown but cannot change a number.
    raw = raw.removeprefix(codecs.BOM_UTF8)
    page = max(_CODE_PAGES, key=lambda page: _usualness(raw[:100_000].decode(page, "replace")))
    return raw.decode(page, errors="replace")


def _usualness(text: str) -> int:
    return sum(weight * len(pattern.findall(text)) for weight, pattern in _USUAL)
