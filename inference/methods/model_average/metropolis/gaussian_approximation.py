"""One member's posterior, and the normal distribution that its linear parameters nearly have given the rest.

θ holds the scales and regression coefficients, `betas` the free loadings, and z the vector of
`models.gapc.parameter_index`. Near the fitted rates the likelihood is all but normal in log m. With that Gaussian
approximation, z is exactly normal and can be integrated out; `correction` is what the Gaussian approximation leaves
out, by which the sampler corrects it.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from .....models.gapc.likelihood import Observations
from .....models.gapc.parameter_index import Block, Layout
from .....models.gapc.priors import TREND_SD, beta_precision, imbalance, step_covariance, trend_of_steps, zero_sum_basis
from .....models.gapc.specification import Structure
from .linear_algebra import add_cells, add_steps, cholesky, fitted, solve_lower, solve_upper

Betas = tuple[np.ndarray, ...]


class Normal(NamedTuple):
    """z = root′⁻¹ (centre + ε) for standard normal ε. `log_density` is that of θ and β, with z integrated out."""

    theta: np.ndarray
    root: np.ndarray
    centre: np.ndarray
    log_density: float
    noise: float
    target: np.ndarray
    precision: np.ndarray
    at_linearisation: float

    def at(self, standard: np.ndarray | float) -> np.ndarray:
        return solve_upper(self.root, self.centre + standard)


class Posterior:
    """`linearisation_point` is the log m of each used cell about which the likelihood is linearised."""

    def __init__(self, structure: Structure, observed: Observations) -> None:
        series, _, years = observed.used.shape
        self.observed = observed
        self.layout = layout = Layout(structure, observed.likelihood, series, observed.ages, years)
        self.linearisation_point = observed.rough_log_rate()
        self.free = [block for block in layout.period if block.term.loading == "free"]
        self.beta_precision = beta_precision(layout.ages, structure.is_smooth)
        self.steps = [Steps(layout, block) for block in layout.blocks]
        self._fixed_score = layout.fixed_precision @ layout.centre

        s, x, t = observed.cells
        index, value = [layout.alpha[s, x]] if structure.has_alpha else [], [np.ones(len(s))] * structure.has_alpha
        self._free_columns = []
        for block in layout.blocks:
            self._free_columns += [len(index)] * (block.term.loading == "free")
            index += list(block.places[:, s % block.places.shape[1], layout.cohort_of[x, t] if block.is_cohort else t])
            value += list(block.loading[:, x])
        self._index, self._value = np.column_stack(index), np.column_stack(value)
        self.set_betas(tuple(np.ones((block.places.shape[1], len(layout.ages))) for block in self.free))

    def set_betas(self, betas: Betas) -> None:
        self.betas, (s, x, _) = betas, self.observed.cells
        for column, beta in zip(self._free_columns, betas, strict=True):
            self._value[:, column] = beta[s % len(beta), x]
        self._beta_log_prior = -0.5 * sum(np.vdot(beta - 1, (beta - 1) @ self.beta_precision) for beta in betas)

    def designs(self, z: np.ndarray) -> tuple[csr_array, csr_array]:
        """The derivatives of each used cell's log m by z, and by all the β's in a row."""
        (s, x, _), ages = self.observed.cells, len(self.layout.ages)
        firsts = np.cumsum([0, *(beta.size for beta in self.betas)])
        place = [first + s % len(beta) * ages + x for first, beta in zip(firsts, self.betas, strict=False)]
        by_beta = _rows(z[self._index[:, self._free_columns]], np.column_stack(place), firsts[-1])
        return _rows(self._value, self._index, len(z)), by_beta

    def log_rate(self, z: np.ndarray) -> np.ndarray:
        return fitted(self._index, self._value, z)

    def noise(self, theta: np.ndarray) -> float:
        return 0.0 if self.observed.likelihood == "poisson" else float(np.exp(theta[len(self.layout.scales) - 1]))

    def prior(self, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
        """log p(θ, z) = −½ z′ precision z + score · z + the last, up to a constant."""
        layout, (mean, sd) = self.layout, self.layout.hyperprior
        precision, log_density = layout.fixed_precision.copy(), -0.5 * np.sum(((theta - mean) / sd) ** 2)
        score = self._fixed_score.copy()
        coefficients = dict(
            zip((block.term.name for block in layout.regressed), theta[len(layout.scales) :], strict=True)
        )
        for steps in self.steps:
            block, (shared, own) = steps.block, steps.past_variances(theta)
            coefficient = coefficients.get(block.term.name, 0.0)
            log_density += add_steps(
                precision, block.places, layout.period[0].places[0], coefficient, steps.covariances, shared, own
            )
            whole = own + block.places.shape[1] * shared  # the variances of the series' mean, times their number
            if mean_step := block.term.mean_step:
                covariance = np.tensordot(whole, steps.covariances, 1)
                pull = np.linalg.solve(covariance, np.full(len(covariance), mean_step))
                score[block.places] -= np.diff(pull, prepend=0, append=0)
                log_density -= 0.5 * mean_step * pull.sum() * block.places[..., 0].size
            if layout.is_trend_held(block):  # over the density of the trend at 0, since the steps are those given that
                together, apart = np.array([whole, own]) @ steps.trend_variances + TREND_SD**2
                log_density += 0.5 * (np.log(together) + (block.places.shape[1] - 1) * np.log(apart))
        return precision, score, float(log_density)

    def normal(self, theta: np.ndarray) -> Normal:
        noise, (root, score, log_density) = self.noise(theta), self.prior(theta)
        target, precision = self.observed.linearised(self.linearisation_point, noise)
        score += add_cells(root, self._index, self._value, precision, target)
        cholesky(root)
        centre = solve_lower(root, score)
        at_linearisation = (
            self.observed.log_likelihood(self.linearisation_point, noise).sum()
            + 0.5 * precision @ (target - self.linearisation_point) ** 2
        )
        log_density += at_linearisation + self.observed.log_constant(noise).sum() - np.log(root.diagonal()).sum()
        log_density += 0.5 * (centre @ centre - precision @ target**2) + self._beta_log_prior
        return Normal(theta, root, centre, float(log_density), noise, target, precision, float(at_linearisation))

    def correction(self, normal: Normal, log_rate: np.ndarray) -> float:
        """The log likelihood, less the Gaussian approximation's."""
        approximate = normal.at_linearisation - 0.5 * normal.precision @ (normal.target - log_rate) ** 2
        return float(self.observed.log_likelihood(log_rate, normal.noise).sum() - approximate)

    def next_beta(self, which: int, normal: Normal, z: np.ndarray, rng: np.random.Generator) -> Betas:
        """The loadings with one β drawn given the rest, under the Gaussian approximation."""
        (s, x, _), column, beta = self.observed.cells, self._free_columns[which], self.betas[which]
        kappa, ages = z[self._index[:, column]], self.layout.ages
        rest = normal.target - self.log_rate(z) + (self._value[:, column] - 1) * kappa
        cell, basis = s % len(beta) * len(ages) + x, zero_sum_basis(len(ages))
        curvature, score = (
            np.bincount(cell, normal.precision * kappa * part, beta.size).reshape(beta.shape) for part in (kappa, rest)
        )
        drawn = np.empty_like(beta)
        for row in range(len(beta)):
            root = basis.T @ (self.beta_precision + np.diag(curvature[row])) @ basis
            cholesky(root)
            standard = rng.standard_normal(len(root))
            drawn[row] = 1 + basis @ solve_upper(root, solve_lower(root, score[row] @ basis) + standard)
        return (*self.betas[:which], drawn, *self.betas[which + 1 :])


