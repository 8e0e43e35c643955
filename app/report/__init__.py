"""The report on a fit, the year-end pack, and their plots as Matplotlib figures. docs/report.md describes them."""

from ..operations.report import ReportOptions
from .basis_section import basis_chart
from .document import report
from .pack import pack_page, pack_workbook
from .plots.book_plots import backtest_chart, cash_flow_chart, liability_chart, premium_chart
from .plots.diagnostic_plots import rank_chart, residual_chart, residual_map, trace_chart
from .plots.experience_plots import experience_chart, graduation_chart
from .plots.forecast_plots import dic_chart, fan_chart, model_weight_chart, window_map
from .plots.pack_plots import waterfall_chart
from .plots.prior_plots import prior_chart
from .plots.trend_plots import improvement_map

__all__ = [
    "ReportOptions",
    "backtest_chart",
    "basis_chart",
    "cash_flow_chart",
    "dic_chart",
    "experience_chart",
    "fan_chart",
    "graduation_chart",
    "improvement_map",
    "liability_chart",
    "model_weight_chart",
    "pack_page",
    "pack_workbook",
    "premium_chart",
    "prior_chart",
    "rank_chart",
    "report",
    "residual_chart",
    "residual_map",
    "trace_chart",
    "waterfall_chart",
    "window_map",
]
