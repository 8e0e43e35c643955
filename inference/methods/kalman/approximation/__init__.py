"""The fast engine, on one window: `filtering` integrates the states out, and `laplace` the parameters that are left."""

__all__ = ["filtering", "laplace", "linearisation", "marginals", "simulation_smoother"]
