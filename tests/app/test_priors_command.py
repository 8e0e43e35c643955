"""`longcast priors`, `--priors`, and what the outputs say of priors and samplers."""

import io
import json
import re

import numpy as np
import pandas as pd
import pytest

from longcast.app.outputs.results.fit import describe_fit, weights_table
from longcast.app.report import ReportOptions, prior_chart, report
from longcast.inference import FitOptions, fit, load_fit
from longcast.models import PriorOptions, default_priors
from longcast.mortality import InputError

from support.running import as_csv

SMALL = "--ages", "70-89", "--windows", 15, "--sex", "male"


@pytest.mark.parametrize("model", ["auto", "average", "lc", "cbd", "li-lee"])
def test_the_defaults_are_printed_in_words_and_as_a_file(longcast, model):
    code, words, _ = longcast("priors", "--model", model)
    assert code == 0 and "nan" not in words.split()
    written = PriorOptions(**json.loads(longcast("priors", "--model", model, "--format", "json")[1]))
    assert written == default_priors(model) and all(f"\n{name}: " in words for name in written.given)


def test_the_long_term_rate_is_worded_as_an_actuary_would(longcast):
    """1.5% ± 1.645 × 0.3%."""
    assert "long_term_rate: 1.5% a year (1.01% to 1.99%)" in longcast("priors")[1]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_an_edited_file_reaches_the_fit(longcast, write, us, tmp_path, encoding):
    assert longcast("priors", "--out", tmp_path / "priors.json")[0] == 0
    edited = (tmp_path / "priors.json").read_text().replace('"mean": 0.015', '"mean": "0.5 %"').replace("\n", "\r\n")
    arguments = "--priors", write(edited.encode(encoding), "mine.json"), "--out", tmp_path / "fit.nc"
    code, _, said = longcast("fit", write(as_csv(us, 2022)), *SMALL, *arguments, "--excess-fade", "30%")
    assert code == 0 and "not the defaults for long_term_rate." in said
    rows = pd.read_csv(io.StringIO(longcast("priors", tmp_path / "fit.nc", "--format", "csv")[1]), index_col="prior")
    assert rows.source[rows.source != "default"].to_dict() == {
        "long_term_rate": "set",
        "excess_fade": "overridden by --excess-fade 30%",
        "lasting_share": "overridden by --excess-fade 30%",
    }
    draws = -np.log1p(-load_fit(tmp_path / "fit.nc").posterior().long_term_rate)
    error = 1.25 * float(draws.std()) * np.sqrt(2 / draws.size)  # of the difference between two medians
    assert rows.posterior_median.long_term_rate == pytest.approx(float(draws.median()), abs=4 * error)
    assert rows["median"].long_term_rate == 0.005 and rows.posterior_median.long_term_rate < 0.01


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('{"longterm_rate": {}}', "p.json: There is no prior 'longterm_rate'. Did you mean long_term_rate?"),
        (
            '{"drift": {"median": 0.35}}',
            'drift is not valid: its median must be from 0.01% to 5%, and is 35%. For 0.35%, write "0.35%"',
        ),
        ('{"drift": {"median": "0,35%"}}', "drift.median is not valid: write a number such as 0.015"),
        ('{"beta_sd": 2}', "This model has no prior beta_sd."),
        ('{"excess": 0.1, "excess": 0.2}', "'excess' is given twice"),
        ("prior,median\ndrift,0.01\n", "p.json is not valid JSON"),
    ],
)
def test_a_wrong_file_is_refused_by_name(longcast, write, tmp_path, content, message):
    code, _, said = longcast("fit", "unread.csv", "--priors", write(content, "p.json"), "--out", tmp_path / "fit.nc")
    assert code == 2 and message in said and said.count("\n") == 1


def test_the_priors_file_is_not_overwritten(longcast, write):
    path = write("{}", "p.json")
    assert "would overwrite the input" in longcast("backtest", "unread.csv", "--priors", path, "--out", path)[2]


def test_the_report_shows_the_priors_and_their_posteriors(us):
    result = fit(us, FitOptions(ages="70-89", windows=15, priors={"lasting_shock": {"median": "2%", "log_sd": 0.1}}))
    text = re.sub(r'src="[^"]*"', "", report(result, ReportOptions(horizon=2, no_backtest=True)))
    assert (
        re.search(r"<td>2% \(1.7% to 2.36%\)<br><strong>Not the default", text) and text.count("Not the default") == 1
    )
    assert all(f"{name}: prior and posterior" in text for name in ("Long-term rate", "Lasting shock", "Excess fade"))

    [axes] = prior_chart(result, "lasting_shock").axes
    x, density = axes.lines[0].get_data()
    exact = np.exp(-0.5 * (np.log(x / 2) / 0.1) ** 2) / (0.1 * x * np.sqrt(2 * np.pi))
    np.testing.assert_allclose(density[5:-5], exact[5:-5], rtol=0.01)
    heights, edges, _ = axes.patches[0].get_data()
    assert heights @ np.diff(edges) == pytest.approx(1, abs=0.01)
    with pytest.raises(InputError, match="to show for long_term_rate"):
        prior_chart(result, "noise")


def test_each_sampler_has_its_own_name(average, small_fit):
    assert "(Metropolis-Hastings, seed 0)" in describe_fit(average) and "(Gibbs, seed 0)" in describe_fit(small_fit)
    assert json.loads(weights_table(average).json())["sampler"] == "Metropolis-Hastings"


def test_the_averages_report_does_not_speak_of_gibbs(average):
    text = re.sub(r'src="[^"]*"', "", report(average, ReportOptions(horizon=1)))
    assert "Metropolis-Hastings" in text and "gibbs" not in text.lower()
