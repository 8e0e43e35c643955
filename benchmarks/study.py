"""Whole commands, from start to exit: the default beside the average; or with `study`, Li's Dutch study.

    python benchmarks/study.py DEATHS EXPOSURES [study]

The kernels are compiled first. The runs take turns, and the medians are shown. It needs Linux, for peak memory.
"""

import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

ROUNDS = 3
LONGCAST = [str(Path(sys.executable).with_name("longcast"))]
STUDY = "--years 1911-1999 --windows 10-50 --horizons 1,5,10,15,20 --learn-years 20 --weighting by-age --draws 1000"


def measure(command: list[str]) -> tuple[float, float]:
    """Seconds, and peak memory in MB."""
    start = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"Failed: {' '.join(command)}")
    return time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e6


def seconds_to_stop(command: list[str], after: float) -> float:
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    time.sleep(after)
    start = time.perf_counter()
    process.send_signal(signal.SIGINT)
    process.wait()
    return time.perf_counter() - start


def compare(commands: dict[str, list[str]], pairs: list[tuple[str, str]]) -> None:
    runs: dict[str, list[tuple[float, float]]] = {name: [] for name in commands}
    for _ in range(ROUNDS):
        for name, command in commands.items():
            runs[name].append(measure(command))
    seconds = {name: [run[0] for run in results] for name, results in runs.items()}
    for name, command in commands.items():
        size = f", file {Path(command[-1]).stat().st_size / 1e6:.0f} MB" if "--out" in command else ""
        spread = f"({min(seconds[name]):.2f} to {max(seconds[name]):.2f})"
        print(f"{name:<28} {median(seconds[name]):6.2f} s {spread}, {max(run[1] for run in runs[name]):.0f} MB{size}")
    for slow, fast in pairs:
        ratios = [first / second for first, second in zip(seconds[slow], seconds[fast], strict=True)]
        print(f"{slow} / {fast}: {median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})")


def main(files: list[str], folder: Path, is_study: bool) -> None:
    def fit(name: str, options: str = "") -> list[str]:
        return [*LONGCAST, "fit", *files, *options.split(), "--out", str(folder / f"{name}.nc")]

    def forecast(name: str) -> list[str]:
        options = ["--horizon", "100", "--quantiles", ",".join(f"0.{each:02}" for each in range(1, 100))]
        return [*LONGCAST, "forecast", str(folder / f"{name}.nc"), *options, "--out", str(folder / f"{name}.csv")]

    for model in ("lc", "cbd") if is_study else ("auto", "average"):
        measure(fit(model, f"--model {model} --windows 10-11 --draws 20"))
    if is_study:
        commands = {
            "Lee-Carter, 2 workers": fit("lc", f"{STUDY} --model lc --ages 21-89 --workers 2"),
            "Lee-Carter, 1 worker": fit("lc", f"{STUDY} --model lc --ages 21-89 --workers 1"),
            "CBD, 2 workers": fit("cbd", f"{STUDY} --model cbd --ages 60-89 --workers 2"),
            "lc with its defaults": fit("plain", "--model lc"),
        }
        return compare(commands, [("Lee-Carter, 1 worker", "Lee-Carter, 2 workers")])

    measure(forecast("auto"))
    commands = {
        "default fit": fit("auto"),
        "average": fit("average", "--model average"),
        "backtest": [*LONGCAST, "backtest", *files],
        "export for ArviZ": [
            *LONGCAST,
            "export",
            str(folder / "auto.nc"),
            "--as",
            "arviz",
            "--out",
            str(folder / "az.nc"),
        ],
        "99 quantiles": forecast("auto"),
        "99 quantiles of the average": forecast("average"),
        "longcast --help": [*LONGCAST, "--help"],
        "python -c pass": [sys.executable, "-c", "pass"],
    }
    pairs = [(name, "default fit") for name in ("average", "backtest", "export for ArviZ")]
    compare(commands, [*pairs, ("longcast --help", "python -c pass")])
    for name, after in (("default fit", 2.5), ("average", 10)):
        print(f"Ctrl-C stops the {name} in {seconds_to_stop(commands[name], after):.2f} s")


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        main([each for each in sys.argv[1:] if each != "study"], Path(scratch), "study" in sys.argv)
