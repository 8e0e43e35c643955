"""Writing spreadsheets, mortality tables and scenarios."""

__all__ = ["grids", "netcdf", "scenarios", "spreadsheets"]
