"""Member files as administrators export them: each gives what its plain form gives, or a warning, or a refusal."""

import numpy as np
import pytest

from longcast.hedging import MemberMapping, members
from longcast.hedging.membership.fields.mapping import Reading
from longcast.hedging.membership.portfolio_file import read_portfolio
from longcast.mortality import InputError
from longcast.mortality.common.notices import is_warning

from support.portfolios import COVER
from support.saved import as_xlsx

ALL_AGES = COVER._replace(youngest=0)
MAN, WOMAN = "male,1951-08-17", "female,1946-02-09"
PLAIN = f"sex,birth_date,amount\n{MAN},9000"
BOTH = f"{PLAIN}\n{WOMAN},5000"
DEFERRED = "sex,birth_date,amount,start_age\nmale,1970-05-20,9000,67"
MONTHLY = f"sex,birth_date,amount,frequency\n{MAN},9000,12"
MARRIED = f"sex,birth_date,amount,reversion,spouse_birth_date\n{MAN},9000,0.6,1955-10-30"


def numbers(portfolio):
    rows, *benefits = portfolio.benefits
    of_rows = [*portfolio.sex, *portfolio.age, portfolio.factor, portfolio.married, portfolio.lives]
    return np.column_stack([*(each[rows] for each in of_rows), *benefits])


@pytest.fixture
def read(write):
    """Its numbers, and its warnings."""

    def of(content, rename=None, **mapping):
        path = write(content) if isinstance(content, str | bytes) else content
        portfolio = read_portfolio(path, ALL_AGES, Reading(rename=rename, mapping=MemberMapping(**mapping)))
        return numbers(portfolio), [notice for notice in portfolio.notices if is_warning(notice)]

    return of


def and_woman(header, his, hers):
    return f"Sex,Born,Pension,{header}\n{MAN},9000,{his}\n{WOMAN},5000,{hers}"


def beside(header, cells):
    return f"Sex,Born,Annuity,{header}\n{MAN},9000,{cells}"


def deferred(header, cells):
    return f"Sex,Born,Pension,{header}\nM,1970-05-20,9000,{cells}"


