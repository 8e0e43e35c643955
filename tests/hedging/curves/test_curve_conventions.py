"""Forward, par and other curves become the spot rates that reprice them, or are refused by name."""

import numpy as np
import pytest
from scipy.integrate import quad

from longcast.hedging import read_curve
from longcast.hedging.discounting import discount_factors
from longcast.mortality import InputError

from support.saved import WAYS, as_text, as_xlsx

RATES = [0.021, 0.026, 0.024, 0.031]
YEARLY = [[year, rate] for year, rate in enumerate(RATES, start=1)]
ROLLED_OVER = 1 / np.cumprod(1 + np.array(RATES))


def factors(curve, *times):
    return discount_factors(curve, np.array(times, float))


def codes(notices):
    return [notice.code for notice in notices]


@pytest.mark.parametrize(
    "top",
    [
        [["Tenor", "1y fwd"]],
        [["Term", "One-year forward rate"]],
        [["term", "ForwardRate"]],
        [["Laufzeit", "Terminzins"]],
        [["Looptijd", "Forwardrente"]],
        [["Maturité", "Taux à terme"]],
        [["Einjährige Terminzinssätze", None], ["Laufzeit", "Zins"]],
        [["Forward curve up to 30 years", None], ["Year", "Interest"]],
        [["Einjahresforwards", None], ["Jahr", "Zins"]],
        [["Implizite Termin-Zinssätze", None], ["Jahr", "Zins"]],
        [["Forwards implied by the spot curve", None], ["Year", "Interest"]],
    ],
)
def test_one_year_forwards_roll_over(write, top):
    curve, notices = read_curve(write(as_text([*top, *YEARLY[::-1]])))
    assert factors(curve, 1, 2, 3, 4) == pytest.approx(ROLLED_OVER, rel=1e-12)
    assert "curve-converted" in codes(notices)


@pytest.mark.parametrize("way", WAYS)
def test_forwards_however_they_were_saved(write, way):
    curve, _ = read_curve(write(WAYS[way]([["Tenor", "Forward"], *YEARLY])))
    assert factors(curve, 1, 2, 3, 4) == pytest.approx(ROLLED_OVER)


def test_a_sheet_or_a_column_may_name_the_kind(write):
    typed = [["term", "yield", "Curve type"], *([*row, "forward"] for row in YEARLY)]
    for content in (as_xlsx(Fwd=[["term", "yield"], *YEARLY]), as_xlsx(Forwards=YEARLY), as_text(typed)):
        assert factors(read_curve(write(content))[0], 1, 2, 3, 4) == pytest.approx(ROLLED_OVER)


def test_forwards_over_longer_periods_and_from_their_start(write):
    curve, _ = read_curve(write("term,forward\n2,2%\n5,3%\n"), kind="forward")
    assert factors(curve, 2, 5) == pytest.approx([1.02**-2, 1.02**-2 * 1.03**-3])
    curve, _ = read_curve(write("term,forward\n0,2%\n1,3%\n2,4%\n"), kind="forward-from")
    assert factors(curve, 1, 3) == pytest.approx([1 / 1.02, 1 / (1.02 * 1.03 * 1.04)])


def test_instantaneous_forwards_are_integrated(write):
    times, forces = [0.5, 2, 7, 20], [0.01, 0.025, 0.04, 0.03]
    curve, _ = read_curve(write(as_text([["Tenor", "Instantaneous forward"], *zip(times, forces, strict=True)])))
    integrals = [quad(np.interp, 0, end, (times, forces), points=times)[0] for end in times]
    assert factors(curve, *times) == pytest.approx(np.exp(-np.array(integrals)))


@pytest.mark.parametrize(
    ("top", "options", "coupons"),
    [
        ([["Term", "Par yield (annual)"]], {}, 1),
        ([["Par curve; semi-annual coupons", None], ["Term", "Yield"]], {}, 2),
        ([["Taux au pair à coupon annuel", None], ["Maturité", "Taux"]], {}, 1),
        ([["Laufzeit", "Par-Rendite"]], {"compounding": "half-yearly"}, 2),
        ([["Term", "Swap rate"]], {"kind": "par", "compounding": "quarterly"}, 4),
    ],
)
def test_each_par_bond_is_worth_1(write, top, options, coupons):
    yields = {1: -0.003, 2: 0.012, 3: 0.02, 7: 0.033, 10: 0.036, 30: 0.034}
    curve, _ = read_curve(write(as_text([*top, *yields.items()])), **options)
    for term, rate in yields.items():
        paid = factors(curve, *np.arange(1, term * coupons + 1) / coupons)
        assert rate / coupons * paid.sum() + paid[-1] == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize(
    ("top", "options", "growth"),
    [
        ("Term,Zero rate (continuous)", {}, np.exp(0.4)),
        ("Zinsstruktur bei stetiger Verzinsung\nLaufzeit,Zins", {}, np.exp(0.4)),
        ("Annual spot rates; compounded semi-annually\nTerm,Rate", {}, 1.02**20),
        ("Term,Rate", {"compounding": "monthly"}, (1 + 0.04 / 12) ** 120),
        ("Monthly spot rates\nTerm,Rate", {}, 1.04**10),
        ("Taux par maturité\nMaturité,Taux", {}, 1.04**10),
        ("Extrapolated to an ultimate forward rate\nTerm,Rate", {}, 1.04**10),
        ("Zero curve derived from par swap rates\nTerm,Rate", {}, 1.04**10),
        ("Discount curve\nTerm,Discount rate", {}, 1.04**10),
    ],
)
def test_spot_rates_grow_as_they_are_compounded(write, top, options, growth):
    assert factors(read_curve(write(f"{top}\n10,4%\n"), **options)[0], 10) == pytest.approx(1 / growth)


