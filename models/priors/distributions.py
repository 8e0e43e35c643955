"""The distributions that a prior may have. A part that is left out keeps the model's default."""

from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import BeforeValidator, Field, model_validator
from scipy.special import expit, gammainccinv, logit, ndtri

from ...mortality.common.request import Strict


def _number(value: Any) -> Any:
    """`0.015` or `1.5%`."""
    try:
        if isinstance(value, str) and value.strip().endswith("%"):
            return float(f"{float(value.strip()[:-1]) / 100:.15g}")
        if not isinstance(value, bool):
            return float(value)
    except (TypeError, ValueError, OverflowError):
        pass
    raise ValueError('write a number such as 0.015, or a percentage such as "1.5%"')


Number = Annotated[float, BeforeValidator(_number, json_schema_input_type=float | str)]


def optional(description: str | None = None) -> Any:
    """A field that is not written out unless it is set."""
    return Field(default=None, description=description, exclude_if=lambda value: value is None)


class Parts(Strict):
    """A prior that takes several numbers."""

    @model_validator(mode="before")
    @classmethod
    def _named_parts(cls, given: Any) -> Any:
        if not isinstance(given, cls) and not (isinstance(given, dict) and given.keys() <= cls.model_fields.keys()):
            example = ", ".join(f'"{name}": ...' for name in cls.model_fields)
            raise ValueError(f"write it as {{{example}}}, or with some of those")
        return given

    @property
    def parts(self) -> tuple[float, ...]:
        """In the order of the fields, once they are all set."""
        return tuple(getattr(self, name) for name in type(self).model_fields)


class Distribution(Parts):
    title: ClassVar[str]

    def quantiles(self, levels: np.ndarray) -> np.ndarray:
        raise NotImplementedError


class NormalPrior(Distribution):
    """mean + sd · z, for a standard normal z."""

    title = "normal"
    mean: Number | None = optional()
    sd: Number | None = optional()

    def quantiles(self, levels: np.ndarray) -> np.ndarray:
        mean, sd = self.parts
        return mean + sd * ndtri(levels)


class LogNormalPrior(Distribution):
    """median · exp(log_sd · z), for a standard normal z."""

    title = "log-normal"
    median: Number | None = optional()
    log_sd: Number | None = optional()

    def quantiles(self, levels: np.ndarray) -> np.ndarray:
        median, log_sd = self.parts
        return median * np.exp(log_sd * ndtri(levels))


class LogitNormalPrior(Distribution):
    """A share whose logit is logit(median) + logit_sd · z, for a standard normal z."""

    title = "logit-normal"
    median: Number | None = optional()
    logit_sd: Number | None = optional()

    def quantiles(self, levels: np.ndarray) -> np.ndarray:
        median, logit_sd = self.parts
        return expit(logit(median) + logit_sd * ndtri(levels))


class InverseGammaPrior(Distribution):
    """A standard deviation whose square is InvGamma(years / 2, years · size² / 2): as if so many years of data had
    shown that size."""

    title = "inverse gamma"
    size: Number | None = optional()
    years: Number | None = optional()

    def quantiles(self, levels: np.ndarray) -> np.ndarray:
        size, years = self.parts
        return size * np.sqrt(years / 2 / gammainccinv(years / 2, levels))


class ModelWeights(Parts):
    """The weight of each model of the average before it has seen the data. Only their ratios count."""

    apci: Number | None = optional()
    rh: Number | None = optional()
    lc: Number | None = optional()
    cbd: Number | None = optional()
