"""The manual's commands and links, and the examples."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import arviz as az
import pandas as pd
import pytest

from support.paths import ROOT
from support.running import Site

README = (ROOT / "README.md").read_text(encoding="utf-8")
MANUAL = {path.stem: path.read_text(encoding="utf-8") for path in (ROOT / "docs").glob("*.md")}
WALKS = "".join(MANUAL[name] for name in ("first-forecast", "year-end", "hedge-decision"))
# The others are in the walks or in calibration.md, or are Python, which test_package runs.
ALONE = {
    "price": ["phase-type-caplets", "volterra-survival"],
    "calibrate": ["phase-type-fit"],
    "hedge": ["trading-frequency", "volterra-mean-variance", "cointegrated-equilibrium", "risk-minimisation"],
}
ON_ONE_WINDOW = pytest.mark.parametrize("is_short", [True, pytest.param(False, marks=pytest.mark.study)])


def blocks(text):
    return re.findall(r"```sh\n(.*?)```", text, re.S)


@pytest.fixture
def shell(tmp_path, hmd_files):
    for path in (*hmd_files("NLD"), ROOT / "app", ROOT / "examples"):
        (tmp_path / path.name).symlink_to(path)
    return shell_in(tmp_path)


def shell_in(folder):
    environment = os.environ | {"no_proxy": "*", "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}

    def run(script):
        done = subprocess.run(["bash", "-ec", script], cwd=folder, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


@pytest.mark.slow
@ON_ONE_WINDOW
def test_the_walks_on_the_command_line(shell, tmp_path, is_short):
    script = "".join([*blocks(WALKS), blocks(MANUAL["calibration"])[0]])
    printed = shell(re.sub(r"longcast (fit|backtest) ", r"\g<0>--windows 15 ", script) if is_short else script)
    assert all(words in printed for words in ("Break-even fee", "Solver: optimal", "bond_call", "longevity_bond"))
    assert all(words in (tmp_path / "report.html").read_text() for words in ("The backtest", "Sampling:\n    passed"))
    total = pd.read_csv(tmp_path / "values.csv").present_value.sum()
    assert f"{total:,.0f}" in printed and f"{total:,.0f}" in (tmp_path / "pack.html").read_text()


def test_what_the_walks_say_to_press_is_on_the_site():
    """The walks themselves are taken in tests/pages."""
    sources = [path for part in ("pages", "templates") for path in (ROOT / "app" / part).rglob("*.[ph]*[yl]")]
    site = "".join(path.read_text() for path in (*sources, ROOT / "app" / "outputs" / "page_wording.py"))
    named = re.findall(r"(?<!\d\. )\*\*([A-Z][^*.]*)\*\*", " ".join((WALKS + MANUAL["site"]).split()))
    assert len(named) > 20 and [words for words in named if words not in site] == []


@pytest.mark.slow
@ON_ONE_WINDOW
def test_the_script_that_opens_the_page_on_rest(shell, tmp_path, is_short):
    if not (shutil.which("curl") and shutil.which("jq")):
        pytest.skip("needs curl and jq")
    script = blocks(MANUAL["rest"])[0]
    script = script.replace('"name": "nl"}', '"name": "nl", "windows": 15}') if is_short else script
    with Site(tmp_path) as site:
        url = str(site.serve().api.base_url)
        printed = shell(script.replace("http://127.0.0.1:8000", url).replace("longcast serve &", ""))
    assert '"notionals"' in printed and '"pv"' in printed and len(pd.read_csv(tmp_path / "nl.csv")) == 2 * 100 * 20
    assert (
        "drift" in az.from_netcdf(tmp_path / "nl.nc").posterior and "Netherlands" in (tmp_path / "nl.html").read_text()
    )


def test_the_readmes_commands_are_those_that_the_tests_run():
    """`make test` is this suite, and test_demo_and_server installs the project and runs the demo."""
    if not shutil.which("make"):
        pytest.skip("needs make")
    [commands] = blocks(README)
    command = ["make", "--dry-run", "--always-make", "demo", "test", "VENV=.venv", "PYTHON=python3", "PIP_FLAGS="]
    planned = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stdout
    planned = re.sub(r" --(quiet|dist \w+|numprocesses \d+)", "", re.sub(" +", " ", planned))
    assert len(commands.splitlines()) == 4
    for line in commands.splitlines():
        assert line.replace("bin/python -m ", "bin/") in planned


def test_the_readme_gives_powershell_the_same_commands():
    [commands], [powershell] = blocks(README), re.findall(r"```powershell\n(.*?)```", README, re.S)
    assert powershell.replace("\\Scripts\\", "/bin/").replace("py -m", "python3 -m").replace(" -X utf8", "") == commands


@pytest.mark.parametrize(("command", "name"), [(command, name) for command in ALONE for name in ALONE[command]])
@pytest.mark.slow
def test_an_example_that_needs_no_data(longcast, command, name):
    code, printed, _ = longcast(command, ROOT / "examples" / f"{name}.json", "--format", "csv")
    assert code == 0 and len(printed.splitlines()) > 1


@pytest.mark.slow
def test_the_published_hedge_as_the_manual_gives_it(shell, tmp_path, hmd_files):
    (tmp_path / "NLD").symlink_to(hmd_files("NLD")[0].parent)
    [script] = [each for each in blocks((ROOT / "docs" / "hedging.md").read_text()) if "robust-swap" in each]
    assert "Solver: optimal" in shell(script)


def test_no_example_goes_unrun():
    run = {
        "forecast",
        "check_model",
        "own_model",
        "robust-swap-hedge",
        *re.findall(r"examples/([\w-]+)", "".join([*blocks(WALKS), blocks(MANUAL["calibration"])[0]])),
        *(name for names in ALONE.values() for name in names),
    }
    assert {path.stem for path in (ROOT / "examples").glob("*.*")} == run


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))], ids=lambda path: path.stem
)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in titles], (name, anchor)
    for example in re.findall(r"```json\n(.*?)```", page.read_text(), re.S):
        assert json.loads(example)
