"""What the plots share. Each is small enough to be read on a phone, and none touches pyplot."""

import base64
import io
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import count
from threading import Lock
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib import rc_context, rcParamsDefault
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ....mortality import InputError
from ....mortality.age_bands import groups_in, is_banded
from ....mortality.dataset import sex_named

# Okabe and Ito's, which colour-blind readers can tell apart. Lines differ in their markers or dashes too.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
MARKERS = "os^Dv"

_LEGEND_ROW_INCHES = 0.19
_DRAWING = Lock()  # Matplotlib's settings and fonts are shared by the threads
# Whatever a user's own settings. The salt makes the same plot the same bytes.
_SETTINGS: Any = {name: value for name, value in rcParamsDefault.items() if name != "backend"} | {"svg.hashsalt": "1"}


class Picture(NamedTuple):
    """An SVG as a data address, and words for a reader who cannot see it."""

    source: str
    description: str


def panels(title: str, x: str, *ys: str) -> tuple[Figure, list[Axes]]:
    """One above the other, on the same x."""
    figure = Figure((5, 2.6 + 1.1 * len(ys)), layout="constrained")
    column = list(figure.subplots(len(ys), sharex=True, squeeze=False)[:, 0])
    figure.suptitle(title, fontsize=11, fontweight="bold")
    for axes, label in zip(column, ys, strict=True):
        axes.set_ylabel(label)
        axes.spines[["top", "right"]].set_visible(False)
    column[-1].set_xlabel(x)
    return figure, column


def legend(figure: Figure, columns: int = 3, **more: Any) -> None:
    """Below the plot, where it can hide nothing. The figure grows to hold a long one."""
    made = figure.legend(
        loc="outside lower center", ncols=columns, frameon=False, fontsize=9, columnspacing=1.2, **more
    )
    rows = -(-len(made.get_texts()) // columns)
    figure.set_figheight(figure.get_figheight() + _LEGEND_ROW_INCHES * max(rows - 2, 0))


def line_styles() -> Iterator[dict[str, Any]]:
    """Without end. The first 120 all differ."""
    for number in count():
        dashes = ("-", "--", "-.", ":")[number // (len(COLOURS) * len(MARKERS)) % 4]
        yield {"color": COLOURS[number % len(COLOURS)], "marker": MARKERS[number % len(MARKERS)], "linestyle": dashes}


def whole_numbers(*axes: Any) -> None:
    for each in axes:
        each.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
        each.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.0f}"))


def heat_map(axes: Axes, values: xr.DataArray, data: xr.Dataset, label: str, **colouring: Any) -> None:
    """Of `values`[age, year], on the ages or bands of `data`. A cell with no value is grey."""
    years = np.arange(int(values.year.min()), int(values.year.max()) + 1)
    edges = np.r_[data.age.values, groups_in(data)[-1].last + 1] - 0.5
    cells = values.reindex(year=years).transpose("age", "year").values
    mesh = axes.pcolormesh(np.r_[years, years[-1] + 1] - 0.5, edges, cells, rasterized=True, **colouring)
    axes.set_facecolor("0.8")
    axes.figure.colorbar(mesh, label=label)
    whole_numbers(axes.xaxis, axes.yaxis)


def chosen_sex(data: xr.Dataset, sex: str | None) -> str:
    return sex_among(data.sex.values.tolist(), sex)


def sex_among(sexes: list[str], sex: str | None) -> str:
    if (name := sexes[0] if sex is None and len(sexes) == 1 else sex_named(str(sex))) not in sexes:
        raise InputError(f"Give a sex, from {' and '.join(sexes)}.")
    return str(name)


def age_label(data: xr.Dataset, age: int) -> str:
    return f"{age}-{int(data.last_age.sel(age=age))}" if is_banded(data) else str(age)


def in_thousands(values: Sequence[float] | np.ndarray) -> tuple[float, str]:
    """A divisor that keeps an axis's numbers short, and the words for it."""
    power = int(np.clip(np.log10(max(np.abs(values).max() / 10, 1)) // 3, 0, 4))
    return 1000.0**power, ("currency units", "thousands", "millions", "billions", "trillions")[power]


def pictures(plots: Iterable[Callable[[], Figure]]) -> list[Picture]:
    with _DRAWING, rc_context(_SETTINGS):
        return [_picture(plot()) for plot in plots]


def _picture(figure: Figure) -> Picture:
    image, across = io.BytesIO(), next(each.get_xlabel() for each in figure.axes if each.get_xlabel())
    figure.savefig(image, format="svg", dpi=150, metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    axes = " against ".join(filter(None, (figure.axes[0].get_ylabel(), across)))
    words = " ".join(f"{figure.get_suptitle()}. {axes}.".split())
    return Picture(f"data:image/svg+xml;base64,{base64.b64encode(image.getvalue()).decode()}", words)
