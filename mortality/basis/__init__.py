"""A valuation basis: a base table, times an experience factor, times an improvement scale."""

__all__ = ["experience_ratio", "files", "grids", "projection", "reading", "specification", "tables", "writing"]
