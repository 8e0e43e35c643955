"""XTbML with several tables, with select rates, or with something else than death probabilities."""

import numpy as np
import pytest

from longcast.mortality import InputError, read_mortality


def table(description, values, duration=None):
    """`values` are by age, or by age and duration. `duration` is the one that a table by age declares."""
    axes = "<AxisDef><AxisName>Age</AxisName></AxisDef>"
    if is_select := isinstance(next(iter(values)), tuple):
        axes += "<AxisDef><AxisName>Duration</AxisName></AxisDef>"
    elif duration:
        ends = f"<MinScaleValue>{duration}</MinScaleValue><MaxScaleValue>{duration}</MaxScaleValue>"
        axes += f"<AxisDef><AxisName>Duration</AxisName>{ends}</AxisDef>"
    cells = "".join(
        f'<Axis t="{key[0]}"><Y t="{key[1]}">{q}</Y></Axis>' if is_select else f'<Y t="{key}">{q}</Y>'
        for key, q in values.items()
    )
    about = f"<TableDescription>{description}</TableDescription>{axes}"
    return f"<Table><MetaData>{about}</MetaData><Values>{cells}</Values></Table>"


@pytest.fixture
def read(write):
    def from_tables(*tables, name="Our table", **options):
        about = f"<ContentType>Annuitant Mortality</ContentType><TableName>{name}</TableName>"
        text = f"<XTbML><ContentClassification>{about}</ContentClassification>{''.join(tables)}</XTbML>"
        return read_mortality(write(text), **{"year": 2015} | options)

    return from_tables


def q_of(data):
    return -np.expm1(-data.rate.values.ravel())


LOW, HIGH = {70: 0.01, 71: 0.012}, {70: 0.02, 71: 0.023}


@pytest.mark.parametrize(
    "tables",
    [
        [table("", {(68, 1): 0.004, (68, 2): 0.007}), table("", HIGH, duration=3)],
        [table("", HIGH), table("", {(68, 0): 0.004, (69, 0): 0.007})],
        [table("", LOW, duration=1), table("", HIGH, duration=2)],
        [table("Widows: one year select", LOW), table("Widows", HIGH)],
    ],
)
def test_of_select_and_ultimate_rates_the_ultimate_are_read(read, tables):
    data = read(*tables)
    assert q_of(data) == pytest.approx([0.02, 0.023]) and "ultimate table is read" in str(data.attrs["notices"])


def test_several_tables_are_listed_and_picked_by_name_or_number(read):
    tables = table("Fund 2015, Actives, Female", LOW), table("Fund 2015, Ill-health, Female", HIGH)
    for year in (None, 2015):
        with pytest.raises(InputError, match=r"'1. Actives', '2. Ill-health'. Choose one with --sheet"):
            read(*tables, year=year)
    for sheet in ("2", "ill-health", "2. Ill-health"):
        data = read(*tables, sheets=sheet)
        assert q_of(data) == pytest.approx([0.02, 0.023]) and data.sex.item() == "female"
    with pytest.raises(InputError, match=r"no sheet '3'.*'1. Actives'"):
        read(*tables, sheets="3")


def test_tables_that_would_fit_together_are_not_joined_unasked(read):
    for tables in (
        [table("Staff, men", LOW), table("Pensioners, women", HIGH)],
        [table("Staff", {60: 0.005, 61: 0.006}), table("Pensioners", HIGH)],
    ):
        with pytest.raises(InputError, match="holds 2 tables"):
            read(*tables)
    both = read(table("Male", HIGH), table("Female", LOW), sheets=["Male", "Female"])
    assert q_of(both.sel(sex=["female", "male"])) == pytest.approx([0.01, 0.012, 0.02, 0.023])


def test_survivors_are_not_taken_for_probabilities(read):
    for radix in (1, 1000):
        assert q_of(read(table("", {70: radix, 71: 0.9 * radix, 72: 0.72 * radix}))) == pytest.approx([0.1, 0.2])


@pytest.mark.parametrize(
    ("given", "name", "cause"),
    [
        (table("", LOW), "Widows' remarriage", "'remarriage', not death probabilities"),
        (table("Reduction factors for pensioners", LOW), "RF", "'reduction factors', not death probabilities"),
        (table("Monthly death rates", LOW), "Group", "monthly death rates"),
        (table("", LOW, duration=1), "First year", "select rates only"),
    ],
)
def test_what_is_classed_as_mortality_and_is_not(read, given, name, cause):
    with pytest.raises(InputError, match=cause):
        read(given, name=name)


def test_how_a_table_was_made_does_not_count_against_it(read):
    assert q_of(read(table("Projected with improvement factors", LOW))) == pytest.approx([0.01, 0.012])


def test_the_shared_cases(shared):
    def at_65(name, **options):
        return q_of(read_mortality(shared / "cases" / "tables" / name, year=2020, **options).sel(age=65))

    assert at_65("select-ultimate.xml") == pytest.approx([0.014])
    assert at_65("two-tables.xml", sheets="Healthy Annuitant") == pytest.approx([0.011])
    assert at_65("two-tables.xml", sheets="1") == pytest.approx([0.008])
    with pytest.raises(InputError, match=r"Employee.*Healthy Annuitant.*--sheet"):
        at_65("two-tables.xml")
