"""The normal priors of one state, which differ between a level and a slope. A precision of 0 is flat."""

from .....models.state_space.priors import Priors
from .....mortality.common.jit import step
from .state import Position


@step
def drift_prior(at: Position, priors: Priors, state: int) -> tuple[float, float]:
    """Its mean and its precision."""
    if state % at.loading.shape[1]:
        return 0.0, priors.slope_drift_precision
    return priors.drift_mean, priors.drift_precision


@step
def first_precision(at: Position, priors: Priors, state: int) -> float:
    return priors.first_slope_precision if state % at.loading.shape[1] else priors.first_kappa_precision
