"""Metropolis-Hastings for one member, with the linear parameters written as standard normals ε given θ and β.

Each step proposes from the Gaussian approximation and is accepted on the true likelihood, so the chains sample the
posterior of the PyMC model exactly. Where the approximation is good, as it nearly always is, the draws are close to
independent.
"""

import weakref
from typing import NamedTuple

import numpy as np

from ....options import CHAINS
from ....results.sample_stats import Stats
from .beta_updates import curvature, flat, moved
from .gaussian_approximation import Normal, Posterior
from .linear_algebra import times_upper
from .mode import log_density
from .starts import Start, find_starts
from .surrogate import Proposal

WARMUP = 20
_SCATTER = 2.0  # posterior standard deviations: how far from its mode a chain starts
_MOST_SETTLING = 200  # pairs of sweeps
_KEPT_SHARES = (0.0, 0.8, 0.97)  # how much of ε a proposal keeps; the later ones serve the sparsest counts
_OFTEN = 0.8  # they are dropped if the warm-up accepts the first this often
_SELDOM = 0.6  # if the warm-up moves less often, the mode is off centre, and a pilot run finds a better start
_PILOTS = 3


class Chains(NamedTuple):
    """The first axis runs through each chain in turn. Each of `betas` is [draw, series, age]."""

    theta: np.ndarray
    z: np.ndarray
    betas: tuple[np.ndarray, ...]