class Steps:
    """The covariances of one block's steps, component by component."""

    def __init__(self, layout: Layout, block: Block) -> None:
        self.block, components = block, block.term.components
        each = [step_covariance(component, block.places.shape[-1]) for component in components]
        self.covariances, self.with_last = (np.array(part) for part in zip(*each, strict=True))
        trend = trend_of_steps(block.places.shape[-1])
        self.trend_variances = self.covariances @ trend @ trend
        sizes = [[component.shared for component in components], [component.own for component in components]]
        self._imbalance = np.array([imbalance(component) for component in components])
        self._times = np.array([[size.times for size in row] for row in sizes])
        self._powers = np.array([[layout.powers(size) for size in row] for row in sizes])

    def past_variances(self, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """As `variances`, where the shared part of a balanced term cancels the mean of the own parts."""
        (shared, own), series = self.variances(theta), self.block.places.shape[1]
        return shared + self.block.term.is_balanced * (self._imbalance - own) / series, own

    def variances(self, theta: np.ndarray) -> np.ndarray:
        """[(shared, own), ..., component] for θ[..., parameter]."""
        return np.moveaxis(self._times**2 * np.exp(2 * np.tensordot(theta, self._powers, (-1, -1))), -2, 0)


def _rows(value: np.ndarray, index: np.ndarray, columns: int) -> csr_array:
    starts = np.arange(0, index.size + 1, index.shape[1])
    return csr_array((value.flatten(), index.flatten(), starts), (len(index), columns))
