"""The ways of fitting. Each is one folder that implements `interface`, and one entry in `choice`.

No code outside this folder asks which of them made a fit.
"""

__all__ = ["choice", "interface", "nutpie_runner"]
