"""The plots, as Matplotlib figures."""

__all__ = [
    "book_plots",
    "data_plots",
    "diagnostic_plots",
    "experience_plots",
    "figures",
    "forecast_plots",
    "pack_plots",
    "prior_plots",
    "trend_plots",
]
