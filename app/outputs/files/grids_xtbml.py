"""A generational table or an improvement scale in the Society of Actuaries' XTbML, with a table for each sex."""

import math
from collections.abc import Mapping, Sequence
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import xarray as xr

from ....mortality.tabular.formats.xtbml import PROVIDER
from .spreadsheets import facts_about, legal_in_xml

# The type of content with its code, and what each number is.
_CONTENTS = {
    "q": ("Generational Mortality", "3", "Probability of death within a year"),
    "improvement": ("Projection Scale", "22", "Fall in q from the year before"),
}
_AXES = {"age": ("Age", "3"), "year": ("Ordinal Date", "2")}


def as_xtbml(values: xr.DataArray, about: Mapping[str, Any], notices: Sequence[str]) -> bytes:
    """The `notices` and `about` are the file's comments. Its identity is 0, as it is not in the Society's library."""
    content, code, meaning = _CONTENTS[str(values.name)]
    root = Element("XTbML")
    heading = SubElement(root, "ContentClassification")
    _add(heading, "TableIdentity", 0)
    _add(heading, "ProviderDomain", "")
    _add(heading, "ProviderName", PROVIDER)
    _add(heading, "TableReference", "")
    _add(heading, "ContentType", content, tc=code)
    _add(heading, "TableName", values.attrs["title"])
    _add(heading, "TableDescription", f"{meaning}, by age and calendar year")
    _add(heading, "Comments", "\n".join(f"{name}: {fact}" for name, fact in facts_about(about, notices)))
    for keyword in ("Generational", content):
        _add(heading, "KeyWord", keyword)
    for sex in values.sex.values.tolist():
        _add_table(root, values.sel(sex=sex), f"{meaning} - {sex.capitalize()}")
    indent(root)
    return tostring(root, encoding="us-ascii", xml_declaration=True) + b"\n"  # alike in every reader's code page


def _add_table(root: Element, values: xr.DataArray, description: str) -> None:
    table = SubElement(root, "Table")
    about = SubElement(table, "MetaData")
    _add(about, "ScalingFactor", 0)
    _add(about, "DataType", "Floating Point", tc="2")
    _add(about, "Nation", "Unknown", tc="0")
    _add(about, "TableDescription", description)
    for dim, (scale, code) in _AXES.items():
        axis = SubElement(about, "AxisDef", id=dim.capitalize())
        _add(axis, "ScaleType", scale, tc=code)
        _add(axis, "AxisName", dim.capitalize())
        _add(axis, "MinScaleValue", int(values[dim][0]))
        _add(axis, "MaxScaleValue", int(values[dim][-1]))
        _add(axis, "Increment", 1)
    numbers, years = SubElement(table, "Values"), list(map(str, values.year.values))
    for age, row in zip(values.age.values, values.values.tolist(), strict=True):
        axis = SubElement(SubElement(numbers, "Axis", t=str(age)), "Axis")
        for year, value in zip(years, row, strict=True):
            SubElement(axis, "Y", t=year).text = "" if math.isnan(value) else repr(value)


def _add(parent: Element, tag: str, text: object, **attributes: str) -> None:
    SubElement(parent, tag, attributes).text = legal_in_xml(str(text))