SAME = [
    # The dead and the gone
    *(
        (and_woman(header, his, hers), PLAIN)
        for header, his, hers in [
            ("Member status", "Retired", "Died"),
            ("Record type", "In payment", "Trivially commuted"),
            ("Deelnemersstatus", "Gepensioneerd", "Overleden"),
            ("Bestand", "Rentner", "verstorben"),
            ("Situation", "Retraité", "Décédée"),
            ("Estado", "Jubilado", "Fallecida"),
            ("Col 7", "Alive", "DEAD"),
            ("Status", "Active", "Deceased"),
            ("Category,State", "Pensioner,Alive", "Pensioner,Dead"),
            ("Reason for exit", "", "Transfer out"),
            ("Death Date", "", "2023-04-01"),
            ("Died", "N", "Y"),
            ("Alive?", "TRUE", "FALSE"),
            ("DateOfDeath", "9999-12-31", "31/12/2024"),
            ("Overlijdensdatum", "00-00-0000", "14-02-21"),
            ("Verstorben am", "", "14.02.2021"),
            ("Date de décès", "", "44241"),
            ("Fecha de fallecimiento", "-", "2021-02-14"),
        ]
    ),
    (f"Sex,Born,Annuity,Status\n{MAN},9000,Retired\n?,unknown,,Deceased", PLAIN),
    (and_woman("Status,Date of death", "Retired,", "Deceased,2025-03-01"), BOTH),
    (and_woman("Status,Died", "Retired,", "Deceased,31/12/2099"), PLAIN),
    (and_woman("Status,Died", "Retired,", "Transferred,2025-03-01"), PLAIN),
    # The start
    *(
        (deferred(header, cells), DEFERRED)
        for header, cells in [
            ("Normal Retirement Date", "20/05/2037"),
            ("Pension start date", "20-May-37"),
            ("Benefit Commencement Date", "05/20/2037"),
            ("Pensioendatum", "2037-05-20"),
            ("Rentenbeginn", "20.05.2037"),
            ("Date de départ", "2037-05-20"),
            ("Fecha de jubilación", "2037-05-20"),
            ("Normal Pension Age", "67"),
            ("Pensioenrichtleeftijd", "67"),
            ("Regelaltersgrenze", "67"),
            ("Status,Ret age,Date of leaving", "Preserved,67,2001-03-15"),
            ("Status,NRA,Exit date", "Terminated vested,67,2001-03-15"),
        ]
    ),
    (deferred("Status,NPA", "Widower,67"), "sex,birth_date,amount\nmale,1970-05-20,9000"),
    (deferred("Retired on,NRD", "2024-06-01,2037-05-20"), "sex,birth_date,amount\nmale,1970-05-20,9000"),
    (deferred("NPA,Increase in deferment", "67,2%"), DEFERRED.replace("age\n", "age,revaluation\n") + ",0.02"),
    (beside("Date retired,Years certain", "2021-08-17,5"), f"sex,birth_date,amount,guarantee\n{MAN},9000,2"),
    (beside("Date retired,Guarantee remaining (months)", "2021-08-17,24"), beside("guarantee", "2")),
    (beside("Date retired,Guarantee", "2001-08-17,5"), PLAIN),
    # The spouse
    (beside("J&S %,Joint Annuitant DOB", "60,1955-10-30"), MARRIED),
    (beside("Dependant's pension,Dependant's date of birth", "5400,30 Oct 1955"), MARRIED),
    ("Geslacht;Geboortedatum;OP;PP;Geb.datum partner\nM;17-08-1951;9000;5400;30-10-1955", MARRIED),
    ("Geschlecht;Geburtsdatum;Rente;Witwenrente %;Geburtsdatum Ehegatte\nm;17.08.1951;9000;60;30.10.1955", MARRIED),
    (beside("Widow %,Wife DOB,Spouse date of death", "60,1955-10-30,2020-02-20"), PLAIN),
    (beside("Spouse %,Marital status", "60,Divorced"), PLAIN),
    (
        "sex,age,amount,Spouse %,% married\nfemale,70,100,50,80",
        "sex,age,amount,reversion,proportion_married,spouse_age\nfemale,70,100,0.5,0.8,73",
    ),
    # Other benefits
    ("Sex,Age,Pension,Type,Expiry age\nF,12,800,Child,21", "sex,age,amount,term\nfemale,12,800,9"),
    ("Geslacht,Leeftijd,Uitkering,Status,Eindleeftijd\nV,12,800,Wees,21", "sex,age,amount,term\nfemale,12,800,9"),
    (deferred("NPA,Tax free cash", "67,20000"), deferred("start_age,lump_sum", "67,20000")),
    (beside("Policy type,term", "Term assurance,10"), beside("contract,term", "term_assurance,10")),
    (beside("Mortality factor", "1.025"), beside("mortality_factor", "102.5%")),
    (beside("Sterftefactor", "85%"), beside("mortality_factor", "0.85")),
    ("sex,age,amount,Leeftijdscorrectie\nmale,70,100,-2", "sex,age,amount\nmale,68,100"),
    # Units
    (f"Sex,Born,Gross pension per month\n{MAN},750", MONTHLY),
    (f"Sex,Born,Pension (p.m.)\n{MAN},750", MONTHLY),
    (f"Geslacht,Geboortedatum,Maandbedrag\n{MAN},750", MONTHLY),
    (f"Geschlecht,Geburtsdatum,mtl. Rente\n{MAN},750", MONTHLY),
    (f"Sexe,Date de naissance,Pension mensuelle\n{MAN},750", MONTHLY),
    (f"Sexo,Fecha de nacimiento,Pensión mensual\n{MAN},750", MONTHLY),
    (f"Rentenbestand (Beträge in EUR pro Monat)\nSex,Born,Pension\n{MAN},750", MONTHLY),
    (f"Sex,Born,Pension\n{MAN},750\n\nNote: all amounts are monthly", MONTHLY),
    (f"Sex,Born,Semi-monthly benefit\n{MAN},375", MONTHLY),
    (f"All amounts per fortnight\nSex,Born,Pension\n{MAN},350", MONTHLY.replace("9000", "9100")),
    (f"Four-weekly amounts\nSex,Born,Pension\n{MAN},700", MONTHLY.replace("9000", "9100")),
    (f"Monthly amounts\nSex,Born,Annual pension\n{MAN},9000", PLAIN),
    (f"Sex,Born,Quarterly annuity\n{MAN},2250", beside("frequency", "4").replace("Annuity", "amount")),
    (f"Sex,Born,Instalment amount,Payment mode\n{MAN},750,Monthly", MONTHLY),
    # Dates and totals
    ("Sex,Born,Pension\nM,17/08/51,9000\nF,09FEB46,5000", BOTH),
    ("Sex,Born,Pension,Status\nM,17/08/21,9000,Retired", "sex,birth_date,amount\nmale,1921-08-17,9000"),
    ("Sex,Born,Pension\nM,18857,9000\nF,16842.0,5000", BOTH),
    (f"Werk,Sex,Born,Pension\nA,{MAN},9000\nZwischensumme,,,9000\nB,{WOMAN},5000\nGesamt,,,14000", BOTH),
    (f"Sex,Born,Pension\nTotaal,,14000\n{MAN},9000\nSubtotal men,,9000\n{WOMAN},5000\n,,14000", BOTH),
    # Nothing that bears on the value
    *(
        (and_woman(header, his, hers), BOTH)
        for header, his, hers in [
            ("NI Number,Surname,Postcode", "AB123456C,Child,SW1A 1AA", "CD654321E,Deadman,EH1 1YZ"),
            ("Pension No,Spouse name,Phone", "100234,Mary,020 7946 0000", "100871,,0131 496 0000"),
            ("Employer,Cost centre,Region", "Total Oil,4100,NW", "Acme,4200,SE"),
            ("Date joined,Sort code,Title", "1975-04-01,12-03-45,Mr", "1969-09-15,20-11-30,Mrs"),
            ("Nr,Naam,Woonplaats,Werkgever", "1,Jansen,Utrecht,PTT", "2,de Wit,Breda,NS"),
            ("State,Payment method,Surname", "NY,BACS,Tod", "DE,Cheque,Smith"),
            ("Currency,Notes", "EUR,", "€,moved house"),
            ("Marital status,Monthly pension", "Married,750", "Widowed,416.67"),
            ("Revaluation,AVC pension", "CPI,0", "RPI,0.00"),
        ]
    ),
]


