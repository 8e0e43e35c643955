"""The most probable θ, with the linear parameters integrated out (Laplace's approximation)."""

import numpy as np

from .beta_updates import curvature, moved
from .gaussian_approximation import Normal, Posterior

_PROBE = 0.05  # in prior standard deviations
_MAX_ROUNDS = 30


def settle(posterior: Posterior, theta: np.ndarray) -> Normal:
    """Move the linearisation point and the free loadings to their mode given θ, by Newton's method."""
    for _ in range(_MAX_ROUNDS):
        normal, gain = posterior.normal(theta), 0.0
        if posterior.betas:
            normal, gain = _improve_betas(posterior, normal)
        change = posterior.log_rate(normal.at(0.0)) - posterior.linearisation_point
        posterior.linearisation_point = posterior.linearisation_point + change.clip(-1, 1)
        if normal.precision @ change**2 < 0.5 and gain < 0.1:
            break
    return posterior.normal(theta)


def _improve_betas(posterior: Posterior, normal: Normal) -> tuple[Normal, float]:
    before, step = posterior.betas, curvature(posterior, normal).newton_step()
    for share in (1, 0.3, 0.1):
        posterior.set_betas(moved(before, share * step))
        if (gain := (better := posterior.normal(normal.theta)).log_density - normal.log_density) > 0:
            return better, gain
    posterior.set_betas(before)
    return normal, 0.0


def find_mode(posterior: Posterior, tolerance: float, start: np.ndarray | None = None) -> Normal:
    """Quasi-Newton steps on finite differences, until one would gain less than `tolerance` in log density. They
    begin at the posterior's present β, and at the θ `start`, or else its prior mean."""
    mean, sd = posterior.layout.hyperprior
    best = settle(posterior, mean if start is None else start)
    hessian, slope, step = np.eye(len(sd)), np.zeros(len(sd)), np.full(len(sd), np.inf)
    for _ in range(_MAX_ROUNDS):
        theta, last_slope, here = best.theta, slope, log_density(posterior, best.theta)
        ahead = np.array([log_density(posterior, theta + move) for move in _PROBE * np.diag(sd)]) - here
        if np.abs(step).max() > 0.7:
            behind = np.array([log_density(posterior, theta - move) for move in _PROBE * np.diag(sd)]) - here
            hessian = np.diag(np.maximum(-(ahead + behind) / _PROBE**2, 1))
            slope = (ahead - behind) / (2 * _PROBE)
        else:
            slope = ahead / _PROBE + np.diag(hessian) * _PROBE / 2
            if (along_step := step @ (fall := last_slope - slope)) > 0:
                pull = hessian @ step
                hessian = hessian + np.outer(fall, fall) / along_step - np.outer(pull, pull) / (step @ pull)
        step = np.linalg.solve(hessian, slope)
        if not step @ slope / 2 >= tolerance:
            break
        step /= max(np.abs(step).max(), 1)
        for _ in range(4):
            if log_density(posterior, theta + step * sd) > here:
                break
            step /= 3
        else:
            break
        best = settle(posterior, theta + step * sd)
    return best


def log_density(posterior: Posterior, theta: np.ndarray) -> float:
    """Of θ, corrected at z's mode: far from the linearisation point, sparse counts would mislead the approximation."""
    try:
        normal = posterior.normal(theta)
    except np.linalg.LinAlgError:  # a scale so far out that rounding swamps the others
        return -np.inf
    with np.errstate(over="ignore", invalid="ignore"):
        density = normal.log_density + posterior.correction(normal, posterior.log_rate(normal.at(0.0)))
    return density if np.isfinite(density) else -np.inf
