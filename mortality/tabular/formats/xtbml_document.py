"""The tables in a file of the Society of Actuaries' XTbML, whatever they hold."""

import io
from dataclasses import dataclass, field
from xml.sax import ContentHandler, SAXException
from xml.sax.xmlreader import AttributesImpl, InputSource

import defusedxml.sax

from ...common.errors import InputError
from .xlsx import ENTITIES

_DEEPEST = 20


@dataclass
class Table:
    """Each row has a label for each of the `axes`, then its value. `lines` are the rows' lines in the file."""

    description: str = ""
    axes: list[str] = field(default_factory=list)
    scaling: str = "0"
    rows: list[list[str]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)

    def labels(self, axis: int) -> list[str]:
        return list(dict.fromkeys(row[axis] for row in self.rows))


@dataclass
class Document:
    """`about` has the texts that come before the tables, such as ContentType and TableName."""

    about: dict[str, str] = field(default_factory=dict)
    tables: list[Table] = field(default_factory=list)


def parse_xtbml(name: str, text: str) -> Document:
    reader, source = _Reader(name), InputSource()
    source.setCharacterStream(io.StringIO(text.lstrip()))
    try:
        defusedxml.sax.parse(source, reader)
    except defusedxml.DefusedXmlException:
        raise InputError(f"{name} {ENTITIES}") from None
    except (SAXException, UnicodeError, LookupError) as error:
        reason = str(error).removeprefix("<unknown>:")
        raise InputError(f"{name} is not well-formed XML (line {reason}). Download it again.") from None
    return reader.document


class _Reader(ContentHandler):
    def __init__(self, name: str) -> None:
        super().__init__()
        self.name, self.document = name, Document()
        self._labels: list[str | None] = []  # the attribute t of each open element
        self._text: list[str] = []
        self._ends: dict[str, str] = {}  # of the axis that is being defined
        self._constants: dict[int, str] = {}  # the one label of each axis that has no more

    def startElement(self, name: str, attrs: AttributesImpl) -> None:
        if (not self._labels and name != "XTbML") or len(self._labels) > _DEEPEST:
            raise InputError(
                f"{self.name} is XML or a web page, and not an XTbML table. Save its table as CSV or .xlsx."
            )
        self._labels.append(attrs.get("t"))
        self._text = []
        if name == "Table":
            self.document.tables.append(Table())
            self._constants = {}

    def characters(self, content: str) -> None:
        self._text.append(content)

    def endElement(self, name: str) -> None:
        text, self._text = "".join(self._text).strip(), []
        if not self.document.tables:
            self.document.about[name] = text[:500]
        else:
            self._add(self.document.tables[-1], name, text)
        self._labels.pop()

    def _add(self, table: Table, name: str, text: str) -> None:
        if name == "Y":
            table.rows.append([*self._row_labels(table), text])
            table.lines.append(self._locator.getLineNumber())  # type: ignore[attr-defined]
        elif name == "AxisName":
            table.axes.append(text[:60])
        elif name in ("MinScaleValue", "MaxScaleValue"):
            self._ends[name] = text
        elif name == "AxisDef":
            first, last = self._ends.pop("MinScaleValue", None), self._ends.pop("MaxScaleValue", None)
            if first and first == last:
                self._constants[len(table.axes) - 1] = first
        elif name == "ScalingFactor":
            table.scaling = text[:20]
        elif name == "TableDescription":
            table.description = " ".join(text[:500].split())

    def _row_labels(self, table: Table) -> list[str]:
        """A file may leave out the label of an axis that has only one."""
        labels = [label.strip() for label in self._labels if label is not None]
        if len(labels) + len(self._constants) == len(table.axes):
            for axis, label in self._constants.items():
                labels.insert(axis, label)
        if len(labels) != len(table.axes):
            line = self._locator.getLineNumber()  # type: ignore[attr-defined]
            raise InputError(f"{self.name}, line {line}: the value is not labelled by each axis. Download it again.")
        return labels