@pytest.mark.parametrize(("export", "plain"), SAME)
def test_an_export_gives_what_its_plain_form_gives_and_no_warning(read, export, plain):
    found, warnings = read(export)
    np.testing.assert_allclose(found, read(plain)[0], rtol=1e-12)
    assert not warnings


@pytest.mark.parametrize(
    ("export", "plain", "said"),
    [
        *(
            (beside(header, cell), PLAIN, f"may bear on the value: '{header}'")
            for header, cell in [
                ("Data zgonu", "2021-02-14"),
                ("Review", "31/03/2031"),
                ("Wiek", "67"),
                ("X1", "2.5%"),
                ("GMP", "1200.50"),
                ("AVC Pension", "800"),
                ("PP", "5400"),
                ("Age setback", "2"),
                ("Form", "50% J&S"),
                ("Basis", "CPI"),
                ("Kod", "Z"),
                ("Flag 3", "Y"),
                ("Comments", "Died last spring"),
                ("Name", "Executors of J Smith"),
                ("Paid", "Monthly"),
                ("Beneficiary DOB", "1955-10-30"),
                ("Reference", "2021-02-14"),
                ("Date left", "1999-02-14"),
                ("Life certificate", "Expired"),
                ("Pension type", "Death in service"),
                ("AVC account", "25000"),
                ("No. lives", "25"),
                ("Pension after death", "9000"),
                ("Group", "DEC"),
                ("Sparte", "Risikoversicherung"),
            ]
        ),
        (f"Ref,Sex,Born,Annuity,Died\n1,{MAN},9000,\n2,{WOMAN},50,2020-01-20\n2,{WOMAN},70,", PLAIN, "Another row"),
        (and_woman("Status,Member's date of death", "Retired,", "Widow,2019-04-20"), BOTH, "survivors are valued"),
        (and_woman("Status,Exit reason", "Retired,", "Widow,Death"), BOTH, "survivors are valued"),
        (deferred("Status,Commencement date,NPA", "Active,1995-04-20,67"), DEFERRED, "too early to be the pension's"),
        (beside("start_date,guarantee", "2021-08-17,5"), beside("guarantee", 2), "If it is the years left"),
        *(
            (f"{title}\n{PLAIN}", PLAIN, "speaks of a shorter time")
            for title in ["Staff of over 16 hours per week", "Pensions are monthly in advance", "Bestand per maand mei"]
        ),
        (f"ID,{PLAIN}\n{MAN},100\n{MAN},9100".replace("\n", "\n7,"), f"{PLAIN}\n{MAN},100\n{MAN},9100", "the total of"),
        (f"Sex,Born,Amount,Yearly pension\n{MAN},9000,108000", PLAIN, "the value: 'Yearly pension'"),
        ("Sex,Age,Pension\nM,35,100", "sex,age,amount\nmale,35,100", "under 45, and are paid from today"),
        (and_woman("Pension type", "Retirement", "Death in service"), BOTH, "the value: 'Pension type'"),
        (and_woman("Status", "P", "X"), BOTH, "statuses that are not known, in 2 rows: 'P', 'X'"),
        (and_woman("Date ceased", "", "2022-02-20"), PLAIN, "is taken to end the benefit in 1 row (row 3)"),
        (and_woman("Status,Exit date", "Retired,", "Retired,2002-02-20"), BOTH, "has passed in 1 row"),
        (beside("Lump sum", "25000"), PLAIN, "is not valued where the pension has started"),
        (beside("NPA,Guarantee", "65,3"), beside("guarantee", "3"), "taken to be the years left"),
        (beside("Zahlweise", "monatlich"), MONTHLY, "--unit amount=payment"),
        (f"Monthly extract\n{PLAIN}", PLAIN, "--unit amount=month or amount=year"),
        (f"Deferred members\n{PLAIN}", PLAIN, "every pension is paid from today"),
        (f"Polisnummer,{PLAIN}".replace("\n", "\nP7,") + f"\nP7,{MAN},9000", f"{PLAIN}\n{MAN},9000", "P7 in row 3"),
        (f"Name,{PLAIN}".replace("\n", "\nLee,") + f"\nLee,{MAN},9000", f"{PLAIN}\n{MAN},9000", "valued twice"),
        (f"ID,{BOTH}".replace("\n", "\n7,"), BOTH, "share an ID"),
        (f"{BOTH}\nTotal,,15000", BOTH, "is 15,000.00, but the rows above it add up to 14,000.00"),
        *(
            (export, "sex,age,amount\nmale,70,100", "as at 2021-06-30, and the valuation date is 2025-01-01")
            for export in [
                "Stand 30.06.2021\nsex,age,amount\nmale,70,100",
                "Sex,Age at 30/06/2021,Pension\nM,70,100",
                "Sex,Leeftijd,Pension,Peildatum\nM,70,100,2021-06-30",
            ]
        ),
        (
            "Sex,Age,Pension,End age\nM,70,100,\nF,23,800,21",
            "sex,age,amount\nmale,70,100",
            "past their end, and so of no value: 1 row (row 3)",
        ),
    ],
)
def test_what_may_bear_on_the_value_gets_one_warning(read, export, plain, said):
    found, [warning] = read(export)
    np.testing.assert_allclose(found, read(plain)[0], rtol=1e-12)
    assert said in warning


