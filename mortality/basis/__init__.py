"""A valuation basis: a base table, times an experience factor, times an improvement scale."""

__all__ = ["experience_ratio", "grids", "projection", "reading", "specification", "tables", "writing"]
