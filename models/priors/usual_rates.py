"""A usual curve of mortality, on which a prior for its level is centred."""

import numpy as np
from scipy.special import expit


def usual_log_rate(ages: np.ndarray, sex: str = "total") -> np.ndarray:
    """log m through infancy, childhood, accidents and ageing."""
    young = 0.008 * np.exp(-3.0 * ages) + 5e-4 * np.exp(-ages / 4) + 1.5e-4 + 4e-4 * expit((ages - 17) / 1.5)
    gap = np.interp(ages, [0, 10, 20, 35, 70, 100], [0.2, 0.3, 0.9, 0.65, 0.65, 0.12])
    return np.log(young + expit(0.108 * (ages - 104))) + gap * {"male": 0.5, "female": -0.5}.get(sex, 0)