@pytest.mark.parametrize(
    ("export", "cause", "mapping", "plain"),
    [
        (deferred("Status", "Slaper"), "--default start_age", {"defaults": {"start_age": 67}}, DEFERRED),
        (
            "Sex,Born,Accrued pension\nM,1970-05-20,9000",
            "nothing says when it starts",
            {"defaults": {"start_age": 67}},
            DEFERRED,
        ),
        (
            "Sex,Age,Pension,Status\nF,12,800,Orphelin",
            "--default end_age",
            {"defaults": {"end_age": 21}},
            "sex,age,amount,term\nfemale,12,800,9",
        ),
        (
            and_woman("Status", "Susp", "Dead"),
            "'Susp' is not a status",
            {"codes": {"status": {"Susp": "pensioner"}}},
            PLAIN,
        ),
        (and_woman("Valuta", "CHF", "EUR"), "--where 'Valuta=CHF'", {"where": {"Valuta": "chf"}}, PLAIN),
        (and_woman("Col 4", "USD", "CAD"), "cannot be added", {"where": {"#4": "USD"}}, PLAIN),
        (
            "sex,age,amount,Spouse %\nmale,70,100,50",
            "--default proportion_married",
            {"defaults": {"proportion_married": "75%", "age_gap": 2}},
            "sex,age,amount,reversion,proportion_married,spouse_age\nmale,70,100,0.5,0.75,68",
        ),
        (
            beside("Spouse %,Spouse DOB", "0.6,1955-10-30"),
            "--unit reversion=percent or fraction",
            {"units": {"reversion": "fraction"}},
            MARRIED,
        ),
        (
            deferred("NPA,Revaluation", "67,CPI"),
            "--rename CPI=2.5%",
            {"codes": {"revaluation": {"CPI": "2.5%"}}},
            deferred("start_age,revaluation", "67,0.025"),
        ),
        (
            beside("Certain period", "120"),
            "guarantee=months",
            {"units": {"guarantee": "months"}},
            beside("guarantee", 10),
        ),
        (
            beside("start_age,guarantee", "70,5"),
            "counted_from=start",
            {"defaults": {"counted_from": "start"}},
            beside("guarantee", 2),
        ),
        (
            "Sex,Born,Pension\nF,09/02/1946,5000",
            "--unit dates=day-first",
            {"units": {"dates": "day-first"}},
            f"sex,birth_date,amount\n{WOMAN},5000",
        ),
        (
            f"Sex,Born,Pre 97 pension,Post 97 pension\n{MAN},9000,",
            "several columns that may be the amount",
            {"columns": {"Pre 97 pension": "amount.pre", "Post 97 pension": "amount.post"}},
            PLAIN,
        ),
        (f"Sex,Born,Pension,Pension\n{MAN},1,9000", "'#3=_'", {"columns": {"#3": "_"}}, PLAIN),
    ],
)
def test_a_refusal_advises_what_gives_the_right_value(read, export, cause, mapping, plain):
    with pytest.raises(InputError) as error:
        read(export)
    found, warnings = read(export, **mapping)
    np.testing.assert_allclose(found, read(plain)[0], rtol=1e-12)
    assert cause in str(error.value) and not warnings


