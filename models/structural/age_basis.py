"""Smooth curves over age: the splines that hold them, and the covariances that they are drawn from."""

from itertools import pairwise

import numpy as np

# Mortality falls steeply from birth and turns in youth, so the knots are closer there.
PERIOD_KNOTS = np.r_[1.5, 4, 9, 13, 16, 19, 23, 29, 36, 43:131:6]
CHILDHOOD = 5.0  # ages are x + CHILDHOOD · log(1 + x) apart, so that infants can move on their own


def splines(ages: np.ndarray, knots: np.ndarray) -> np.ndarray:
    """Orthonormal columns that span the cubic splines on these single ages, with those of `knots` that lie within."""
    inner = knots[(knots > ages[0] + 1) & (knots < ages[-1] - 2)]
    edges = np.r_[[ages[0]] * 4, inner, [ages[-1] + 1e-9] * 4].astype(float)
    basis = np.array([(low <= ages) & (ages < high) for low, high in pairwise(edges)], float)
    for degree in (1, 2, 3):  # the recursion of Cox and de Boor
        widths = (edges[degree:] - edges[:-degree])[:, None]
        rise = (ages - edges[:-degree, None]) / np.where(widths > 0, widths, np.inf)
        basis = rise[:-1] * basis[:-1] + (1 - rise[1:]) * basis[1:]
    return orthonormal(basis.T)


def orthonormal(columns: np.ndarray) -> np.ndarray:
    """Orthonormal columns with the same span."""
    left, sizes, right = np.linalg.svd(columns, full_matrices=False)
    if (rank := int((sizes > 1e-6).sum())) == len(columns):
        return np.eye(rank)
    return left @ right if rank == columns.shape[1] else _signed(left[:, :rank])


def correlation(ages: np.ndarray, reach: float) -> np.ndarray:
    """exp(−½ (distance / `reach`)²) between ages."""
    place = ages + CHILDHOOD * np.log1p(ages)
    return np.exp(-0.5 * ((place[:, None] - place) / reach) ** 2)


def leading_factors(covariance: np.ndarray, least: float) -> np.ndarray:
    """L, with L L′ the covariance less its principal components of under `least` of the first's variance."""
    sizes, vectors = (part[..., ::-1] for part in np.linalg.eigh(covariance))
    kept = sizes > least * sizes[0]
    return _signed(vectors[:, kept]) * np.sqrt(sizes[kept])


def _signed(columns: np.ndarray) -> np.ndarray:
    """LAPACK's signs are arbitrary, and a seed should mean the same everywhere."""
    return columns * np.where(np.exp(np.linspace(0, 1, len(columns))) @ columns < 0, -1, 1)
