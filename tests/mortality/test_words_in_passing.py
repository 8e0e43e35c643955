"""Words that only look like a sex or an age, and words that say one where it is not looked for."""

import pytest

from longcast.mortality import InputError, read_mortality
from longcast.mortality.dataset import notices_of


def read(tmp_path, text, **options):
    (path := tmp_path / "table.csv").write_text(text, encoding="utf-8")
    return read_mortality(path, **options)


@pytest.mark.parametrize("name", ["MY population", "my notes"])
def test_a_word_like_a_womens_symbol_does_not_make_the_rates_mens(tmp_path, name):
    data = read(tmp_path, f"year,age,mx,{name}\n2019,65,0.011,3000\n2019,66,0.012,2900\n", sex="female")
    assert data.rate.loc["female", 65, 2019] == 0.011


@pytest.mark.parametrize(
    ("text", "codes"),
    [
        ("year,age,Sex code,deaths\n2019,65,1,20\n2019,66,1,19\n", ["sex-unread"]),
        ("year,age,płeć,deaths\n2019,65,mężczyźni,20\n2019,66,mężczyźni,19\n", ["sex-unread"]),
        ("year,age,group,deaths\n2019,65,Boys,20\n2019,66,Boys,19\n", ["sex-unread"]),
        ("Note: males only\nyear,age,deaths\n2019,65,20\n2019,66,19\n", ["sex-against-notes"]),
        ("year,age,deaths\n2019,65,20\n2019,66,19\nQuelle: Sterbefälle der Männer\n", ["sex-against-notes"]),
        ("year,age,deaths\n2019,65,20\n2019,66,19\nNote: women only\n", []),
        ("year,age,female deaths\n2019,65,20\n2019,66,19\nNote: for men see table 2\n", []),
    ],
)
def test_a_sex_that_may_not_be_the_one_given_gets_a_warning(tmp_path, text, codes):
    data = read(tmp_path, text, sex="female")
    assert data.deaths.loc["female", 65, 2019] == 20
    assert [notice.code for notice in notices_of(data) if notice.code.startswith("sex-")] == codes


@pytest.mark.parametrize(
    "heading", ["Alter in Monaten", "Âge en mois", "Leeftijd in dagen", "Age at diagnosis", "Leeftijd bij aanvang"]
)
def test_another_age_is_not_the_age_at_death(tmp_path, heading):
    with pytest.raises(InputError, match="ages"):
        read(tmp_path, f"year,{heading},deaths\n2019,1,20\n2019,2,19\n")
