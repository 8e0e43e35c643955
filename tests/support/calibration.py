"""Simulation-based calibration (Talts et al. 2018): parameters drawn from the prior rank uniformly in the posterior."""

import numpy as np
from scipy import stats


def least_p_value(ranks, draws):
    """Bonferroni's bound over the quantities of `ranks`[replicate, quantity], for a χ² test of their ranks among so
    many draws, and z tests of their mean and spread."""
    possible = np.arange(draws + 1)
    p_values = [stats.chisquare([np.sum(ranks == rank, axis=0) for rank in possible]).pvalue]
    for score in (possible, (possible - draws / 2) ** 2):
        z = (score[ranks].mean(axis=0) - score.mean()) / score.std() * np.sqrt(len(ranks))
        p_values.append(2 * stats.norm.sf(np.abs(z)))
    return np.min(p_values) * np.size(p_values)
