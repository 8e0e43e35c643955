"""A life table's own columns as death rates: the q of age bands, qx beside qy, and survivors."""

import numpy as np
import pytest

from longcast.inference import LifeTableOptions, life_table
from longcast.mortality import InputError, read_mortality

from support.saved import as_xlsx

AGES = np.arange(121)
M = 0.0002 + 0.004 * np.exp(-2.0 * AGES) + 0.013 * np.exp(0.1 * (AGES - 65))
ALIVE = 100_000 * np.exp(-np.r_[0, M.cumsum()])
STARTS = np.array([0, 1, *range(5, 101, 5)])
WIDTHS = np.diff(STARTS)
BAND_Q = np.r_[1 - ALIVE[STARTS[1:]] / ALIVE[STARTS[:-1]], 1]
BANDS = ["0", *(f"{x}-{x + n - 1}" for x, n in zip(STARTS[1:], WIDTHS[1:], strict=False)), "100+"]


def text(header, *columns):
    return header + "\n" + "".join(";".join(map(str, row)) + "\n" for row in zip(*columns, strict=True))


def q_of(data, **cell):
    return -np.expm1(-data.rate.sel(**cell).values.ravel())


ABRIDGED = {
    "by the size of q": text("Leeftijd;Sterftekans", STARTS, BAND_Q),
    "bands in full": text("Edad;Riesgo de muerte (por mil)", BANDS, 1000 * BAND_Q),
    "a column of widths": text("x;n;q", STARTS, [*WIDTHS, ""], BAND_Q),
    "in words": text("Age (x);Probability of dying q(x,n)", STARTS, BAND_Q),
    "each end the next start": text("Age;5qx", [*map("{}-{}".format, STARTS, STARTS[1:]), "100+"], BAND_Q),
    "survivors": text("Età;Sopravviventi", STARTS, ALIVE[STARTS]),
    "survivors by band": text("Age group;l(x)", BANDS, ALIVE[STARTS]),
}


@pytest.mark.parametrize("content", ABRIDGED.values(), ids=ABRIDGED)
def test_an_abridged_table_gives_the_complete_one(write, content):
    table = life_table(read_mortality(write(content), year=2015), LifeTableOptions(year=2015)).isel(sex=0)
    alive = np.r_[1, np.cumprod(1 - table.q.values)]
    np.testing.assert_allclose(1 - alive[STARTS[1:]] / alive[STARTS[:-1]], BAND_Q[:-1], rtol=1e-3)
    for age in (0, 65):
        assert table.life_expectancy.sel(age=age) == pytest.approx(ALIVE[age:].sum() / ALIVE[age] - 0.5, abs=0.01)


@pytest.mark.parametrize(
    "content",
    [
        "age;nqx\n50;0,02\n55;0,03\n",
        "age;width;qx\n50;5;0,02\n55;5;0,03\n",
        "Abridged life table\nage;qx\n50-54;0,02\n55-59;0,03\n",
        "age;measure;value\n50;nqx - probability of dying;0,02\n50;lx;100\n55;nqx - probability of dying;0,03\n",
    ],
)
def test_a_table_can_say_that_its_q_are_for_bands(write, content):
    data = read_mortality(write(content), year=2015)
    assert data.last_age.values.tolist() == [54, 59]
    np.testing.assert_allclose(data.rate.values.ravel(), -np.log([0.98, 0.97]) / 5, rtol=2e-3)


def test_a_q_that_could_be_either_is_questioned(write):
    path = write("age;Sterftekans\n50-54;0,02\n55-59;0,03\n")
    with pytest.raises(InputError, match=r"for a year or for the band.*Sterftekans=nqx.*Sterftekans=1qx"):
        read_mortality(path, year=2015)
    assert q_of(read_mortality(path, year=2015, rename={"Sterftekans": "1qx"})) == pytest.approx([0.02, 0.03])
    assert read_mortality(path, year=2015, rename={"Sterftekans": "nqx"}).rate[0, 0] == pytest.approx(0.00404, 1e-3)

    matrix = write("age;2014;2015\n50-54;0,02;0,02\n55-59;0,03;0,03\n", "matrix.csv")
    data = read_mortality(probabilities=matrix, rename={"matrix.csv": "nqx"})
    assert data.rate[0, 0, 1] == pytest.approx(0.00404, 1e-3)


def test_yearly_q_at_every_fifth_age_are_not_read_as_bands(write):
    yearly = -np.expm1(-M[STARTS])
    with pytest.raises(InputError, match="for a year or for the band") as refusal:
        read_mortality(write(text("age;qx", STARTS, yearly)), year=2015)
    assert "1qx" not in str(refusal.value)
    assert "too low" in " ".join(read_mortality(write(text("age;nqx", STARTS, yearly)), year=2015).notices)
    with pytest.raises(InputError, match="for 5 years"):
        read_mortality(write("age;5qx\n60;0,05\n61;0,06\n"), year=2015)


