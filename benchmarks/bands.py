"""What is lost by five-year age bands: the default fit to data grouped so, beside the same fit to its single ages.

    python benchmarks/bands.py FOLDER...

Each folder holds one population's deaths and exposures. The figures are of the cohort life table for the year after
the data, at 3%, and of the period table of the last year but three.
"""

import sys
from pathlib import Path

import numpy as np
import xarray as xr

from longcast.inference import LifeTableOptions, fit, life_table
from longcast.mortality import read_mortality

AGES = [57, 65, 72, 80]


def in_bands(data: xr.Dataset) -> xr.Dataset:
    sums = data[["deaths", "exposure"]].sel(age=slice(50, 99)).coarsen(age=5, coord_func="min").reduce(np.sum)
    return read_mortality(sums.assign_coords(last_age=sums.age + 4).drop_attrs())


def main(folders: list[str]) -> None:
    for folder in folders:
        single = read_mortality(*sorted(Path(folder).glob("*.txt")))
        both, last = (in_bands(single), single), int(single.year[-1])
        seen = [life_table(each, LifeTableOptions(year=last - 3)).sel(age=AGES) for each in both]
        ahead = [life_table(fit(each), LifeTableOptions(year=last + 1, cohort=True)).sel(age=AGES) for each in both]
        period, cohort = (
            np.abs(a.annuity_due / b.annuity_due - 1).sel(sex=["female", "male"]) for a, b in (seen, ahead)
        )
        widths = [each.annuity_due_upper - each.annuity_due_lower for each in ahead]
        print(
            f"{Path(folder).name}: annuities differ by {period.mean():.2%} (at most {period.max():.2%}) as observed, "
            f"and by {cohort.mean():.2%} (at most {cohort.max():.2%}) as forecast. Intervals are "
            f"{(widths[0] / widths[1]).mean():.2f} times as wide."
        )


if __name__ == "__main__":
    main(sys.argv[1:])
