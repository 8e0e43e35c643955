"""Choosing rows, columns and years; and refusals whose advice can be followed."""

import json
import re
import shlex

import numpy as np
import pytest

from longcast.app.cli.flags import read_peers
from longcast.app.work import inbox
from longcast.mortality import InputError, read_mortality
from longcast.mortality.tabular.renames import Renames

from support.portfolios import read
from support.running import Site

COUNTRIES = (
    "id,Land,year,age,deaths,flag\n1,Norge,2020,70,10,p\n2,Norge,2021,70,11,\n3,Sverige,2020,70,20,\n"
    "4,Sverige,2021,70,21,\nSource: a register\n"
)
EXPOSURES = "year,age,exposure\n2021,70,1000\n2022,70,1000\n"


def deaths_of(*files, **options):
    return read_mortality(*files, **options).deaths.values.ravel().tolist()


def test_the_column_that_differs_is_named_and_chosen_by(write):
    path = write(COUNTRIES)
    with pytest.raises(InputError, match=r"differ in column 'Land': 'Norge', 'Sverige'.*given twice.*--where Land=N"):
        read_mortality(path)
    assert deaths_of(path, where={"land": "SVERIGE"}) == deaths_of(path, where={"#2": "Sverige"}) == [20, 21]
    assert deaths_of(path, where={"Land": "Norge", "year": 2021}) == [11]
    for where, cause in (({"Land": "Suomi"}, "Choose from 'Norge', 'Sverige'"), ({"geo": "NO"}, "has 'id', 'Land'")):
        with pytest.raises(InputError, match=cause):
            read_mortality(path, where=where)


def test_rows_are_chosen_from_a_pivot_table(write):
    outer = "region,age,2020,2021\nNorth,70,1,2\n,71,3,4\nSouth,70,5,6\n,71,7,8\n"
    inner = "age,region,2020,2021\n70,North,1,2\n,South,5,6\n71,North,3,x\n,South,7,8\n"
    for content in (outer, inner):
        assert deaths_of(deaths=write(content), where={"region": "South"}) == [5, 6, 7, 8]


def test_countries_that_do_not_overlap_get_a_warning(write):
    data = read_mortality(write("country,year,age,deaths\nA,2020,70,1\nB,2021,70,2\n"))
    assert any("read as one population" in notice for notice in data.notices)


def test_years_are_cut_on_request(write):
    files = write("year,age,deaths\n2020,70,10\n2021,70,11\n"), write(EXPOSURES, "e.csv")
    with pytest.raises(InputError, match="read only 2021, with --shared-years"):
        read_mortality(*files)
    data = read_mortality(*files, shared_years=True)
    assert data.rate.sel(year=2021).item() == 0.011 and data.sizes["year"] == 1
    assert "not the deaths of 2020 and the exposures of 2022" in data.notices[-1]


def test_twins_are_chosen_by_their_place(write):
    path = write("Title,with,commas,in,it\nJaar,Leeftijd,Vrouwen,Vrouwen,\n2020,70,5,500,\n2021,70,6,500,\n")
    with pytest.raises(InputError, match=r"#3 'Vrouwen', #4 'Vrouwen'.*--rename '#4=_'"):
        read_mortality(deaths=path)
    assert deaths_of(deaths=path, rename={"#4": "_"}) == [5, 6]
    data = read_mortality(path, rename={"#3": "deaths", "#4": "exposure", "#9": "age"})
    assert data.rate.sel(sex="female").values.ravel().tolist() == [0.01, 0.012] and "'#9=age'" in data.notices[-1]
    assert deaths_of(deaths=write("age,2020,2020\n70,1,2\n"), rename={"#2": "_"}) == [2]
    assert read(write("sex,age,amount,amount\nm,65,1,2\n"), rename={"#3": "_"})[0, 4] == 2


def test_a_row_of_data_is_not_made_a_header_by_places(write):
    places = {"#1": "year", "#2": "age", "#3": "deaths"}
    assert deaths_of(write("a;b;c\n2020;70;5\n2021;70;6\n"), rename=places) == [5, 6]
    with pytest.raises(InputError, match="no header"):
        read_mortality(write("2020;70;5\n2021;70;6\n"), rename=places)
    record = ["F", "1950-01-01", "£1,000"]
    assert Renames({"#1": "sex", "#2": "born", "#3": "amount"}).header(record) == record


