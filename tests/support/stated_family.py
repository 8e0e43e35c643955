"""The family's joint density as the manual states it, in SciPy. It takes no number and no code from the source."""

import numpy as np
from scipy import stats

# The median and the log's standard deviation, by the label that a scale has in a model.
SCALES = {
    "level": (0.02, 1),
    "slope": (0.0005, 1),
    "curvature": (0.00003, 1),
    "youth": (0.0005, 1),
    "deviation": (0.03, 1),
    "tilt": (0.002, 1),
    "own_share": (0.5, 0.7),
    "shock": (0.007, 0.5),
    "passing": (0.015, 0.7),
    "generation": (0.005, 0.7),
    "birth_year": (0.005, 1),
    "overdispersion": (0.02, 1),
    "noise": (1, 1),
}
USUAL = {"improvement": (0, 1), "long_term_rate": (0, 0.05), "improvement_tilt": 1, "stochastic_drift": 0.004}
NO_ALPHA, SMOOTH = ("cbd", "m6", "m7"), ("apci", "average-rh", "average-lc", "average-cbd")


def running(ar, count):
    """The covariance of a stationary AR(1) with a variance of 1."""
    return ar ** np.abs(np.subtract.outer(np.arange(count), np.arange(count)))


def level_of(ar, count):
    """That of the steps of one."""
    differences = np.diff(np.eye(count + 1), axis=0)
    return differences @ running(ar, count + 1) @ differences.T


def two_sexes(*parts):
    return sum(np.kron(shared**2 + own**2 * np.eye(2), covariance) for covariance, shared, own in parts)


def steps_prior(model, term, n, s, priors):
    """The mean and covariance of the n steps of each sex in turn."""
    white, constant, faster = np.eye(n), np.ones((n, n)), priors["stochastic_drift"] / 0.004
    if term == "cohort":
        trend, single = s["generation"], s["birth_year"]
        return 0, two_sexes((running(0.85, n), trend, trend / 2), (level_of(0, n), single, 0.3 * single))
    if term == "shape":
        return 0, two_sexes(
            (level_of(0, n), 0.7 * s["passing"], 0.2 * s["passing"]),
            (white, s["shock"] / 2, s["shock"] / 4),
            (running(0.93, n), 0.002 * faster, 0.001 * faster),
            (constant, 0.003, 0),
        )
    if model in ("apci", "average-rh"):
        mean, sd = priors["long_term_rate"]
        return -mean, two_sexes(
            (level_of(0, n), s["passing"], 0.3 * s["passing"]),
            (white, s["shock"], s["shock"] / 2),
            (running(0.93, n), 0.004 * faster, 0.0028 * faster),
            (constant, sd, 0),
        )
    if term in ("deviation", "tilt"):
        between = s[term] ** 2 * (np.eye(2) - 0.5) + 1e-4 * SCALES[term][0] ** 2 * 0.5
        return 0, np.kron(between, level_of(0.9, n))
    mean, sd = priors["improvement"]
    if term == "common":
        return -mean, s["level"] ** 2 * white + sd**2 * constant
    if term != "level":
        mean, sd = 0, priors["improvement_tilt"] * SCALES[term][0] / 0.02
    return -mean, two_sexes((white, s[term], s[term] * s["own_share"]), (constant, 0, sd))


def normal(values, mean, covariance):
    law = stats.Covariance.from_cholesky(np.linalg.cholesky(covariance))
    return np.sum(stats.multivariate_normal(np.zeros(len(covariance)), law).logpdf(values - mean))


def loadings(term, ages):
    x = ages - ages.mean()
    if term == "shape":
        centring = np.eye(len(x)) - 1 / len(x)
        sizes, curves = np.linalg.eigh(centring @ np.exp(-0.5 * (np.subtract.outer(x, x) / 15) ** 2) @ centring)
        kept = [at for at in range(len(x))[::-1] if sizes[at] >= 0.003 * len(x)]
        return np.array([curves[:, at] * np.sqrt(sizes[at]) * np.sign(curves[-1, at]) for at in kept])
    named = {"slope": x, "tilt": x, "curvature": x**2 - np.mean(x**2), "youth": (-x).clip(0)}
    return named.get(term, np.ones(len(x)))[None]


