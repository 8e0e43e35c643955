"""What a fit holds, whatever made it: its `members`, their weights and diagnostics, and the file that stores them."""

__all__ = [
    "convergence",
    "crude_rates",
    "decomposition",
    "dic",
    "hdf5_bytes",
    "jump_off",
    "members",
    "normal_mixture",
    "provenance",
    "sample_stats",
    "soundness",
    "storage",
    "weights",
]
