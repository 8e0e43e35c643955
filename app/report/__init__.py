"""The report on a fit, the year-end pack, and their plots as Matplotlib figures. docs/report.md describes them."""

from ..operations.report import ReportOptions
from .basis_section import basis_chart
from .book_plots import backtest_chart, cash_flow_chart, liability_chart, premium_chart
from .diagnostic_plots import rank_chart, residual_chart, residual_map, trace_chart
from .document import report
from .experience_plots import experience_chart, graduation_chart
from .forecast_plots import dic_chart, fan_chart, model_weight_chart, window_map
from .pack import pack_page, pack_workbook
from .pack_plots import waterfall_chart
from .prior_plots import prior_chart
from .trend_plots import improvement_map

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
