"""A made-up pension fund, as an administrator would export it: actives, deferreds, pensioners, partners and orphans."""

import numpy as np
import pandas as pd

AS_AT = np.datetime64("2023-12-31")
# Each status's share of the members, and its ages.
_STATUSES = {
    "Active": (0.27, 20, 65),
    "Deferred": (0.25, 25, 65),
    "Pensioner": (0.35, 60, 98),
    "Widow(er)": (0.08, 45, 100),
    "Orphan": (0.01, 1, 21),
    "Deceased": (0.02, 60, 100),
    "Transferred out": (0.02, 25, 60),
}


def fund(count: int) -> pd.DataFrame:
    """Pensions are by the month. Of the members 60% have a spouse on record, and those not retired a lump sum."""
    rng, (shares, youngest, oldest) = np.random.default_rng(2), np.array(list(_STATUSES.values())).T
    kind = rng.choice(len(shares), count, p=shares)
    status, age = np.array(list(_STATUSES))[kind], rng.uniform(youngest[kind], oldest[kind])
    is_waiting, is_retired = np.isin(status, ["Active", "Deferred"]), status == "Pensioner"
    is_member, is_male = is_waiting | is_retired, rng.random(count) < 0.55
    is_married, pension = is_member & (rng.random(count) < 0.6), rng.lognormal(6.3, 0.8, count).round(2)

    def only(rows: np.ndarray, values: object) -> pd.Series:
        return pd.Series(np.broadcast_to(values, count)).where(rows)

    def days(years_ago: np.ndarray) -> np.ndarray:
        distinct, codes = np.unique(AS_AT - (365.25 * years_ago).astype("m8[D]"), return_inverse=True)
        return pd.DatetimeIndex(distinct).strftime("%d/%m/%Y").to_numpy()[codes]

    columns = {
        "Member No": [f"M{number:07}" for number in range(count)],
        "Surname": rng.choice(["Smith", "Jones", "de Vries", "Müller", "O'Neill"], count),
        "Section": rng.choice(["Staff", "Works", "Executive"], count),
        "Status": status,
        "Gender": np.where(is_male, "M", "F"),
        "Date of Birth": days(age),
        "Date of Death": only(status == "Deceased", days(rng.random(count))),
        "Date of Retirement": only(is_retired, days(np.maximum(age - 65, 0.5))),
        "NPA": only(is_waiting, rng.choice([65, 67], count)),
        "Monthly Pension": pension,
        "Pension Increase": rng.choice(["0%", "2%", "3%"], count),
        "Revaluation": only(is_waiting, rng.choice(["2%", "2.5%"], count)),
        "Guarantee (years)": only(is_member, rng.choice([0, 5, 10], count)),
        "Lump Sum": only(is_waiting, (36 * pension).round(2)),
        "Spouse %": only(is_member, 50 * is_married),
        "Spouse DOB": only(is_married, days((age + rng.normal(np.where(is_male, -3, 3), 4)).clip(18, 105))),
        "Orphan End Age": only(status == "Orphan", 21),
    }
    return pd.DataFrame(columns)
