"""Which cells a fit sees: its sexes, ages, years and peers, less any pandemic excess."""

__all__ = [
    "default_ages",
    "footprint",
    "likelihood",
    "pandemic_excess",
    "peers",
    "priors",
    "selection",
    "validation",
    "windows",
]