def test_columns_that_cannot_be_placed_are_named(write):
    for header in ("Jahr,Alter", "Alter"):
        row = "2020,70" if "Jahr" in header else "70"
        path = write(f"{header},Frauen 1,Männer 1,Frauen 2,Männer 2\n{row},1,2,3,4\n")
        with pytest.raises(InputError, match=r"'Frauen 1', 'Männer 1', 'Frauen 2', 'Männer 2' cannot be placed"):
            read_mortality(deaths=path, year=2020)
        assert deaths_of(deaths=path, year=2020, rename={"Frauen 2": "female deaths"}) == [3]


MANY = "".join(
    f"{year},{age},Country {each},-1\n" for year in range(1900, 2000) for age in range(9) for each in range(9)
)


@pytest.mark.parametrize(
    ("files", "flags"),
    [
        (["year,age,a,b\n2020,70,1,2\n"], "--deaths"),
        (["year,age,measure,value\n2020,70,deaths,1\n"], "--exposures"),
        (["a,b\n1,2\n"], "--year 2020"),
        (["year,age,deaths\n1990,70,1\n", EXPOSURES], "--shared-years"),
        (["year,age,geo,deaths\n" + MANY], ""),
        (["year,age,geo,deaths\n" + MANY.replace("-", "")], ""),
        (["year,geo,age,deaths\n" + MANY], ""),
        ([COUNTRIES], "--where Land=Suomi"),
    ],
    ids=range(8),
)
def test_a_refusal_is_short_and_advises_no_flag_that_was_given(write, longcast, files, flags):
    paths = [write(content, f"{number}.csv") for number, content in enumerate(files)]
    code, _, said = longcast("data", *shlex.split(flags), *paths)
    said = said.replace(str(paths[0].parent), "")
    assert code == 2 and 40 < len(said) < 600 and not any(flag in said for flag in re.findall(r"--\S+", flags))


def test_no_advice_leads_to_a_misreading(write):
    of_both_sexes = write("year,age,deaths\n2020,70,9\n"), write("year,age,sex,exposure\n2020,70,m,99\n", "e.csv")
    for files, harmful in ((of_both_sexes, "--sex"), ([write("year,age,deaths\n2020,70,12 p\n", "p.csv")], "=0")):
        with pytest.raises(InputError) as refusal:
            read_mortality(*files)
        assert harmful not in str(refusal.value)


def test_the_command_line(write, longcast):
    files = write(COUNTRIES), write(EXPOSURES, "e.csv")
    code, out, said = longcast("data", *files, "--where", "Land=Sverige", "--shared-years", "--format", "csv")
    assert code == 0 and out.split()[1].endswith(",0.021") and "e.csv has no column 'Land'" in said
    assert "two values" in longcast("data", *files, "--where", "Land=Norge", "--where", "Land=Sverige")[2]


def test_a_peer_has_its_own_conditions(write):
    path = write(COUNTRIES)
    flags = dict.fromkeys(("out", "sex", "population_date", "decimal", "rename")) | {"where": ["Land=Norge"]}
    [peer] = read_peers(flags | {"peer": [f"{path},Land=Sverige"]})
    assert peer.deaths.values.ravel().tolist() == [20, 21]
    with pytest.raises(InputError, match=r"as in --peer \S+,Land=Norge"):
        read_peers(flags | {"peer": [str(path)]})


@pytest.mark.slow
def test_an_upload(tmp_path):
    files = [("files", ("d.csv", COUNTRIES)), ("files", ("e.csv", EXPOSURES))]
    with Site(tmp_path) as site:
        api = site.serve().api
        refusal = api.post("/v1/datasets", files=files, data={"where": "Land=Norge", "shared_years": "false"})
        assert refusal.status_code == 422 and "with shared_years" in refusal.text
        dataset = api.post("/v1/datasets", files=files, data={"where": "Land=Norge", "shared_years": "true"}).json()
        assert [row["rate"] for row in api.get(f"/v1/datasets/{dataset['id']}/data").json()["rows"]] == [0.011]
        assert 'name="where"' in (form := api.get("/new/dataset").text) and 'name="shared_years"' in form


def test_an_inbox_folder_says_how_it_is_read(tmp_path, monkeypatch):
    monkeypatch.setattr(inbox, "_SETTLE_SECONDS", 0)
    folder, reading = tmp_path / "nordic", {"where": ["Land=Sverige"], "shared_years": True}
    folder.mkdir()
    for name, content in (("d.csv", COUNTRIES), ("e.csv", EXPOSURES), ("reading.json", json.dumps(reading))):
        (folder / name).write_text(content)
    np.testing.assert_array_equal(inbox.read(folder, tmp_path).data.rate, [[[0.021]]])
    (folder / "reading.json").write_text('{"were": []}')
    with pytest.raises(InputError, match=r"reading\.json: were is not valid"):
        inbox.read(folder, tmp_path)
