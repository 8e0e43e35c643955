"""From mortality data to a fit, and from a fit to forecasts, scenarios, life tables and backtests."""

from .backtesting.origins import backtest
from .checking.for_arviz import to_arviz
from .fit_file import Fit, load_fit
from .fitting import fit
from .forecasting.exports import generational_table, improvement_scale
from .forecasting.life_tables import life_table
from .forecasting.own_draws import as_scenarios
from .forecasting.rates import forecast, scenarios
from .options import ArvizOptions, BacktestOptions, FitOptions, ForecastOptions, LifeTableOptions, TableOptions

__all__ = [
    "ArvizOptions",
    "BacktestOptions",
    "Fit",
    "FitOptions",
    "ForecastOptions",
    "LifeTableOptions",
    "TableOptions",
    "as_scenarios",
    "backtest",
    "fit",
    "forecast",
    "generational_table",
    "improvement_scale",
    "life_table",
    "load_fit",
    "scenarios",
    "to_arviz",
]
