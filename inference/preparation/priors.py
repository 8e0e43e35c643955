"""What a reader should know of the priors that a fit was given."""

from ...mortality.common.notices import Notice, warning
from ..options import FitOptions


def prior_notices(options: FitOptions, sexes: int) -> list[Notice]:
    """`options` has its likelihood filled in, and only the priors that are not the defaults."""
    if options.priors is None:
        return []
    names = list(options.priors.given)
    text = (
        f"The priors are not the defaults for {', '.join(names)}. `longcast priors` on the fit shows them. The "
        "manual's accuracy is that of the defaults."
    )
    idle = dict.fromkeys(("own_share", "sex_drift_half_life") * (sexes == 1), "one sex is fitted")
    for name, likelihood in (("overdispersion", "negative-binomial"), ("noise", "normal")):
        if options.likelihood != likelihood:
            idle[name] = f"the likelihood is {options.likelihood}"
    return [Notice("priors-set", text)] + [
        warning("prior-unused", f"The prior {name} has no effect, since {idle[name]}.")
        for name in names
        if name in idle
    ]
