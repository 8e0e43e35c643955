"""What mortality does: the default model, Lee-Carter, CBD, their family and the window, in PyMC; and their priors."""

from .by_name import default_priors, mortality_model
from .priors.options import PriorOptions
from .state_space.pymc_model import cbd_model, lee_carter_model
from .window import window_model

__all__ = ["PriorOptions", "cbd_model", "default_priors", "lee_carter_model", "mortality_model", "window_model"]
