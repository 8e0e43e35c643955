"""Tables as statistical offices lay them out: their titles, labels, units, footnotes and code pages."""

from pathlib import Path

import numpy as np
import pytest

from longcast.mortality import InputError, read_mortality
from longcast.mortality.tabular.decoding import as_text

from support.saved import as_xlsx

FOOTER = '__________\n"Ab 2011: Ergebnisse des Zensus,\nvorläufig."\n© Landesamt, 2024\n01.02.2024 / 08:00:00\n'

# Each has 12 deaths of men and 7 of women at age 70 in 2021.
DEATHS = {
    "flags after the numbers": "Tabelle: 12613-0008\nSterbefälle: Land, Jahr, Alter;;;;;\n;;2020;;2021;\n"
    "männlich;70-Jährige;-;e;12;p\nweiblich;70-Jährige;9;e;7;p\nInsgesamt;Insgesamt;9;e;19;p\n" + FOOTER,
    "labels without names": "Gestorbene: Land, Jahr, Alter, Geschlecht\n;;Geschlecht;;\n;;weiblich;männlich;Insgesamt\n"
    "2021;70 Jahre;7;12;19\n2021;Alter unbekannt;1;1;2\n" + FOOTER,
    "small numbers under two rows of names": "Gestorbene\n;2020;;;2021;;\n"
    + ";männlich;weiblich;Insgesamt" * 2
    + "\n70 Jahre;71;1;72;12;7;19\n",
    "years as headings": "Sterfgevallen\n;Mannen;Vrouwen\n2020;;\n70 jaar;1;2\n2021;;\n70 jaar;12;7\n",
    "flat, with codes": "Zeit;1_Code;1_Label;2_Code;2_Label;BEV002__Gestorbene__Anzahl\n"
    "2021;GESM;männlich;ALT070;70-Jährige;12\n2021;GESW;weiblich;ALT070;70-Jährige;7\n",
    "Spanish": "Defunciones por edad y sexo\nSexo;Edad del fallecido;Periodo;Total\nHombres;70 años;2021;12\n"
    "Mujeres;70 años;2021;7\nMujeres;Todas las edades;2021;99\n",
    "Italian": "Anno,Età compiuta,Sesso,Decessi\n2021,70 anni,maschi,12\n2021,70 anni,femmine,7\n",
    "Swedish": "Döda efter ålder, kön och år\nålder\tkön\t2020\t2021\n70 år\tmän\t1\t12\n70 år\tkvinnor\t1\t7\n",
    "Danish": "Døde\n;;2020;2021\nMænd;70 år;1;12\nKvinder;70 år;1;7\nKvinder;Alder i alt;1;7\n",
    "Norwegian letters": "år,alder,kjønn,døde\n2021,70,M,12\n2021,70,K,7\n",
    "codes before the sexes": "Vuosi,Ikä,Sukupuoli,Kuolleet\n2021,70,1 Miehet,12\n2021,70,2 Naiset,7\n",
    "footnote marks": "Year,Age (1),Sex,Deaths*\n2021,70 years*,Men 1),12\n2021,70 [a],Women (2),7\n1) Revised\n",
    "footnotes below a pivot": as_xlsx(
        Data=[
            ["Décès"],
            [None, None, None, None, 2020, 2021],
            ["1", "Hommes", "69", "69 ans", 1, 2],
            [None, None, "70", "70 ans", 3, 12],
            ["2", "Femmes", "69", "69 ans", 4, 5],
            [None, None, "70", "70 ans", 6, 7],
            [],
            ["Mise à jour:"],
            ["20240101"],
            [None, None, None, None, "Chiffres provisoires"],
            *([f"Note {number}"] for number in range(30)),
        ]
    ),
}


@pytest.mark.parametrize("content", DEATHS.values(), ids=DEATHS)
def test_layouts(write, content):
    deaths = read_mortality(write(content)).deaths.sel(sex=["male", "female"], age=70, year=2021)
    assert deaths.values.tolist() == [12, 7]


def test_a_dash_is_zero_in_genesis_only(write):
    content = DEATHS["flags after the numbers"]
    assert read_mortality(write(content)).deaths.sel(sex="male", year=2020).item() == 0
    with pytest.raises(InputError, match="'-=NA' or '-=0'"):
        read_mortality(write(content.partition("\n")[2]))