@pytest.mark.parametrize(
    ("export", "options", "cause"),
    [
        (and_woman("Status", "Dead", "Transferred"), {}, "no member with a benefit left at 2025-01-01. Dead"),
        (and_woman("Status", "Transferred in", "Dead"), {}, "'Transferred in' is not a status"),
        (and_woman("Status", "P", "Q"), {"rename": {"P": "pensioner"}}, "'Q' is not a status"),
        (beside("Died", "1940-01-15"), {}, "before the date of birth"),
        (beside("Date of death (notified)", "2020-01-15"), {}, "means death_date"),
        (f"{BOTH}\n,,15000", {}, "If it is a member, give its sex and age"),
        (beside("contract,term", "whole life,10"), {}, "is given for a whole life"),
        (PLAIN, {"defaults": {"escalation.gmp": "3%"}}, "has no column amount.gmp"),
        (PLAIN, {"defaults": {"escalation": "3"}}, "The default 'escalation': '3' looks like a percentage"),
        (PLAIN, {"defaults": {"timing": "soon"}}, "The default 'timing': 'soon' is not known"),
        (deferred("NPA,Revaluation,amount.b", "67,RPI,0"), {}, "'RPI' is not a number"),
        (f"Beträge in TEUR\n{PLAIN}", {}, "in its title"),
        ("Sexo,Edad,Pensión anual\nV,70,1\nM,70,1", {}, "may mean a man"),
        (
            beside("Frequency", "Fortnightly"),
            {"units": {"amount": "payment"}, "rename": {"Fortnightly": "monthly"}},
            "more often than monthly",
        ),
        (PLAIN, {"units": {"amount": "payment"}}, "has no frequency"),
        (PLAIN, {"where": {"sex": "f"}}, "has no row with 'f' in column 'sex'. It has 'male'"),
        (
            f"Sex,Born,Pension,A,B\n{MAN},9000,4000,5000",
            {"columns": {"A": "amount.a", "B": "amount.b"}},
            "is the sum of the tranches",
        ),
    ],
)
def test_what_would_be_misread_is_refused(read, export, options, cause):
    with pytest.raises(InputError, match=cause.replace("(", r"\(")):
        read(export, **options)