def test_a_footnote_may_give_the_compounding(write):
    curve, _ = read_curve(write("term,rate\n1,3%\n10,4%\n\nNote: all are continuously compounded\n"))
    assert factors(curve, 10) == pytest.approx(np.exp(-0.4))


@pytest.mark.parametrize("heading", ["Discount factor", "DF", "Abzinsungsfaktor", "Facteur d'actualisation"])
def test_discount_factors_come_back(write, heading):
    curve, _ = read_curve(write(f"Term,{heading}\n0,1\n1,1.002\n25,0.41\n"))
    assert factors(curve, 1, 25) == pytest.approx([1.002, 0.41])


def test_of_several_columns_the_spot_rates_are_read_unless_another_kind_is_asked_for(write):
    for spot in ("spot", "rate"):
        path = write(f"Spot and forward rates\nterm,forward,{spot},discount factor\n1,1%,2%,0.9\n2,1%,2%,0.8\n")
        assert read_curve(path)[0] == {1: 0.02, 2: 0.02}
        assert read_curve(path, kind="forward")[0] == pytest.approx({1: 0.01, 2: 0.01})
        assert factors(read_curve(path, kind="discount-factor")[0], 2) == pytest.approx(0.8)


def test_the_users_word_holds_with_a_warning(write):
    curve, notices = read_curve(write("term,forward\n1,1%\n2,3%\n"), kind="spot")
    assert curve == {1: 0.01, 2: 0.03} and codes(notices) == ["curve-overruled"]


@pytest.mark.parametrize(
    ("content", "options", "cause", "advised"),
    [
        ("term,par yield\n1,2%\n", {}, "how often their coupons", ["curve_compounding"]),
        ("term,rate\n1,2%\n", {"kind": "par"}, "how often their coupons", ["curve_compounding"]),
        ("term,par yield\n1,2%\n", {"compounding": "continuous"}, "cannot be continuous", []),
        ("term,par rate\n1,1%\n29,1%\n30,9%\n", {"compounding": "annual"}, "par bond of maturity 30", []),
        ("EUR swap curve\nterm,rate\n1,2%\n", {}, "says 'swap'", ["curve_kind"]),
        ("Zero and forward curves\nterm,rate\n1,2%\n", {}, "forward rates and spot rates", ["curve_kind"]),
        ("Rates (par) in GBP\nterm,rate\n1,2%\n", {}, "says 'par'", ["curve_kind"]),
        ("Compounded twice a year\nterm,rate\n1,2%\n", {}, "says 'compounded'", ["curve_compounding"]),
        ("ECB spot rates\nterm,rate\n1,2%\n", {}, "says 'ecb'", ["curve_compounding"]),
        ("term,forward\n1,2%\n5,3%\n", {}, "what period", ["curve_kind"]),
        ("term,forward\n0,2%\n1,3%\n", {}, "what period", ["curve_kind"]),
        ("Forwards starting in year t\nt,rate\n1,2%\n2,3%\n", {}, "what period", ["curve_kind"]),
        ("term,1y forward\n1,2%\n5,3%\n", {"kind": "forward"}, "periods of 1 years", []),
        ("term,5y forward\n1,2%\n2,3%\n", {}, "periods of 5 years", []),
        ("term,forward\n0,2%\n1,3%\n", {"kind": "forward"}, "at maturity 0", []),
        ("term,forward\n1,2%\n2,3%\n", {"kind": "forward-from"}, "from maturity 1 only", []),
        ("term,rate\n1,0.98\n2,0.95\n", {}, "looks like a discount factor", ["curve_kind"]),
        ("term,discount factor\n1,0.02\n", {}, "implies a spot rate of 49", []),
        ("term,rate\n6,2%\n12,2%\n24,3%\n120,3%\n", {}, "look like months", []),
        ("term,rate\n1,2%\n", {"kind": "zero"}, "Choose from spot", ["curve_kind"]),
    ],
)
def test_what_cannot_be_known_is_refused_by_name(write, content, options, cause, advised):
    with pytest.raises(InputError, match=cause) as refusal:
        read_curve(write(content), **options)
    assert list(refusal.value.options) == advised