def test_head_counts_without_named_labels(write):
    content = "Einwohner: Land, Stichtag, Alter\nBevölkerung;;;\n;;Frauen;Männer\n"
    content += "31.12.2020;70 Jahre;100;80\n31.12.2021;70 Jahre;120;90\n" + FOOTER
    assert read_mortality(write(content)).exposure.sel(year=2021).values.ravel().tolist() == [110, 85]


def test_life_tables_of_several_periods(write):
    path = write(
        "Sterbetafel: Land, Jahre, Alter\n;weiblich;;;;männlich;;;\n"
        + ";Sterbewahrscheinlichkeit [q(x)];;Überlebende [l(x)];" * 2
        + "\n2018/20;;;;;;;;\n70 Jahre;0,01;e;90000;e;0,02;e;80000;e\n"
        + "2019/21;;;;;;;;\n70 Jahre;0,03;e;90000;e;0,04;e;80000;e\n"
    )
    for year, q in ((2019, [0.01, 0.02]), (2020, [0.03, 0.04])):
        assert -np.expm1(-read_mortality(path, year=year).rate.values.ravel()) == pytest.approx(q)
    with pytest.raises(InputError, match="--year 2019"):
        read_mortality(path)
    with pytest.raises(InputError, match="2021 is not the middle year"):
        read_mortality(path, year=2021)


@pytest.mark.parametrize(
    "content",
    [
        ";;2020;2021\nHommes;70 ans;1;2\nHommes;71 ans;1;2\nSource : état civil\n",
        "year,age,group,n\n2020,70,M,1\n2021,70,M,2\n",
        "Men,2020,2021\n70,1,2\n",
        "year,age,Registered to male pensioners\n2020,70,1\n",
        "Defunciones de hombres\nedad,2020,2021\n70,1,2\n",
        "Döda män efter ålder\nålder,2020,2021\n70,1,2\n",
        "Sexe masculin\nâge,2020,2021\n70,1,2\n",
    ],
)
def test_men_are_never_given_as_women(write, content):
    assert read_mortality(deaths=write(content)).sex.item() == "male"
    with pytest.raises(InputError, match="only male"):
        read_mortality(deaths=write(content), sex="female")


def test_doubtful_sexes(write):
    unread = read_mortality(write("year,age,plan,deaths\n2020,70,Male annuitants,1\n"), sex="female")
    assert "Check this" in unread.notices[-1] and "--rename plan=sex" in unread.notices[-1]
    for content in ("Año;Edad;;Defunciones\n2020;70;V;12\n2020;70;M;7\n", "Defunciones\nAño;Edad;V;M\n2020;70;12;7\n"):
        with pytest.raises(InputError, match="--rename V=male --rename M=female"):
            read_mortality(write(content))
        data = read_mortality(write(content), rename={"V": "male", "M": "female"})
        assert data.deaths.sel(sex=["male", "female"]).values.ravel().tolist() == [12, 7]


@pytest.mark.parametrize(
    ("title", "name", "number"),
    [
        ("Sterbewahrscheinlichkeiten je 100 000 Lebende", "Wert", 1250),
        ("Sterftekansen per duizend", "waarde", 12.5),
        ("Probabilidad de muerte (tanto por mil)", "valor", 12.5),
        ("Probabilità di morte per 10.000", "valore", 125),
        ("Dödsrisker, promille", "antal", 12.5),
        ("Dødshyppighed pr. 100.000", "antal", 1250),
        ("Probabilities of death × 100,000", "value", 1250),
        ("Probabilities of death per million", "value", 12500),
        ("Table", "Quotient (en ‰)", 12.5),
        ("Probability of death (per 100 thousand)", "value", 1250),
        ("Sterbewahrscheinlichkeit in Prozent", "Wert", 1.25),
        ("Table", "Quotient de mortalité Q(x, x+1) pour 100 000", 1250),
        ("Table", "qx x 1000", 12.5),
        ("Life expectancy, and probability of dying per 1,000", "qx", 12.5),
        ("Life expectancy, and infant deaths per 1,000", "qx", 0.0125),
        ("Life table per 100,000 births, at 3 per cent", "qx", 0.0125),
        ("Table\nNote: figures are per 1,000", "qx", 12.5),
    ],
)
def test_units(write, title, name, number):
    rate = read_mortality(write(f'{title}\nyear,age,"{name}"\n2020,65,{number}\n')).rate
    assert rate.item() == pytest.approx(-np.log(1 - 0.0125))


