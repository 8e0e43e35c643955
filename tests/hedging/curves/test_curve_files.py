"""Curves, however they were saved."""

import pandas as pd
import pytest

from longcast.hedging import read_curve
from longcast.mortality import InputError

from support.saved import WAYS, as_xlsx


def test_a_curve_is_read_however_it_was_saved(write):
    for content in ("maturity,rate\n0.5,-0.002\n10,0.03\n", "Term;Spot rate (%)\n10;3,0\n0,5;-0,2\n0;0\n"):
        assert read_curve(write(content))[0] == pytest.approx({0.5: -0.002, 10: 0.03})
    with pytest.raises(InputError, match=r"(?s)percentage.*row 2.*twice.*row 3.*200 years.*row 4"):
        read_curve(write("maturity,rate\n1,4\n1,0.04\n2030,0.04\n"))


@pytest.mark.parametrize("way", WAYS)
def test_curves_in_each_language_and_container(write, way):
    for header in (["Looptijd", "Rente"], ["Laufzeit (Jahre)", "Zinssatz"], ["Maturité", "Taux"]):
        curve = write(WAYS[way]([header, ["6M", -0.002], ["10Y", 0.03], [30, 0.025]]))
        assert read_curve(curve)[0] == {0.5: -0.002, 10: 0.03, 30: 0.025}


def test_parquet_and_objects(write):
    rates = pd.Series([0.02, 0.03], pd.Index([1, 10], name="maturity"), name="rate")
    for source in (rates, rates.to_xarray(), write(rates.to_frame().to_parquet())):
        assert read_curve(source)[0] == {1: 0.02, 10: 0.03}


def test_a_curve_without_a_header_or_with_a_column_for_each_currency(write):
    for content in ("1,2%\n10,3%\n", "1Y;0,02\n10Y;0,03\n", as_xlsx(A=[[1, 0.02], [10, 0.03]])):
        assert read_curve(write(content))[0] == {1: 0.02, 10: 0.03}
    assert read_curve(write("maturity,EUR,USD\n1,0.02,0.04\n"), currency="usd")[0] == {1: 0.04}
    for content, currency, cause in (
        ("Months,Rate\n12,0.02\n24,0.03\n", None, "no header for a curve"),
        ("maturity,rate\n1,0.02\n", "EUR", "no column 'EUR'"),
    ):
        with pytest.raises(InputError, match=cause):
            read_curve(write(content), currency=currency)