class Sampler:
    """A *point* is θ, and then β's place along its slow directions."""

    divergences = 0
    shares: tuple[float, ...]
    stats: Stats

    def __init__(self, posterior: Posterior, draws_per_chain: int, rng: np.random.Generator) -> None:
        self.posterior, self.rng, self._draws_per_chain = posterior, rng, draws_per_chain
        centre, starts = find_starts(posterior, rng)
        for pilots in reversed(range(_PILOTS + 1)):
            self._start_at(centre, starts)
            if not pilots or sum(chain.moves for chain in self._chains) > _SELDOM * CHAINS * WARMUP:
                break
            pilot = [chain.sweep(4) for _ in range(WARMUP) for chain in self._chains][CHAINS * WARMUP // 2 :]
            _, theta, _, *betas = (np.mean(part, axis=0) for part in zip(*pilot, strict=True))
            posterior.set_betas(tuple(betas))
            centre = posterior.normal(theta)
        if sum(chain.renewed for chain in self._chains) > _OFTEN * CHAINS * WARMUP:
            self.shares = _KEPT_SHARES[:1]
        self._thin = 0
        self._kept: list[list[tuple[np.ndarray, ...]]] = [[] for _ in range(CHAINS)]

    def _start_at(self, centre: Normal, starts: list[Start]) -> None:
        posterior, layout = self.posterior, self.posterior.layout
        self._betas, self._moves, self._measures = posterior.betas, np.empty((0, 0)), np.empty((0, 0))
        if posterior.betas:
            self._moves, self._measures = curvature(posterior, centre).slow_directions()

        own = weakref.proxy(self)  # in a cycle, its draws and matrices would outlive the member's fit

        def density(point: np.ndarray) -> float:
            return log_density(posterior, own.go_to(point))

        prior = np.hstack([layout.hyperprior, np.repeat([[0.0], [3.0]], len(self._moves), axis=1)])
        self.proposal = Proposal(density, self.point(centre), prior, len(layout.scales), self.rng)
        self.shares = _KEPT_SHARES
        self._chains = [_Chain(own, self._near(start)) for start in starts]
        for chain in self._chains:
            chain.settle()
            for _ in range(WARMUP):
                chain.sweep(1)

    def _near(self, start: Start) -> Normal:
        """It leaves the posterior's β at the chain's."""
        self.posterior.set_betas(start.betas)
        point = self.proposal.scattered(np.concatenate([start.theta, self._place()]), _SCATTER)
        try:
            return self.posterior.normal(self.go_to(point))
        except np.linalg.LinAlgError:  # a scale so far out that rounding swamps the others
            self.posterior.set_betas(start.betas)
            return self.posterior.normal(start.theta)

    def draws(self, thin: int) -> Chains:
        """Run the chains on until they have made `thin` sweeps for each draw. It must be a multiple of the last."""
        for chain, kept in zip(self._chains, self._kept, strict=True):
            if self._thin:
                kept[:] = kept[thin // self._thin - 1 :: thin // self._thin]
            while len(kept) < self._draws_per_chain:
                kept.append(chain.sweep(thin))
        self._thin = thin
        accepted, theta, z, *betas = (
            np.array(part) for part in zip(*(each for kept in self._kept for each in kept), strict=True)
        )
        self.stats = {"acceptance_rate": accepted.reshape(CHAINS, -1)}
        return Chains(theta, z, tuple(betas))

    def point(self, normal: Normal) -> np.ndarray:
        return np.concatenate([normal.theta, self._place()])

    def go_to(self, point: np.ndarray) -> np.ndarray:
        """Move β to the point, and return its θ."""
        theta, place = np.split(point, [len(point) - len(self._moves)])
        if len(place):
            self.posterior.set_betas(moved(self.posterior.betas, (place - self._place()) @ self._moves))
        return theta

    def _place(self) -> np.ndarray:
        return self._measures @ (flat(self.posterior.betas) - flat(self._betas))


class _Chain:
    def __init__(self, sampler: Sampler, normal: Normal) -> None:
        self._sampler, self._posterior, self._rng = sampler, sampler.posterior, sampler.rng
        self._normal, self._betas = normal, self._posterior.betas
        self.moves = self.renewed = 0
        self._standard = self._rng.standard_normal(len(normal.centre))
        self._z, self._correction = self._at(normal, self._standard)

    def settle(self) -> None:
        """Far out, the surrogate may be much too low, and only random-walk steps move the chain. So it sweeps until it
        takes a proposal. One that sits in another mode may never, and R-hat then shows it."""
        for _ in range(_MOST_SETTLING):
            if self.sweep(2)[0]:
                break
        self.moves = self.renewed = 0

    def sweep(self, times: int) -> tuple[np.ndarray, ...]:
        """The share of the surrogate's proposals that were accepted, and then θ, z and each β."""
        self._posterior.set_betas(self._betas)
        sampler, accepted = self._sampler, 0
        for number in range(times):
            accepted += self._try_point(*sampler.proposal.draw(sampler.point(self._normal)))
            if number % 2:
                self._try_point(sampler.proposal.random_walk_step(sampler.point(self._normal)), 0.0)
            self._refresh()
            self._try_betas()
        self._betas = self._posterior.betas
        return np.array(accepted / times), self._normal.theta, self._z, *self._betas

    def _try_point(self, point: np.ndarray, rise: float) -> bool:
        sampler, before = self._sampler, self._posterior.betas
        try:
            normal = self._posterior.normal(sampler.go_to(point))
            z, correction = self._at(normal, self._standard)
            if self._accepts(normal.log_density + correction - self._normal.log_density - self._correction - rise):
                self._normal, self._z, self._correction = normal, z, correction
                self.moves += 1
                return True
        except np.linalg.LinAlgError:  # a scale so far out that rounding swamps the others
            pass
        self._posterior.set_betas(before)
        return False

    def _refresh(self) -> None:
        for share in self._sampler.shares:
            standard = share * self._standard + (1 - share**2) ** 0.5 * self._rng.standard_normal(len(self._z))
            z, correction = self._at(self._normal, standard)
            if self._accepts(correction - self._correction):
                self._standard, self._z, self._correction = standard, z, correction
                self.renewed += not share

    def _try_betas(self) -> None:
        posterior = self._posterior
        for which in range(len(posterior.betas)):
            before = posterior.betas
            posterior.set_betas(posterior.next_beta(which, self._normal, self._z, self._rng))
            correction = posterior.correction(self._normal, posterior.log_rate(self._z))
            if self._accepts(correction - self._correction):
                self._correction = correction
            else:
                posterior.set_betas(before)
        if posterior.betas:
            self._normal = posterior.normal(self._normal.theta)
            self._standard = times_upper(self._normal.root, self._z) - self._normal.centre

    def _at(self, normal: Normal, standard: np.ndarray) -> tuple[np.ndarray, float]:
        z = normal.at(standard)
        return z, self._posterior.correction(normal, self._posterior.log_rate(z))

    def _accepts(self, log_ratio: float) -> bool:
        return bool(-self._rng.exponential() < log_ratio)
