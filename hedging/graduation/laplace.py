"""The posterior of `experience_ratio_model`, by Laplace's approximation with the parts' sizes integrated over."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...models.experience_ratio import RatioDesign

POINTS = (64, 64, 128, 256, 512, 1024, 2048)  # in each round of importance sampling
ENOUGH_POINTS = 100  # the effective number at which the rounds stop
_PRIMES = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31)  # one for each part


class Mode(NamedTuple):
    """β's mode given the sizes, the likelihood's expansion at the last step, and the effective number of parameters."""

    beta: np.ndarray
    linear: np.ndarray
    information: np.ndarray
    parameters: float


@dataclass(frozen=True)
class Likelihood:
    """Σ deaths · η − expected · exp(η) over the cells, with both in units that make the variance equal the mean."""

    design: RatioDesign
    deaths: np.ndarray
    expected: np.ndarray

    def log_ratio(self, beta: np.ndarray) -> np.ndarray:
        return self.design.to_cells @ (self.design.to_table @ beta)

    def log_density(self, beta: np.ndarray, sd: np.ndarray) -> float:
        """With the prior of β, whose sds are `sd`, less terms that do not depend on β."""
        eta = self.log_ratio(beta)
        return float(self.deaths @ eta - self.expected @ np.exp(np.minimum(eta, 50)) - ((beta / sd) ** 2).sum() / 2)

    def expanded(self, about: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """b and H of the second-order expansion, b'β − β'Hβ / 2."""
        to_cells, to_table = self.design.to_cells, self.design.to_table
        fitted = self.expected * np.exp(self.log_ratio(about))
        information = to_table.T @ ((to_cells.T @ to_cells.multiply(fitted[:, None]).tocsr()) @ to_table)
        return to_table.T @ (to_cells.T @ (self.deaths - fitted)) + information @ about, information

    def mode(self, sd: np.ndarray, beta: np.ndarray) -> Mode:
        """By Newton's method from `beta`."""
        density = self.log_density(beta, sd)
        for _ in range(100):
            linear, information = self.expanded(beta)
            target, covariance = _given_sizes(linear, information, sd)
            step, before = target - beta, density
            while (density := self.log_density(beta + step, sd)) < before and np.abs(step).max() > 1e-12:
                step /= 2
            beta = beta + step
            if density - before < 0.01:
                break
        return Mode(beta, linear, information, float((covariance * information).sum()))


def posterior(likelihood: Likelihood, start: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """β's posterior mean and covariance.

    Given the sizes, β is normal under a second-order expansion of the likelihood. The sizes are integrated over by
    importance sampling, at points of a Kronecker sequence, so no random number is drawn. The proposal is logistic, for
    its tails. Each round moves it to the last round's posterior, and the expansion to the mode there.
    """
    from scipy.special import logit, softmax

    part = likelihood.design.part
    log_median, spread = likelihood.design.log_size_prior
    centre, width, beta = np.zeros(len(spread)), np.full(len(spread), 1.3), start
    for count in POINTS:
        beta, linear, information, _ = likelihood.mode(np.exp(log_median + spread * centre)[part], beta)
        uniform = np.outer(np.arange(1, count // 2 + 1), np.sqrt(_PRIMES[: len(spread)])) % 1
        uniform = np.vstack([uniform, 1 - uniform])
        points = centre + width * logit(uniform) * 3**0.5 / np.pi
        sds = np.exp(log_median + spread * points)[:, part]
        evidence = np.array([_factored(linear, information, sd)[0] for sd in sds])
        weights = softmax(evidence - (points**2 / 2 + np.log(uniform * (1 - uniform))).sum(axis=1))
        if 1 / (weights @ weights) >= ENOUGH_POINTS:
            break
        centre = weights @ points
        width = 1.2 * np.sqrt(weights @ (points - centre) ** 2 + width**2 * (weights @ weights))

    shift, second = np.zeros(len(part)), np.zeros((len(part), len(part)))
    is_kept = weights > 1e-3 / len(weights)
    for weight, sd in zip(weights[is_kept] / weights[is_kept].sum(), sds[is_kept], strict=True):
        mean, covariance = _given_sizes(linear, information, sd)
        shift += weight * (mean - beta)
        second += weight * (covariance + np.outer(mean - beta, mean - beta))
    return beta + shift, second - np.outer(shift, shift)


def _factored(linear: np.ndarray, information: np.ndarray, sd: np.ndarray) -> tuple[float, np.ndarray]:
    """The log evidence, less a constant, and the lower Cholesky factor of the precision of β / sd."""
    from scipy.linalg.lapack import dpotrf, dtrtrs

    precision = information * np.outer(sd, sd)
    precision.flat[:: len(sd) + 1] += 1
    root, failure = dpotrf(precision, lower=True)
    if failure:  # by rounding, at sizes far out in the tails
        return -np.inf, root
    whitened = dtrtrs(root, sd * linear, lower=True)[0]
    return whitened @ whitened / 2 - np.log(root.diagonal()).sum(), root


def _given_sizes(linear: np.ndarray, information: np.ndarray, sd: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """β's mean and covariance."""
    from scipy.linalg.lapack import dtrtri

    inverse = dtrtri(_factored(linear, information, sd)[1], lower=True)[0] * sd
    return inverse.T @ (inverse @ linear), inverse.T @ inverse
