"""Strict Open XML, as the Transitional form that openpyxl reads. For cells, they differ in their namespaces."""

import io
import re
import zipfile

_STRICT = re.compile(rb"""(?<==["'])http://purl\.oclc\.org/ooxml/(\w+)/""")
_TRANSITIONAL = rb"http://schemas.openxmlformats.org/\1/2006/"


def is_strict(archive: zipfile.ZipFile) -> bool:
    return "_rels/.rels" in archive.namelist() and bool(_STRICT.search(archive.read("_rels/.rels")))


def as_transitional(archive: zipfile.ZipFile) -> bytes:
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as copy:
        for part in dict.fromkeys(archive.namelist()):
            content = archive.read(part)
            copy.writestr(part, _STRICT.sub(_TRANSITIONAL, content) if part.endswith((".xml", ".rels")) else content)
    return file.getvalue()
