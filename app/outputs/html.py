"""The templates of the report and the web pages. Every value is escaped, and nothing is fetched or run."""

import re
from typing import Any

import jinja2

from ...mortality.common.notices import is_warning
from .wording import PEOPLE, money_format, plain_options


def _without_flags(notice: str) -> str:
    """A notice as it is shown beside a form, with each `--some-flag` as the field `some_flag`."""
    return re.sub(r"(?<![\w-])--([a-z]+(?:-[a-z]+)*)", lambda flag: flag[1].replace("-", "_"), notice)


_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("longcast.app", "templates"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.globals |= {"people": PEOPLE, "money_format": money_format, "plain_options": plain_options}
_TEMPLATES.filters["without_flags"] = _without_flags
_TEMPLATES.tests["warning"] = is_warning


def render(template: str, /, **values: Any) -> str:
    return _TEMPLATES.get_template(template).render(values)
