"""The priors that a model has, and how a user's are laid over them."""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

import numpy as np

from ...mortality import InputError
from .distributions import Parts
from .options import PriorOptions


class Default(NamedTuple):
    """A `prior` of None is `unset`, which says what the model does then."""

    prior: Parts | float | None
    unit: Literal["%", "% a year", "years", "times", "in log m", ""]
    meaning: str
    unset: str = "flat"


Defaults = Mapping[str, Default]
GivenPriors = PriorOptions | Mapping[str, Any] | None


def completed(defaults: Defaults, given: GivenPriors) -> PriorOptions:
    """All of a model's priors, with every part filled in. One that it does not have is refused."""
    own = PriorOptions.model_validate(dict(given) if isinstance(given, Mapping) else given or {}).given
    if foreign := [name for name in own if name not in defaults]:
        has = f"Its priors are {', '.join(defaults)}" if defaults else "It is not Bayesian, and has none"
        raise InputError(f"This model has no prior {' or '.join(foreign)}. {has}.")
    whole = {name: _filled(name, own.get(name), default.prior) for name, default in defaults.items()}
    return PriorOptions.model_validate(whole)


def changed(defaults: Defaults, given: GivenPriors) -> dict[str, Any]:
    """Those that differ from the defaults by more than a file's rounding, each whole."""
    whole = completed(defaults, given).given
    return {name: prior for name, prior in whole.items() if not _is_same(prior, defaults[name].prior)}


def _filled(name: str, given: Any, default: Any) -> Any:
    if not isinstance(given, Parts):
        return default if given is None else given
    parts = ({} if default is None else default.model_dump()) | given.model_dump()
    if lacking := [part for part in type(given).model_fields if part not in parts]:
        raise InputError(f"The prior {name} is flat by default, so it needs its {' and '.join(lacking)} too.")
    return type(given)(**parts)


def _is_same(prior: Any, default: Any) -> bool:
    own, usual = (each.parts if isinstance(each, Parts) else each for each in (prior, default))
    return default is not None and bool(np.allclose(own, usual, rtol=1e-9, atol=0))