def test_naming_a_column_does_not_lose_its_unit(read):
    found, _ = read(f"Sex,Born,Net of tax monthly\n{MAN},750", {"Net of tax monthly": "amount"})
    np.testing.assert_allclose(found, read(MONTHLY)[0])


def test_a_tranche_has_its_own_start_or_else_the_shared_one(read):
    export, tranches = deferred("NRD,GMP,Age", "2037-05-20,500,{}"), {"GMP": "amount.gmp", "Age": "start_age.gmp"}
    for cell, defaults, age in (("", {}, 67), ("60", {}, 60), ("", {"start_age.gmp": 62}, 62)):
        found, _ = read(export.format(cell), columns=tranches, defaults=defaults)
        np.testing.assert_allclose(found, read(f"{DEFERRED}\nmale,1970-05-20,500,{age}")[0])


@pytest.mark.parametrize("export", [each[0] for each in SAME[::4]] + [deferred("NPA,Death grant", "67,500")])
def test_a_saved_mapping_changes_neither_numbers_nor_warnings(read, write, export):
    saved = members(write(export), date=COVER.date).mapping.model_dump()
    np.testing.assert_equal(read(export, **saved), read(export))


def test_a_workbook_gives_what_its_text_gives(read):
    rows = [["Ref", "Sex", "Born", "Died", "Pension"], [1, "M", 18857, None, 9000], [2, "F", 16842, 44241, 5000]]
    np.testing.assert_allclose(read(as_xlsx(Members=[*rows, ["Total", None, None, None, 14000]]))[0], read(PLAIN)[0])


def test_a_saved_mapping_reads_next_years_file(read, write):
    this_year = "Nr,Sx,Born,Amt,St,Salary,Ref\n1,1,1970-05-20,750,D,31000,9\n2,2,1946-02-09,400,X,0,8"
    rename = {"Sx": "sex", "St": "status", "Salary": "_", "1": "male", "2": "female", "D": "deferred", "X": "dead"}
    stated = MemberMapping(units={"amount": "month"}, defaults={"start_age": 67})
    understood = members(write(this_year), date="2025-01-01", mapping=stated, rename=rename)
    saved = MemberMapping.model_validate_json(understood.mapping.model_dump_json()).model_dump()
    assert saved["codes"] == {"sex": {"1": "male", "2": "female"}, "status": {"D": "deferred", "X": "dead"}}
    found, warnings = read("St,Amt,Born,Sx,Ref\nD,750,1970-05-20,1,9", **saved)
    np.testing.assert_allclose(found, read("sex,birth_date,amount,start_age,frequency\nm,1970-05-20,9000,67,12")[0])
    assert not warnings
    with pytest.raises(InputError, match="'N' is not a status"):
        read(this_year.replace("X", "N"), **saved)
    assert (
        "lacks columns that the mapping names: 'St' (status)"
        in read("Amt,Born,Sx,Ref\n1,1950-05-20,1,9", **saved)[1][0]
    )