def log_density(model, likelihood, data, p, usual_log_rate, scales=None, level_sd=None, **priors):
    """Of both sexes, at the parameters `p`, which are named as in the PyMC model. That of each β is given without its
    determinant."""
    priors, scales, ages, years = USUAL | priors, SCALES | (scales or {}), data.age.values, data.year.values
    s = {name[4:]: np.exp(value) for name, value in p["theta"].items() if name.startswith("log ")}
    total = sum(stats.norm.logpdf(np.log(value), np.log(scales[name][0]), scales[name][1]) for name, value in s.items())
    first, second = (np.diff(np.eye(len(ages)), order, axis=0) for order in (1, 2))
    kappas = {name[6:]: value for name, value in p.items() if name.startswith("kappa_")}
    levels, log_rate = np.zeros(3), np.zeros(data.rate.shape)
    if model not in NO_ALPHA:
        bend = (0.002 if model in SMOOTH else 0.1) + 0.4 * np.exp(-ages[1:-1] / 8) + 5 * np.exp(-1.0 * ages[1:-1])
        precision = second.T / bend**2 @ second + np.eye(len(ages)) / (len(ages) * (level_sd or 10) ** 2)
        off = p["alpha"] - (usual_log_rate if level_sd else 0)
        total += np.linalg.slogdet(precision / (2 * np.pi))[1] - np.sum(off @ precision * off) / 2
        log_rate += p["alpha"][..., None]
    elif level_sd:
        levels = np.linalg.lstsq(np.vstack([loadings(term, ages) for term in kappas]).T, usual_log_rate)[0]

    for (term, kappa), level in zip(kappas.items(), levels, strict=False):
        steps, by_age = np.diff(kappa).reshape(len(kappa), -1), loadings(term, ages)
        if (coefficient := p["theta"].get(f"{term} on level")) is not None:
            total += stats.norm.logpdf(coefficient, 0, 2 * SCALES[term][0] / 0.02)
            steps = steps - coefficient * np.diff(kappas["level"]).ravel()
        total += normal(steps, *steps_prior(model, term, len(years) - 1, s, priors))
        sd = 0.01 if model not in NO_ALPHA else level_sd / np.sqrt(np.mean(by_age**2)) if level_sd else 10
        total += stats.norm.logpdf(kappa.mean(axis=-1), level, sd).sum()
        if (beta := p.get(f"beta_{term}")) is None:
            log_rate += np.einsum("fx,fst->sxt", by_age, kappa)
            continue
        np.testing.assert_allclose(beta.mean(axis=1), 1)
        squares = np.sum((beta - 1) ** 2) + np.sum((beta @ first.T / 0.15) ** 2)
        squares += (model in SMOOTH) * np.sum((beta @ second.T / 0.005) ** 2)
        total -= (squares + (beta.size - len(beta)) * np.log(2 * np.pi)) / 2
        log_rate += beta[..., None] * kappa[0][:, None]

    if (gamma := p.get("gamma")) is not None:
        count = gamma.shape[1]
        _, covariance = steps_prior(model, "cohort", count - 1, s, priors)
        if model in ("rh", "average-rh"):  # given that each sex's least-squares slope is 0, to within 1e-5
            slope = np.kron(np.eye(2), np.polyfit(np.arange(count), np.tri(count, count - 1, -1), 1)[0])
            covariance = np.linalg.inv(np.linalg.inv(covariance) + slope.T @ slope / 1e-10)
        total += normal(np.diff(gamma).ravel(), 0, covariance) + stats.norm.logpdf(gamma.mean(axis=1), 0, 0.01).sum()
        log_rate += gamma[:, years - ages[:, None] - (years[0] - ages[-1])]

    if likelihood == "normal":
        each = stats.norm.logpdf(np.log(data.rate.values), log_rate, s["noise"] * p["noise_pattern"][..., None])
    else:
        mean, spread = data.exposure.values * np.exp(log_rate), s.get("overdispersion", 0) ** 2
        law = stats.nbinom(1 / spread, 1 / (1 + spread * mean)) if spread else stats.poisson(mean)
        each = law.logpmf(data.deaths.values)
    return total + each[data.rate.notnull().values].sum()
