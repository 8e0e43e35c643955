"""The base of every request."""

from pydantic import BaseModel, ConfigDict


class Strict(BaseModel):
    """It cannot be changed, and refuses a field that it does not know and a number that is not finite."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
