"""Where the chains start. If they all began at one mode, R-hat could not see another.

Each chain has its own search for a mode, from its own draw of the prior. One more search, from the prior's centre,
guards against bad luck. A chain whose mode has next to no weight takes the highest one instead, since it could stay in
its own for good.
"""

from typing import NamedTuple

import numpy as np

from .....models.gapc.priors import beta_root
from ....options import CHAINS
from .gaussian_approximation import Betas, Normal, Posterior
from .mode import find_mode, log_density, settle

NEGLIGIBLE = 10.0  # how far the log density of a mode lies below the highest, if it has next to no weight


class Start(NamedTuple):
    height: float
    theta: np.ndarray
    betas: Betas


def find_starts(posterior: Posterior, rng: np.random.Generator) -> tuple[Normal, list[Start]]:
    """The highest mode, at which the posterior is left, and a mode for each chain."""
    (mean, sd), rough = posterior.layout.hyperprior, posterior.linearisation_point
    origins = [(mean, posterior.betas)]
    origins += [(rng.normal(mean, sd), _drawn_betas(posterior, rng)) for _ in range(CHAINS)]
    found = []
    for theta, betas in origins:
        posterior.linearisation_point = rough
        found.append(_climbed(posterior, theta, betas))
    best = max(found, key=lambda each: each.height)
    posterior.linearisation_point = rough
    posterior.set_betas(best.betas)
    settle(posterior, best.theta)
    starts = [each if each.height > best.height - NEGLIGIBLE else best for each in found[1:]]
    if not any(each is best for each in starts):
        starts[int(np.argmin([each.height for each in starts]))] = best
    return find_mode(posterior, 0.05, best.theta), starts


def _climbed(posterior: Posterior, theta: np.ndarray, betas: Betas) -> Start:
    posterior.set_betas(betas)
    try:
        with np.errstate(over="ignore", invalid="ignore"):
            theta = find_mode(posterior, 0.3, theta).theta
    except np.linalg.LinAlgError:  # a scale so far out that rounding swamps the others
        return Start(-np.inf, theta, betas)
    return Start(log_density(posterior, theta), theta, posterior.betas)


def _drawn_betas(posterior: Posterior, rng: np.random.Generator) -> Betas:
    shaped = beta_root(posterior.layout.ages, posterior.layout.structure.is_smooth)
    return tuple(1 + rng.standard_normal((len(beta), len(shaped))) @ shaped for beta in posterior.betas)