def test_units_in_a_column_or_a_footnote(write):
    for content in (
        "year,age,unit,mx\n2020,65,per 1000,12.5\n",
        "year,age,mx\n2020,65,12.5\nAll rates are per thousand\n",
        "Tasa de mortalidad por 100.000 habitantes\nedad,2020\n65,1250\n",
    ):
        assert read_mortality(write(content)).rate.item() == pytest.approx(0.0125)
    thousands = write("REF_DATE,Age group,UOM,SCALAR_FACTOR,VALUE\n2020,65 years,Persons,thousands,1.5\n")
    assert read_mortality(exposures=thousands).exposure.item() == 1500


@pytest.mark.parametrize(
    ("heading", "labels"),
    [
        ("Alter in vollendeten Jahren", ["Alter: unter 1 Jahr", "von 1 bis unter 5 Jahren", "5 Jahre und darüber"]),
        ("Âge au décès", ["Âge au décès, moins de 1 an", "Âge au décès, 1 à 4 ans", "Âge au décès, 5 ans et plus"]),
        ("Grupo de edad", ["Menos de un año", "De 1 a 4 años", "5 y más años"]),
        ("Classe di età", ["0 anni", "da 1 a 4 anni", "5 anni e più"]),
        ("Ålder (5-årsklasser)", ["0 år", "1-4 år", "5 år och äldre"]),
        ("Age of deceased 3", ["Infants under 1", "Persons aged 1 to 4", "Age group 5+"]),
        ("Leeftijd bij overlijden", ["Leeftijd bij overlijden 0", "Leeftijd (1 tot 5 jaar)", "Leeftijd: 5 of ouder"]),
    ],
)
def test_ages_among_other_words(write, heading, labels):
    rows = "".join(f"{label};{number};9\n" for number, label in enumerate(labels))
    long = "".join(f"2020;{label};{number}\n" for number, label in enumerate(labels))
    for content in (f"{heading};2020;2021\n{rows}", f"year;{heading};deaths\n{long}"):
        data = read_mortality(deaths=write(content)).sel(year=2020)
        assert data.age.values.tolist() == [0, 1, 5] and data.last_age[1] == 4 and data.open_age == 5
        assert data.deaths.values.ravel().tolist() == [0, 1, 2]


@pytest.mark.parametrize(
    "content",
    [
        "year,Age at entry,deaths\n2020,60,1\n",
        "year,Age of mother,deaths\n2020,30,1\n",
        "year,Mean age at death,deaths\n2020,80,1\n",
        "year,age,deaths\n2020,Age over 85,1\n",
        "year,age,deaths\n2020,Age: 5 months,1\n",
        "year,age,deaths\n2020,Age of men: 65,1\n",
        '"","year","deaths"\n"1",2020,5\n"2",2021,6\n',
    ],
)
def test_other_words_that_change_the_age_are_refused(write, content):
    with pytest.raises(InputError, match=r"is not an age|no column that could be the ages"):
        read_mortality(write(content))


def test_an_age_at_the_years_end_gets_a_warning(write):
    data = read_mortality(write("Année;Âge atteint dans l'année;Décès\n2020;70;5\n"))
    assert data.deaths.sel(age=70).item() == 5 and "half a year" in data.notices[-1]


@pytest.mark.parametrize("page", ["cp1252", "cp850", "mac_roman"])
@pytest.mark.parametrize(
    "text",
    ["Año;Población;más", "Età;più;Probabilità", "Männer;Größe", "Décès;Âge;1 à 4", "Ålder;kön;år", "Døde;Mænd"],
)
def test_code_pages(page, text):
    assert as_text(Path("data.csv"), text.encode(page)) == text


@pytest.mark.parametrize("text", ["qx (‰)", "1–4 años", "£ 1", "Moins d’un an", "© Office", "85 y más", "Suárez"])
def test_what_only_windows_writes(text):
    assert as_text(Path("data.csv"), text.encode("cp1252")) == text