def test_members_are_counted_and_added_by_status(write):
    content = (
        "Members at 31 December 2024\nID,Sex,Age,Status,Monthly pension,NPA,Lump sum,Section\n"
        "a,M,50,Deferred,100,65,3000,Staff\na,M,50,Deferred,50,60,,Staff\nb,F,80,Widow,200,,,Works\n"
        "c,F,70,Widow,10,,,Works\nd,M,90,Deceased,70,,,Works"
    )
    understood = members(write(content))
    assert str(understood.date) == "2024-12-31" and not understood.warnings
    assert [
        (each.status, each.rows, each.lives, each.mean_age, each.amount, each.lump_sum) for each in understood.statuses
    ] == [
        ("deferred", 2, 1, 50, 1800, 3000),
        ("partner", 2, 2, 75, 2520, 0),
        ("dead", 1, 1, 90, 840, 0),
    ]
    assert [dict(each) for each in understood.without_value] == [{"row": 7, "id": "d", "status": "dead"}]
    assert [each.field or each.role for each in understood.columns][-4:] == [
        "amount",
        "start_age",
        "lump_sum",
        "grouping",
    ]


CASES = {
    "status.csv": ("sex,dob,amount\nM,1950-03-24,12000", None),
    "date-of-death.csv": ("sex,dob,amount\nM,1950-03-24,12000", None),
    "retirement-date.csv": ("sex,dob,amount,start_age\nM,1967-06-30,12000,65", None),
    "pension-age.csv": ("sex,age,amount,deferral,revaluation\nM,56,10000,11,0.025", None),
    "survivor.csv": ("sex,dob,amount,reversion,spouse_dob\nM,1950-03-24,12000,1,1956-07-04", None),
    "monthly-title.csv": ("sex,dob,amount,frequency\nM,1950-03-24,12000,12", None),
    "monthly-column.csv": ("sex,dob,amount,frequency\nM,1950-03-24,12000,12", None),
    "per-payment.csv": ("sex,dob,amount,frequency\nM,1950-03-24,1000,12", "counts as yearly"),
    "duplicate.csv": ("sex,dob,amount\nM,1950-03-24,12000\nF,1940-11-03,8000\nM,1950-03-24,12000", "A001 in row 4"),
    "ages-at-another-date.csv": ("sex,age,amount\nM,70,12000", "2019-12-31, and the valuation date is 2025-01-01"),
    "two-digit-year.csv": ("sex,dob,amount\nM,1958-12-31,12000\nF,1941-03-05,8000", None),
    "excel-serial.csv": ("sex,dob,amount\nM,1958-12-31,12000\nF,1941-03-05,8000", None),
    "subtotals.csv": ("sex,dob,amount\nM,1950-03-24,12000\nF,1940-11-03,8000\nM,1951-03-24,6000", None),
    "spouse-percent.csv": (
        "sex,dob,amount,reversion,spouse_dob\nM,1950-03-24,12000,.5,1953-01-01\nF,1940-11-03,8000,,",
        None,
    ),
    "currencies.csv": (None, "cannot be added"),
    "uncalculated.xlsx": (None, "formula with no result"),
}


@pytest.mark.parametrize("name", CASES)
def test_the_reference_cases_are_right(read, shared, name):
    path, (plain, said) = shared / "cases" / "members" / name, CASES[name]
    if plain is None:
        with pytest.raises(InputError, match=said):
            read(path)
        return
    found, warnings = read(path)
    np.testing.assert_allclose(found, read(plain)[0], rtol=1e-12)
    assert [said in each for each in warnings] == [True] * bool(said)