def test_a_files_name_raises_a_question(write):
    with pytest.raises(InputError, match="says 'fwd'"):
        read_curve(write("term,rate\n1,2%\n", "gbp_fwd.csv"))
    assert read_curve(write("term,rate\n1,2%\n", "df.csv"))[0] == {1: 0.02}


@pytest.mark.parametrize("rates", [(-0.09, -0.05, 0.02), (0.005, 0.04, 0.13), (-0.11, -0.1, -0.1)])
@pytest.mark.parametrize("heading", ["Rente", "Rente (%)"])
def test_low_rates_that_may_be_in_percent_are_questioned(write, rates, heading):
    path = write(as_text([["Looptijd", heading], *enumerate(rates, start=1)]))
    with pytest.raises(InputError, match="--curve-unit percent or fraction"):
        read_curve(path)
    assert list(read_curve(path, unit="percent")[0].values()) == pytest.approx(np.array(rates) / 100)
    assert tuple(read_curve(path, unit="fraction")[0].values()) == rates


@pytest.mark.parametrize(
    ("rates", "is_unusual"),
    [((-0.007, 0.002), False), ((0.001, 0.048), False), ((0.1, 0.12), True), ((-0.03, 0), True)],
)
def test_rates_that_markets_have_known_are_read(write, rates, is_unusual):
    curve, notices = read_curve(write(f"term,rate\n1,{rates[0]}\n30,{rates[1]}\n"))
    assert tuple(curve.values()) == rates and codes(notices) == ["curve-unit"] * is_unusual


def test_the_shared_cases(shared):
    cases = shared / "cases" / "curves"
    assert factors(read_curve(cases / "forward.csv")[0], 4) == pytest.approx(1 / (1.01 * 1.02 * 1.03 * 1.04))
    for name, cause in (("low-in-percent.csv", "may be in percent"), ("across.csv", "--curve-compounding")):
        with pytest.raises(InputError, match=cause):
            read_curve(cases / name)
    curve, _ = read_curve(cases / "across.csv", compounding="continuous")
    assert factors(curve, 1, 1.5, 2) == pytest.approx(np.exp([-0.038273, -1.5 * 0.038198, -2 * 0.038182]))


@pytest.mark.parametrize(
    ("title", "name", "is_doubted"),
    [
        ("Curve for the semi-annual report", "curve.csv", False),
        ("Spot rates updated half-yearly", "curve.csv", False),
        ("Courbe des taux au 2e semestre", "curve.csv", False),
        ("Discount rates from Group Treasury", "curve.csv", False),
        ("Zero curve bootstrapped from swaps with semi-annual coupons", "curve.csv", False),
        ("Spot rates with flat forward extrapolation", "curve.csv", False),
        ("Discount curve (not forward rates)", "curve.csv", True),
        ("Curve with constant forward rates after 20 years", "curve.csv", True),
        ("Rates used for discount factors", "curve.csv", True),
        ("Taux pour les engagements à terme", "curve.csv", True),
        ("Discount curve", "swap_curve.csv", True),
    ],
)
def test_words_in_passing_convert_nothing(write, title, name, is_doubted):
    curve, notices = read_curve(write(f"{title}\nterm,rate\n1,1%\n2,3%\n", name))
    assert curve == {1: 0.01, 2: 0.03} and codes(notices) == ["curve-kind-assumed"] * is_doubted


@pytest.mark.parametrize(
    ("title", "advised"),
    [
        ("Discount curve one year forward", "curve_kind"),
        ("Forward guidance scenario", "curve_kind"),
        ("Tipos a plazo", "curve_kind"),
        ("Renditen von Kuponanleihen", "curve_kind"),
        ("Spot rates; not continuously compounded", "curve_compounding"),
        ("Continuously compounded rates converted to annual", "curve_compounding"),
        ("Spot rates derived from semi-annual yields", "curve_compounding"),
    ],
)
def test_a_title_that_can_be_taken_two_ways_gets_a_question(write, title, advised):
    with pytest.raises(InputError) as refusal:
        read_curve(write(f"{title}\nterm,rate\n1,1%\n2,3%\n"))
    assert list(refusal.value.options) == [advised]


@pytest.mark.parametrize(
    ("layout", "rename"),
    [
        ("Laufzeit (Monate),rate\n{},1%\n{},2%\n", {"Laufzeit (Monate)": "maturity"}),
        ("Spot rates by maturity (months)\nterm,rate\n{},1%\n{},2%\n", None),
        ("term,rate\n{},1%\n{},2%\nNote: maturities are in months\n", None),
        ("Maturity (months)\nDate,{},{}\n2024-12-31,1%,2%\n", None),
        ("Term (quarters),{},{}\nSpot,1%,2%\n", None),
    ],
)
def test_maturities_in_a_shorter_unit_are_not_taken_for_years(write, layout, rename):
    options = {"rename": rename, "kind": "spot", "compounding": "annual"}
    with pytest.raises(InputError, match="not in years"):
        read_curve(write(layout.format(3, 6)), **options)
    assert read_curve(write(layout.format("3M", "6M")), **options)[0] == {0.25: 0.01, 0.5: 0.02}