def test_beside_m_a_bands_q_only_checks_it(write):
    m = np.r_[-np.log1p(-BAND_Q[:-1]) / WIDTHS, 0.6]
    data = read_mortality(write(text("Alter;Sterbewahrscheinlichkeit;Sterberate", STARTS, BAND_Q, m)), year=2015)
    np.testing.assert_array_equal(data.rate.values.ravel(), m)
    with pytest.raises(InputError, match="not the m and q of one table") as refusal:
        read_mortality(write(text("age;qx;mx", STARTS, BAND_Q, 1000 * m)), year=2015)
    assert "--probabilities" not in str(refusal.value)


@pytest.mark.parametrize(
    "content",
    [
        "Alter;q(y);q(x)\n70;0,01;0,02\n",
        "x;1000 qx;1000 qy\n70;20;10\n",
        "x/y;l_x;l_y\n70;1000;2000\n71;980;1980\n",
        "x;lx;dx;qx;ly;dy;qy\n70;1000;20;0,02;1000;10;0,01\n",
        "age;QX 2015;QY 2015\n70;0,02;0,01\n",
        "age;measure;value\n70;qx;0,02\n70;qy;0,01\n",
        "age;value\nqx;\n70;0,02\nqy;\n70;0,01\n",
        f"age,mx,my\n70,{-np.log(0.98)},{-np.log(0.99)}\n",
        f"age,Dx,Ex,Dy,Ey\n70,{-np.log(0.98)},1,{-np.log(0.99)},1\n",
        as_xlsx(qx=[["age", 2015], [70, 0.02]], qy=[["age", 2015], [70, 0.01]]),
    ],
)
def test_x_is_for_men_and_y_for_women(write, content):
    for sex, q in (("male", 0.02), ("female", 0.01)):
        assert q_of(read_mortality(write(content), year=2015, sex=sex)) == pytest.approx([q])


def test_qx_alone_has_no_sex_and_qy_alone_is_the_womens(write):
    assert read_mortality(write("age,qx\n70,0.02\n"), year=2015).sex.item() == "total"
    with pytest.raises(InputError, match="only female"):
        read_mortality(write("age,qy\n70,0.02\n"), year=2015, sex="male")
    with pytest.raises(InputError, match="only male"):
        read_mortality(write("age,qx,qy loaded\n70,0.02,0.01\n"), year=2015, sex="female")
    with pytest.raises(InputError, match="other ages for y"):
        read_mortality(write("x,qx,y,qy\n70,0.02,67,0.01\n"), year=2015)
    deaths = read_mortality(deaths=write("year,age,dx,dy\n2015,70,5,3\n")).deaths
    assert deaths.sel(sex=["male", "female"]).values.ravel().tolist() == [5, 3]


@pytest.mark.parametrize(
    "content",
    [
        "Alter;Überlebende\n0;100000\n1;99000\n2;98010\n",
        "Age;Lx\n0;100000\n1;99000\n2;98010\n",
        "Age;lx;dx;Lx;Tx;ex\n2;98010;9;98000;1;1\n1;99000;990;98505;1;1\n0;100000;1000;99200;1;1\n",
        "Survivants pour 100 000 naissances\nAnnée;0;1;2 ans\n2015;100000;99000;98010\n",
        "Age,Number surviving to age x\n0-1,1\n1-2,0.99\n2 and over,0.9801\n",
    ],
)
def test_survivors_give_q(write, content):
    assert q_of(read_mortality(write(content), year=2015)) == pytest.approx([0.01, 0.01])


def test_survivors_are_not_bridged_or_taken_for_something_else(write):
    gap = read_mortality(write("x,lx\n60,100\n61,90\n62,81\n64,50\n65,25\n66,0\n"), year=2015)
    np.testing.assert_allclose(q_of(gap), [0.1, 0.1, np.nan, np.nan, 0.5, np.nan])
    for content, cause in (("x,lx\n60,90\n61,95\n", "rise after age 60"), ("x,Lx\n0,99712\n1,99640\n", "years lived")):
        with pytest.raises(InputError, match=cause):
            read_mortality(write(content), year=2015)
    book = as_xlsx(qx=[["age", 2015], [70, 0.0203]], lx=[["age", 2015], [70, 100], [71, 98]])
    assert q_of(read_mortality(write(book))) == pytest.approx([0.0203])
