"""How heavy a calculation may be, and which are too heavy for the quick lane, where each takes a second or two.

A run is one scenario of a book's run-off.
"""

from ...hedging import HedgeOptions, OfferOptions, Valuation, ValuationOptions
from ...inference import ForecastOptions, TableOptions
from ...inference.options import ScenarioOptions
from ...mortality import InputError

MAX_HEDGE_SIZE = 100_000_000  # scenarios × instruments × premiums: minutes of work
MAX_RUNS = 500_000  # about the work of the largest plain valuation, which also draws its scenarios
MAX_LISTED_MEMBERS = 100_000
_SENSITIVITY_RUNS = 6  # the usual shifts that move mortality
_SEGMENT_RUNS = 3
_CHANGE_RUNS = 6
QUICK_RATES = 300_000  # of a download
_QUICK_RUNS = 10_000
_QUICK_QUANTILES = 150  # horizon × quantiles
QUICK_LISTED_BYTES = 100_000  # of a member file whose rows the answer lists
_QUICK_INSTRUMENTS = 3


def is_heavy(options: ForecastOptions | ScenarioOptions) -> bool:
    if isinstance(options, ForecastOptions):
        return options.horizon * max(len(options.quantiles), 3) > _QUICK_QUANTILES
    if isinstance(options, TableOptions):
        return True
    if isinstance(options, ValuationOptions):
        return _runs_of(options, bool(options.by), options._has_sensitivities) > _QUICK_RUNS or options.finite_lives
    if isinstance(options, HedgeOptions):
        is_plain = options.objective == "mean-variance" and not (
            options.premiums or options.robust or options.finite_lives
        )
        return options.scenarios > _QUICK_RUNS or len(options.instruments) > _QUICK_INSTRUMENTS or not is_plain
    return isinstance(options, OfferOptions) or options.scenarios > _QUICK_RUNS


def check_size(options: ValuationOptions | HedgeOptions | OfferOptions) -> None:
    if isinstance(options, ValuationOptions):
        check_runs(_runs_of(options, bool(options.by), options._has_sensitivities))
        return
    instruments = options.instruments if isinstance(options, HedgeOptions) else options._instruments
    # Each way of commuting an index of the book follows the book once more.
    indices = {(each.term, each._commutation) for each in instruments if each.type == "call_spread" and not each.sex}
    check_runs(options.scenarios * (1 + len(indices)))
    sweeps = len(options.premiums) if isinstance(options, HedgeOptions) else 0
    if (size := options.scenarios * len(instruments) * (1 + sweeps)) > MAX_HEDGE_SIZE:
        raise InputError(
            f"Scenarios times instruments times premiums is {size:,}, and the limit is {MAX_HEDGE_SIZE:,}. "
            "Sweep fewer premiums at a time."
        )


def runs_of_change(before: ValuationOptions, after: ValuationOptions) -> int:
    return _CHANGE_RUNS * max(before.scenarios, after.scenarios)


def runs_of_pack(options: ValuationOptions, before: ValuationOptions | None = None) -> int:
    return _runs_of(options, True, True) + (runs_of_change(before, options) if before else 0)


def check_runs(runs: int) -> None:
    if runs > MAX_RUNS:
        raise InputError(
            f"Scenarios times revaluations of the book is {runs:,}, and the limit is {MAX_RUNS:,}. Ask for fewer "
            "scenarios, stresses or call spreads, or use the command line."
        )


def check_members(valuation: Valuation) -> None:
    """Members' values take far longer to write as JSON or as a workbook than to calculate."""
    if valuation.member_values is not None and (rows := len(valuation.member_values)) > MAX_LISTED_MEMBERS:
        raise InputError(
            f"The portfolio has {rows:,} rows, and JSON or a workbook lists at most {MAX_LISTED_MEMBERS:,} members. "
            "Their values come as a valuation's CSV, with by_member and `Accept: text/csv`."
        )


def _runs_of(options: ValuationOptions, has_segments: bool, has_sensitivities: bool) -> int:
    more = _SEGMENT_RUNS * has_segments + _SENSITIVITY_RUNS * has_sensitivities + len(options.stresses)
    return options.scenarios * (1 + more)
