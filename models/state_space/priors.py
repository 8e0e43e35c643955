"""The priors of both engines. Li's give improper posteriors, so the variances have proper ones."""

from typing import NamedTuple


class Priors(NamedTuple):
    """Priors on the scale used while sampling, where β has mean 1 and κ is in units of log m or logit q.

    σ² ~ InvGamma(`noise_shape`, `noise_scale`) for each sex and age.
    β ~ Normal(1, `beta_sd`²), given that its mean over ages is 1.
    Σ ~ InvWishart(k + `extra_degrees`, diagonal of `level_scale` and `slope_scale`), for k period indices.

    α, the first κ and the drift are normal with the given precisions, which are 0, or flat, unless a user sets them. A
    level's drift has the mean `drift_mean`. The other means are 0, or where it `is_about_usual`, a usual curve's.
    """

    noise_shape: float = 1.0
    noise_scale: float = 1e-5
    beta_sd: float = 1.0
    extra_degrees: float = 1.0
    level_scale: float = 1e-4
    slope_scale: float = 1e-7
    alpha_precision: float = 0.0
    drift_precision: float = 0.0
    first_kappa_precision: float = 0.0
    drift_mean: float = 0.0
    slope_drift_precision: float = 0.0
    first_slope_precision: float = 0.0
    is_about_usual: bool = False

    @property
    def is_drift_flat(self) -> bool:
        """If so, the drift is Normal(the mean step of κ, Σ / steps), and a prediction can integrate it out."""
        return not (self.drift_precision or self.slope_drift_precision)


PRIORS = Priors()
