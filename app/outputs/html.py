"""The templates of the report and the web pages. Every value is escaped."""

from typing import Any

import jinja2

from ...mortality.common.notices import is_warning
from ...mortality.common.text import format_runs
from .page_wording import in_page_words
from .wording import FAILED_FIT, PEOPLE, model_name, money_format, plain_options

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("longcast.app", "templates"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.globals |= {"people": PEOPLE, "money_format": money_format, "plain_options": plain_options}
_TEMPLATES.globals["failed_fit"] = FAILED_FIT
_TEMPLATES.filters |= {"in_page_words": in_page_words, "model_name": model_name, "runs": format_runs}
_TEMPLATES.tests["warning"] = is_warning


def render(template: str, /, **values: Any) -> str:
    return _TEMPLATES.get_template(template).render(values)
