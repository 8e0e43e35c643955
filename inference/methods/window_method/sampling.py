"""The posterior of one window, from either engine."""

import numpy as np

from ...options import CHAINS
from ...results.sample_stats import Stats
from .design import WindowDesign
from .draws import Draws
from .gibbs.chains import sample_gibbs
from .nuts import NutsSampler


class WindowSampler:
    """Each fit is seeded by (seed, last year, window) alone, so it is the same wherever and whenever it runs."""

    def __init__(self, design: WindowDesign, workers: int) -> None:
        self.design, self._nuts = design, None
        if design.options.engine == "nuts":
            self._nuts = NutsSampler(design.family, design.sexes, design.ages, design.priors, workers)

    def sample(self, last_year: int, window: int, thin: int) -> tuple[Draws, int, Stats]:
        """The draws, the number of divergent transitions, and what the sampler recorded."""
        design, draws_per_chain = self.design, self.design.options.draws // CHAINS
        y = design.window(last_year, window)
        seed = np.random.SeedSequence(design.options.seed, spawn_key=(last_year, window))
        if self._nuts:
            return self._nuts.sample(y, seed, draws_per_chain, thin)
        draws = sample_gibbs(design.family, y, design.ages, seed, draws_per_chain, thin, priors=design.priors)
        # Under a flat prior the sampler itself holds Σκ at 0. A proper one starts κ near 0 instead.
        return draws.centred() if design.priors.alpha_precision else draws, 0, {}
