"""The boxes that say what to fit, which a fit, a backtest and a schedule share."""

import json
from collections.abc import Mapping
from typing import Any

from ....inference import FitOptions
from ....inference.options import DEFAULT_MODEL, as_read_now
from ....mortality.common.text import format_runs
from ...outputs.wording import MODELS, PEOPLE, model_name
from ...rest.bodies import MAX_JSON_BYTES, json_fields
from ...store.schemas.records import StoredFit
from .boxes import Box, Group, choice
from .posted import Posted

_SHARES = ("long_term_rate", "lasting_share", "excess_fade")
_WEIGHTINGS = {
    "": "The model's own",
    "pooled": "By forecast accuracy, over all ages",
    "by-age": "By forecast accuracy, at each age",
    "dic": "By DIC",
    "uniform": "Equal weights",
    "bms": "Booth-Maindonald-Smith",
}
_LIKELIHOODS = {
    "": "As suits the data",
    "negative-binomial": "Negative binomial",
    "poisson": "Poisson",
    "normal": "Normal",
}


def group() -> Group:
    models = {"" if code == DEFAULT_MODEL else code: name for code, name in MODELS.items()}
    usual = [
        choice("model", models, hint="The default suits most data"),
        choice("sex", {"": "Women and men, if the data has both", **PEOPLE}),
        Box("ages", hint="Blank: 0-99, or 55-89 for the other models", example="55-89"),
        Box("long_term_rate", hint="Of improvement. Blank: estimated", example="1.5%"),
    ]
    rarely = [
        Box("years", hint="Blank: all", example="1970-2023"),
        Box("exclude_years", hint="Blank: none, or 2020-2022 for the other models", example="2020-2022, or none"),
        Box("lasting_share", hint="Blank: estimated", example="20%"),
        Box("excess_fade", hint="Blank: estimated", example="50%"),
        Box("windows", hint="How many past years to fit", example="15-40"),
        choice("weighting", _WEIGHTINGS, hint="Of the windows"),
        choice("likelihood", _LIKELIHOODS),
        choice(
            "zero_deaths",
            {
                "": "As suits the data",
                "observed": "Use them",
                "unobserved": "Leave them out",
                "refuse": "Refuse the data",
            },
            hint="Cells with no deaths",
        ),
        Box("draws", hint="Blank: 1000"),
        Box("seed", hint="Blank: 0"),
        Box("priors", "file", hint="JSON, as a fit's page offers it"),
    ]
    return Group("model", "The model", usual, rarely=rarely)


def fields_of(posted: Posted, request: type[FitOptions]) -> dict[str, Any]:
    fields = posted.fields(name for name in request.model_fields if name not in ("peers", "limits", "books", "priors"))
    for each in posted.files("priors"):
        fields["priors"] = json_fields(each.content.read(MAX_JSON_BYTES), each.name)
    return fields | {"peers": posted.lines("peers")}


def like(fit: StoredFit) -> dict[str, str]:
    """The boxes that start another fit or a backtest of the same data, model, lives and assumptions."""
    options = as_read_now(fit.options)
    same = {name: _written(name, options[name]) for name in ("sex", "ages", *_SHARES) if options.get(name) is not None}
    return same | {"dataset": fit.dataset or "", "model": options["model"] * (options["model"] != DEFAULT_MODEL)}


def in_words(options: Mapping[str, Any]) -> dict[str, str]:
    """Those that have a box and are set, by their labels."""
    return {box.title: _shown(box, each) for box in group().every_box() if (each := options.get(box.name)) is not None}


def differences(first: StoredFit, second: StoredFit) -> dict[str, tuple[str, str]]:
    """The options in which two fits differ, by their labels. One that has no box is shown as it is stored."""
    one, other = as_read_now(first.options), as_read_now(second.options)
    boxes, found = {box.name: box for box in group().every_box()}, {}
    for name in (name for name in one | other if one.get(name) != other.get(name)):
        box = boxes.get(name, Box(name))
        found[box.title] = _shown(box, one.get(name)), _shown(box, other.get(name))
    return found


def _shown(box: Box, value: Any) -> str:
    text = "Not set" if value is None else model_name(value) if box.name == "model" else _written(box.name, value)
    return box.choices.get(text, text)


def _written(name: str, value: Any) -> str:
    if name in ("ages", "years", "windows"):
        return format_runs(range(value[0], value[1] + 1))
    if name in _SHARES:
        return f"{100 * value:g}%"
    return format_runs(value) if isinstance(value, list) else json.dumps(value) if name == "priors" else str(value)
