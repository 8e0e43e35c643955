"""How well a fit describes the years that it was fitted to, and the file with which ArviZ checks that."""

__all__ = ["for_arviz", "residuals"]
